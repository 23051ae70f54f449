"""From the `data` settings to a `Community`."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from commdyn.config.data import DataSettings
from commdyn.data import limits
from commdyn.data.abundances import Abundances, named_members, read_abundances
from commdyn.data.community import Community, Note
from commdyn.data.covariates import Covariates, locate, read_covariates
from commdyn.data.gaps import Logged, fitted_changes, take_logs
from commdyn.data.grid import Grid, choose_grid, starting_at, time_text
from commdyn.data.reading import frame_table, open_table
from commdyn.data.samples import Samples, select_samples
from commdyn.data.suspicions import suspicions
from commdyn.data.table import Table
from commdyn.data.times import Times
from commdyn.data.wording import count, quoted
from commdyn.errors import CommdynError


def read_community(
    settings: DataSettings, frame: pd.DataFrame | None = None, files: Mapping[str, Path] | None = None
) -> Community:
    """Read and clean a study's tables. The result's notes say what was merged, left out and guessed.

    `frame` stands in for the main file. `files` maps a URL to a copy that was fetched already.
    """
    if frame is not None:
        return community_from(frame_table(frame, settings), settings, files)
    members = [name for listed in (named_members(settings) or {}).values() for name in listed]
    columns = [name for name in (settings.taxon, settings.value) if name]
    wanted = [*columns, *members, *settings.conditions, *settings.resources]
    return community_from(open_table(settings, "data.", wanted, files), settings, files)


def community_from(
    table: Table, settings: DataSettings, files: Mapping[str, Path] | None = None
) -> Community:
    """The same, from a main table that is open already."""
    tables = [select_samples(table, settings.period)]
    for number, entry in enumerate(settings.covariates, start=1):
        wanted = [*settings.conditions, *settings.resources]
        tables.append(select_samples(open_table(entry, f"data.covariates.{number}.", wanted, files)))
    places = locate(settings, tables)
    own_covariates = {column for source, column in places.values() if source == 0}
    abundances = read_abundances(tables[0], settings, own_covariates)

    grid, abundance, grid_notes = _on_grid(tables[0], abundances, settings)
    covariates = read_covariates(settings, tables, places, grid, len(abundance))
    logged = take_logs(abundance, abundances.groups, settings)
    series = covariates.conditions | covariates.resources
    fitted, gap_notes = fitted_changes(logged.seen, series, settings.max_gap)
    _require_enough(table.label, fitted, logged, abundances.groups, covariates, grid, gap_notes)

    community = _assemble(grid, abundances.groups, abundance, logged, covariates, fitted)
    summary = Note(
        f"{table.label} gave {count(len(abundances.groups), 'group')} at "
        f"{count(abundances.values['time'].nunique(), 'time')}, from {count(len(tables[0].table), 'row')}."
    )
    for samples in tables:
        samples.reader.report()
    notes = [summary, *(note for samples in tables for note in samples.table.notes), *grid_notes]
    notes += [*logged.notes, *covariates.notes, *gap_notes, *suspicions(community, settings)]
    return replace(community, notes=tuple(dict.fromkeys(notes)))


def _on_grid(
    samples: Samples, abundances: Abundances, settings: DataSettings
) -> tuple[Grid, np.ndarray, list[Note]]:
    """The abundances as (time, group), from the first cell that has one to the last."""
    values, kind = abundances.values, samples.times.kind
    times = Times(np.unique(values["time"]), kind)
    column = samples.table.names[samples.time_columns[0]]
    grid = choose_grid(times, settings.step, column)
    grid = starting_at(grid, int(grid.cells(times)[0]))
    cells = grid.cells(times)
    steps = int(cells[-1]) + 1
    if steps > limits.STEPS:
        raise CommdynError(
            f"{samples.table.label}: from {times.text(times.values[0])} to {times.text(times.values[-1])} "
            f"there are {steps:,} steps, more than the limit of {limits.STEPS:,}. Set a longer data.step or "
            "a shorter data.period."
        )
    cell_of_row = cells[np.searchsorted(times.values, values["time"])]
    means = values.assign(cell=cell_of_row).groupby(["cell", "group"], as_index=False)["value"].mean()
    abundance = np.full((steps, len(abundances.groups)), np.nan)
    abundance[means["cell"], means["group"]] = means["value"]

    first, last = map(time_text, grid.labels(np.array([0, steps - 1])))
    if kind == "steps":
        length = (
            f"taken as {grid.step.label}" if grid.step.days else "of unknown length, which data.step can give"
        )
        text = f"The grid has {count(steps, 'step')} from {first} to {last}, each {grid.width:g} in "
        text += f"{quoted(column)} and {length}."
    else:
        text = f"The grid has {count(steps, 'step')} of {grid.step.label} from {first} to {last}"
        text += "." if settings.step else "; the step was inferred from the times."
    occupied, sharing = np.unique(cells, return_counts=True)
    if shared := int((sharing > 1).sum()):
        text += f" Samples that fall in the same step were averaged, in {count(shared, 'step')}."
    if empty := steps - len(occupied):
        text += f" There is no sample in {count(empty, 'step')}."
    outside = (samples.times.values < times.values[0]) | (samples.times.values > times.values[-1])
    if outside.any():
        text += f" The series was trimmed of {count(outside.sum(), 'row')} with no abundance at its ends."
    uneven = settings.step is None and shared > 0.15 * len(occupied)
    if uneven:
        text += " The sampling is uneven, so check that this step suits it, or set data.step."
    return grid, abundance, [Note(text, "warning" if uneven else "info")]


def _require_enough(
    label: str,
    fitted: np.ndarray,
    logged: Logged,
    groups: list[str],
    covariates: Covariates,
    grid: Grid,
    gap_notes: list[Note],
) -> None:
    if fitted.sum() < limits.FEWEST_CHANGES:
        why = "".join(f" {note.text}" for note in gap_notes)
        raise CommdynError(
            f"{label}: there are too few steps. With steps of {grid.step.label}, "
            f"{count(fitted.sum(), 'change')} can be fitted, and at least {limits.FEWEST_CHANGES} are "
            f"needed.{why} Use a longer series, or check data.time, data.step, data.period and data.max_gap."
        )
    in_use = fitted | np.roll(fitted, -1)
    for group, column in zip(groups, logged.values[in_use].T, strict=True):
        values = column[~np.isnan(column)]
        way_out = "Leave it out of data.groups, or sum it with other taxa."
        if len(values) < limits.FEWEST_VALUES:
            raise CommdynError(
                f"{label}, group {quoted(group)}: it is zero or missing in all but "
                f"{count(len(values), 'fitted step')}, and needs at least {limits.FEWEST_VALUES} values. "
                f"{way_out}"
            )
        if _is_constant(values):
            raise CommdynError(
                f"{label}, group {quoted(group)}: it is constant wherever it has a usable value, so there is "
                f"no change to explain. {way_out}"
            )
    for role, series in {"conditions": covariates.conditions, "resources": covariates.resources}.items():
        for name, values in series.items():
            if _is_constant(values[fitted]):
                raise CommdynError(
                    f"{label}, {role[:-1]} {quoted(name)}: it is constant over the fitted steps, so it can "
                    f"explain nothing. Remove it from data.{role}."
                )


def _is_constant(values: np.ndarray) -> bool:
    """Averaging can leave a constant with rounding errors."""
    return bool(np.ptp(values) <= 1e-12 * np.abs(values).max())


def _assemble(
    grid: Grid,
    groups: list[str],
    abundance: np.ndarray,
    logged: Logged,
    covariates: Covariates,
    fitted: np.ndarray,
) -> Community:
    labels = {
        "time": grid.labels(np.arange(len(fitted))),
        "group": np.array(groups, dtype=str),
        "condition": np.array(list(covariates.conditions), dtype=str),
        "resource": np.array(list(covariates.resources), dtype=str),
    }

    def array(values: np.ndarray, *dims: str) -> xr.DataArray:
        return xr.DataArray(values, dims=dims, coords={dim: labels[dim] for dim in dims})

    def columns(series: dict[str, np.ndarray]) -> np.ndarray:
        return np.array(list(series.values()), dtype=float).reshape(len(series), len(fitted)).T

    conditions = columns(covariates.conditions)
    is_contrast = np.array([name in covariates.contrasts for name in covariates.conditions], dtype=bool)
    return Community(
        abundance=array(abundance, "time", "group"),
        log_abundance=array(logged.values, "time", "group"),
        status=array(logged.status, "time", "group"),
        log_limit=array(logged.limit, "group"),
        conditions=array(conditions, "time", "condition"),
        condition_centre=array(conditions[fitted].mean(axis=0), "condition"),
        condition_scale=array(np.where(is_contrast, 1.0, conditions[fitted].std(axis=0)), "condition"),
        resources=array(columns(covariates.resources), "time", "resource"),
        fitted=array(fitted, "time"),
        step=grid.step,
    )
