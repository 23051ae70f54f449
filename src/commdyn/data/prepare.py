"""From the `data` settings to a `Community`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from commdyn.config.base import as_list
from commdyn.config.data import DataSettings, Shift
from commdyn.data import limits
from commdyn.data.community import Community
from commdyn.data.files.opening import frame_table, open_table
from commdyn.data.files.table import Table
from commdyn.data.grid.abundances import Abundances, read_abundances
from commdyn.data.grid.covariates import Covariates, column_names, locate, read_covariates
from commdyn.data.grid.doubts import suspicions
from commdyn.data.grid.gaps import Logged, fitted_changes, take_logs
from commdyn.data.grid.layouts import named_members
from commdyn.data.grid.records import counted_together
from commdyn.data.grid.replicates import observations
from commdyn.data.grid.rows import select_samples
from commdyn.data.grid.steps import Grid
from commdyn.data.grid.timeline import Timeline, grid_rows, lay_out, step_means
from commdyn.data.metadata import Record, Scale
from commdyn.data.observations import Observations
from commdyn.data.roles.sites import match_sites, site_within
from commdyn.data.shapes import reshape
from commdyn.data.wording import Note, count, quoted
from commdyn.errors import CommdynError


def read_community(
    settings: DataSettings,
    frame: pd.DataFrame | None = None,
    files: Mapping[str, Path] | None = None,
    holdout: int = 0,
) -> Community:
    """Read and clean a study's tables. The result's notes say what was merged, left out and guessed.

    `frame` stands in for the main file. `files` maps a URL to a copy that was fetched already. `holdout`
    leaves out each site's last steps before anything is scaled, bridged or replaced.
    """
    if frame is not None:
        return community_from(frame_table(frame, settings), settings, files, holdout)
    return community_from(open_main_table(settings, files), settings, files, holdout)


def open_main_table(settings: DataSettings, files: Mapping[str, Path] | None = None) -> Table:
    members = [name for listed in (named_members(settings) or {}).values() for name in listed]
    columns = [
        name
        for name in (*as_list(settings.taxon), settings.value, settings.effort, settings.replicate)
        if name
    ]
    columns += settings.coordinates.model_dump().values() if settings.coordinates else []
    wanted = [*columns, *members, *column_names(settings)]
    return open_table(settings, "data.", wanted, files)


def community_from(
    table: Table, settings: DataSettings, files: Mapping[str, Path] | None = None, holdout: int = 0
) -> Community:
    """The same, from a main table that is open already."""
    table, settings = reshape(table, settings, files)
    main, others = select_samples(table, settings.period, settings.site), []
    if settings.count_rows:
        main = counted_together(main, settings)
    for number, entry in enumerate(settings.covariates, start=1):
        other = open_table(entry, f"data.covariates.{number}.", column_names(settings), files)
        others.append(select_samples(other, site=site_within(other, settings.site)))
    places = locate(settings, [main, *others])
    own_covariates = {place.column for place in places.values() if place.table == 0}
    abundances = read_abundances(main, settings, own_covariates)
    main, groups = replace(main, sites=abundances.sites), abundances.groups
    tables = [main, *(replace(o, sites=match_sites(o.table, o.sites, main.sites.names)) for o in others)]

    timeline, grid_note = lay_out(main, abundances, settings.step)
    label = f"{table.label}, without the {count(holdout, 'step')} of holdout" if holdout else table.label
    timeline = timeline.without_last(holdout) if holdout else timeline
    abundance, unit = (step_means(timeline, main, abundances, column) for column in ("value", "unit"))
    visits = abundances.values[["site", "time"]].drop_duplicates()
    covariates = read_covariates(settings, tables, places, timeline, visits)
    summary = Note(
        f"{table.label} gave {count(len(groups), 'group')} at "
        f"{count(abundances.values['time'].nunique(), 'time')}, from {count(len(main.table), 'row')}."
    )
    for samples in tables:
        samples.reader.report()
    notes = [summary, *(note for samples in tables for note in samples.table.notes), grid_note]
    rows = grid_rows(timeline, main, abundances.singles)
    gridded = _Gridded(label, timeline, abundances, abundance, unit, rows, covariates, notes)
    community = _with_logs(gridded, settings)
    record = Record(
        zeros_set=settings.zeros is not None,
        contrasts=tuple(sorted(covariates.contrasts)),
        references=tuple(covariates.references),
        windowed=tuple(covariates.windowed),
        sample_offsets=tuple(covariates.offsets),
        time_kind=main.times.kind,
        methods=(*abundances.methods, *covariates.methods),
    )
    if np.isnan(community.samples.log_value).any() and settings.zeros in (None, "missing"):
        censored = _with_logs(gridded, settings.model_copy(update={"zeros": "censored"}))
        record = replace(record, fault_if_censored=censored.scale.fault, notes_if_censored=censored.notes)
    return replace(community, record=record)


@dataclass(frozen=True)
class _Gridded:
    """A study on its grid, before anything is done about zeros."""

    label: str
    timeline: Timeline
    abundances: Abundances
    means: np.ndarray
    """(row, group). The abundances."""
    unit: np.ndarray
    """(row, group). What a count of 1 adds to each."""
    rows: np.ndarray
    """The row of each single sample."""
    covariates: Covariates
    notes: list[Note]


def _with_logs(gridded: _Gridded, settings: DataSettings) -> Community:
    """Take logarithms, treat the zeros as the settings ask, and choose the changes to fit."""
    timeline, covariates, abundance = gridded.timeline, gridded.covariates, gridded.means
    label, groups = gridded.label, gridded.abundances.groups
    logged = take_logs(abundance, gridded.unit, groups, settings)
    series = covariates.conditions | covariates.resources
    fitted, gap_notes = fitted_changes(logged.seen, timeline.continues, series, settings.max_gap)
    sampled = ~np.isnan(abundance).all(axis=1)
    with_zeros, sampled_notes = fitted_changes(sampled, timeline.continues, series, settings.max_gap)
    fault = _too_little(label, fitted, logged.values, groups, covariates, timeline.grid, gap_notes)
    # Counts with many zeros can't be logged, yet suit other models. Those that need logarithms refuse them.
    if fault and _too_little(label, with_zeros, abundance, groups, covariates, timeline.grid, sampled_notes):
        raise CommdynError(fault)

    community = _assemble(timeline, groups, abundance, logged, covariates, with_zeros if fault else fitted)
    shift = (
        settings.zeros.add * float(np.nanmedian(gridded.unit)) if isinstance(settings.zeros, Shift) else 0.0
    )
    community = replace(
        community,
        fitted_with_zeros=community.fitted.copy(data=with_zeros),
        observations=_observations(gridded.abundances, gridded.rows, covariates, settings),
        scale=Scale("identity" if settings.scale == "log" else "log", shift, fault),
    )
    gap_notes = sampled_notes if fault else gap_notes
    if settings.coordinates:
        gap_notes = [
            replace(note, text=f"{note.text} A spatial model fits every step.") for note in gap_notes
        ]
    notes = [*gridded.notes, *logged.notes, *covariates.notes, *gap_notes, *suspicions(community, settings)]
    return replace(community, notes=tuple(dict.fromkeys(notes)))


def _observations(
    abundances: Abundances, rows: np.ndarray, covariates: Covariates, settings: DataSettings
) -> Observations:
    located = {}
    if (places := abundances.places) is not None:
        located["place"] = places
        if local := [covariates.by_row.get(name, places[:, 0] * np.nan) for name in covariates.conditions]:
            located["local"] = np.column_stack(local)
    found = observations(abundances.singles, rows, abundances.replicates, settings, **located)
    centre = abundances.projection
    return replace(found, projection=(centre.lat, centre.lon) if centre else None)


def _too_little(
    label: str,
    fitted: np.ndarray,
    values: np.ndarray,
    groups: list[str],
    covariates: Covariates,
    grid: Grid,
    gap_notes: list[Note],
) -> str:
    """Why these values can't be fitted; empty if they can."""
    if fitted.sum() < limits.FEWEST_CHANGES:
        why = "".join(f" {note.text}" for note in gap_notes)
        return (
            f"{label}: there are too few steps. With steps of {grid.step.label}, "
            f"{count(fitted.sum(), 'change')} can be fitted, and at least {limits.FEWEST_CHANGES} are "
            f"needed.{why} Use a longer series, or check data.time, data.step, data.period and data.max_gap. "
            "If the table has several short series, such as trials, name their column in data.site."
        )
    in_use = fitted | np.roll(fitted, -1)
    for group, column in zip(groups, values[in_use].T, strict=True):
        known = column[~np.isnan(column)]
        way_out = "Leave it out of data.groups, or sum it with other taxa."
        if len(known) < limits.FEWEST_VALUES:
            return (
                f"{label}, group {quoted(group)}: it is zero or missing in all but "
                f"{count(len(known), 'fitted step')}, and needs at least {limits.FEWEST_VALUES} values. "
                f"{way_out}"
            )
        if _is_constant(known):
            return (
                f"{label}, group {quoted(group)}: it is constant wherever it has a usable value, so there is "
                f"no change to explain. {way_out}"
            )
    for role, series in {"conditions": covariates.conditions, "resources": covariates.resources}.items():
        for name, column in series.items():
            if _is_constant(column[fitted]):
                return (
                    f"{label}, {role[:-1]} {quoted(name)}: it is constant over the fitted steps, so it can "
                    f"explain nothing. Remove it from data.{role}."
                )
    return ""


def _is_constant(values: np.ndarray) -> bool:
    """Averaging can leave a constant with rounding errors."""
    return bool(np.ptp(values) <= 1e-12 * np.abs(values).max())


def _assemble(
    timeline: Timeline,
    groups: list[str],
    abundance: np.ndarray,
    logged: Logged,
    covariates: Covariates,
    fitted: np.ndarray,
) -> Community:
    labels = {
        "time": timeline.grid.labels(timeline.cell),
        "group": np.array(groups, dtype=str),
        "condition": np.array(list(covariates.conditions), dtype=str),
        "resource": np.array(list(covariates.resources), dtype=str),
        "lagged": np.array(list(covariates.unlagged), dtype=str),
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
        unlagged=array(columns(covariates.unlagged), "time", "lagged") if covariates.unlagged else None,
        fitted=array(fitted, "time"),
        step=timeline.grid.step,
        site=array(np.array(timeline.sites, dtype=str)[timeline.site], "time") if timeline.sites else None,
    )
