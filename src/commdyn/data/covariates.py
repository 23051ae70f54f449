"""Conditions and resources, from the main table or from others, on the grid of the abundances."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from commdyn.config.data import DataSettings
from commdyn.data import limits
from commdyn.data.cells import as_text, fold
from commdyn.data.community import Note
from commdyn.data.gaps import runs
from commdyn.data.grid import Grid
from commdyn.data.samples import Samples, report_repeats
from commdyn.data.times import is_numeric
from commdyn.data.wording import count, listing, names, quoted
from commdyn.errors import CommdynError, suggestion


@dataclass
class Covariates:
    """Series on the grid, by name."""

    conditions: dict[str, np.ndarray] = field(default_factory=dict)
    resources: dict[str, np.ndarray] = field(default_factory=dict)
    contrasts: set[str] = field(default_factory=set)
    notes: list[Note] = field(default_factory=list)


def locate(settings: DataSettings, tables: list[Samples]) -> dict[str, tuple[int, int]]:
    """The table and the column of each condition and resource. The first table with the name gives it."""
    found: dict[str, tuple[int, int]] = {}
    for role, listed in {"conditions": settings.conditions, "resources": settings.resources}.items():
        for name in listed:
            holders = [i for i, samples in enumerate(tables) if samples.table.index.find(name)]
            if not holders:
                known = [title for samples in tables for title in samples.table.names]
                raise CommdynError(
                    f"{listing(samples.table.label for samples in tables)}: there is no column "
                    f"{quoted(name)}, which data.{role} names. {suggestion(name, known)}"
                )
            table = tables[holders[0]].table
            place = holders[0], table.column(name, role)
            if place in found.values():
                raise CommdynError(
                    f"data.{role}: {quoted(name)} is listed twice among the conditions and resources. Keep "
                    "one."
                )
            if len(holders) > 1:
                table.warn(
                    f"{quoted(name)} is a column of {listing(tables[i].table.label for i in holders)}. Only "
                    "the first was used; rename that column to use the other."
                )
            found[name] = place
    return found


def read_covariates(
    settings: DataSettings, tables: list[Samples], places: dict[str, tuple[int, int]], grid: Grid, steps: int
) -> Covariates:
    result = Covariates()
    # Samples just outside the study still help to bridge a gap at its edge.
    margin = settings.max_gap + 1
    cells = [grid.cells(samples.times) + margin for samples in _joinable(tables)]
    filled, zeros = {}, []
    for name, (source, column) in places.items():
        near = (cells[source] >= 0) & (cells[source] < steps + 2 * margin)
        whole = tables[source]
        samples = Samples(
            whole.table.select(near), whole.times.select(near), whole.time_columns, whole.reader
        )
        if not samples.table.sample(column):
            raise CommdynError(
                f"{whole.table.label}, column {quoted(name)}: it has no value within the time of the "
                "abundances. Check its dates, or remove it from the conditions and resources."
            )
        is_resource = name in settings.resources
        if is_resource or is_numeric(samples.table, column):
            series = {name: _numbers(samples, column, is_resource)}
        else:
            series = _contrasts(samples, column, name)
            result.contrasts.update(series)
        for term, values in series.items():
            frame = pd.DataFrame({"cell": cells[source][near], "time": samples.times.values, "value": values})
            means = frame.groupby(["cell", "time"])["value"].mean().groupby("cell").mean()
            gridded = means.reindex(range(steps + 2 * margin)).to_numpy(copy=True)
            if is_resource and (gridded == 0).any():
                floor = gridded[gridded > 0].min() / 2
                zeros.append(f"{name} in {count((gridded == 0).sum(), 'step')} (now {floor:.3g})")
                gridded[gridded == 0] = floor
            bridged = _bridge(gridded, settings.max_gap, only_level=term in result.contrasts)
            inside = slice(margin, margin + steps)
            filled[name] = int((np.isnan(gridded) & ~np.isnan(bridged))[inside].sum())
            (result.resources if is_resource else result.conditions)[term] = bridged[inside]

    for source, samples in enumerate(tables[1:], start=1):
        given = {name: column for name, (where, column) in places.items() if where == source}
        _report_join(samples, given, (cells[source] >= margin) & (cells[source] < margin + steps))
    if zeros:
        text = "A resource at zero would stop all growth, so half its smallest positive value was used for"
        result.notes.append(Note(f"{text} {listing(zeros)}."))
    if bridges := [f"{name} ({count(number, 'value')})" for name, number in filled.items() if number]:
        text = f"Gaps of up to {count(settings.max_gap, 'step')} were filled by linear interpolation in"
        mostly = max(filled.values()) > steps / 3
        result.notes.append(Note(f"{text} {listing(bridges, 10)}.", "warning" if mostly else "info"))
    return result


def _joinable(tables: list[Samples]) -> list[Samples]:
    main = tables[0]
    for other in tables[1:]:
        if (other.times.kind == "steps") != (main.times.kind == "steps"):
            raise CommdynError(
                f"{other.table.label}: its times are {other.times.kind} and those of {main.table.label} are "
                f"{main.times.kind}, so they can't be joined. Check {other.table.key}time."
            )
    return tables


def _numbers(samples: Samples, column: int, is_resource: bool) -> np.ndarray:
    values, table = samples.numbers(column), samples.table
    if (np.abs(values) > 1e100).any():
        raise table.fault(np.abs(values) > 1e100, column, "is too large for a measurement. Correct it.")
    if is_resource and (values < 0).any():
        raise table.fault(
            values < 0,
            column,
            f"is negative, which a resource can't be. Correct it, list it under {table.key}missing, "
            "or make the column a condition.",
        )
    if is_resource and not (values > 0).any():
        raise CommdynError(
            f"{table.label}, column {quoted(table.names[column])}: it is never above zero. "
            "Remove it from data.resources."
        )
    return values


def _contrasts(samples: Samples, column: int, name: str) -> dict[str, np.ndarray]:
    """A 0/1 series for each level but the first in alphabetical order."""
    table = samples.table
    codes, cells = table.distinct(column)
    # "None" is a common name for a treatment, so here it is a level.
    keys = ["" if samples.reader.is_missing(cell) and fold(cell) != "none" else fold(cell) for cell in cells]
    spelling = {key: as_text(cell) for key, cell in reversed(list(zip(keys, cells, strict=True))) if key}
    levels = sorted(spelling)
    place = f"{table.label}, column {quoted(name)}"
    if len(levels) > limits.LEVELS:
        raise CommdynError(
            f"{place}: it holds {len(levels):,} different texts, such as {names(spelling.values(), 3)}, and "
            f"a text condition may have {limits.LEVELS}. If they are measurements, leave only the numbers in "
            "the cells."
        )
    if len(levels) < 2:
        raise CommdynError(
            f"{place}: it is constant, so it can explain nothing. Remove it from data.conditions."
        )
    table.note(
        f"{quoted(name)} holds text, so {names(spelling[level] for level in levels[1:])} "
        f"{'is' if len(levels) == 2 else 'are each'} compared with {quoted(spelling[levels[0]])}."
    )
    return {
        f"{name}={spelling[level]}": np.array([float(key == level) if key else np.nan for key in keys])[codes]
        for level in levels[1:]
    }


def _bridge(values: np.ndarray, longest: int, only_level: bool) -> np.ndarray:
    """Fill the short gaps that have a value on both sides; for a contrast, the same value."""
    bridged = values.copy()
    for start, end in runs(np.isnan(values)):
        if start > 0 and end < len(values) and end - start <= longest:
            before, after = values[start - 1], values[end]
            if before == after or not only_level:
                bridged[start:end] = np.linspace(before, after, end - start + 2)[1:-1]
    return bridged


def _report_join(samples: Samples, given: dict[str, int], inside: np.ndarray) -> None:
    table = samples.table
    if not given:
        table.warn(f"No condition or resource comes from {table.label}. Name its columns, or remove it.")
        return
    table.note(
        f"{names(given)} came from {table.label}: the {count(inside.sum(), 'row')} within the study were "
        "averaged by step."
    )
    keys = pd.DataFrame({"time": samples.times.values})[inside]
    report_repeats(samples, keys, set(given.values()), "time")
