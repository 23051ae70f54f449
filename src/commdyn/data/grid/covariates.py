"""Conditions and resources, from the main table or from others, on the grid of the abundances."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from commdyn.config.base import as_list
from commdyn.config.data import DataSettings
from commdyn.data import limits
from commdyn.data.files.cells import as_text, fold
from commdyn.data.grid.gaps import runs
from commdyn.data.grid.lags import delayed, requested_lag, split_lag
from commdyn.data.grid.levels import check_levels
from commdyn.data.grid.repeats import report_repeats
from commdyn.data.grid.rows import Samples
from commdyn.data.grid.timeline import Timeline
from commdyn.data.grid.windows import Windows
from commdyn.data.roles.times import Times, is_numeric
from commdyn.data.wording import Note, count, listing, names, quoted
from commdyn.errors import CommdynError, suggestion

_LOG = re.compile(r"log\(\s*(.+?)\s*\)")


@dataclass
class Covariates:
    """Series on the grid, by name."""

    conditions: dict[str, np.ndarray] = field(default_factory=dict)
    resources: dict[str, np.ndarray] = field(default_factory=dict)
    contrasts: set[str] = field(default_factory=set)
    references: list[str] = field(default_factory=list)
    unlagged: dict[str, np.ndarray] = field(default_factory=dict)
    """The lagged conditions, before their lag."""
    by_row: dict[str, np.ndarray] = field(default_factory=dict)
    """The conditions of the main table, in each of its rows; NaN outside the study."""
    notes: list[Note] = field(default_factory=list)
    windowed: list[str] = field(default_factory=list)
    """The terms that were averaged from each sample to the next, and not by step."""
    offsets: list[float] = field(default_factory=list)
    """For each site, the usual time from the label of a step to its sample."""
    methods: list[str] = field(default_factory=list)


class Place(NamedTuple):
    """Where a condition or a resource comes from."""

    table: int
    column: int
    logged: bool
    lag: int = 0


def column_names(settings: DataSettings) -> list[str]:
    """The names that a table with covariates is likely to have."""
    listed = [*as_list(settings.site), *settings.conditions, *settings.resources]
    listed += (unlagged := [split_lag(name)[0] for name in settings.conditions])
    return [
        *dict.fromkeys(filter(None, listed)),
        *(match[1] for match in map(_LOG.fullmatch, unlagged) if match),
    ]


def locate(settings: DataSettings, tables: list[Samples]) -> dict[str, Place]:
    """The first table with the name gives it. `log(x)` is the logarithm of x, unless a column is so named."""

    def holding(title: str) -> list[int]:
        return [i for i, samples in enumerate(tables) if samples.table.index.find(title)]

    found: dict[str, Place] = {}
    for role, listed in {"conditions": settings.conditions, "resources": settings.resources}.items():
        for name in listed:
            title, lag = requested_lag(name) if role == "conditions" and not holding(name) else (name, 0)
            match = _LOG.fullmatch(title) if role == "conditions" and not holding(title) else None
            title = match[1] if match else title
            holders = holding(title)
            if not holders:
                known = [title for samples in tables for title in samples.table.names]
                raise CommdynError(
                    f"{listing(samples.table.label for samples in tables)}: there is no column "
                    f"{quoted(title)}, which data.{role} names. {suggestion(title, known)}"
                )
            table = tables[holders[0]].table
            place = Place(holders[0], table.column(title, role), logged=bool(match), lag=lag)
            if place in found.values():
                raise CommdynError(
                    f"data.{role}: {quoted(name)} is listed twice among the conditions and resources. Keep "
                    "one."
                )
            if len(holders) > 1:
                table.warn(
                    f"{quoted(title)} is a column of {listing(tables[i].table.label for i in holders)}. Only "
                    "the first was used; rename that column to use the other."
                )
            found[name] = place
    return found


def read_covariates(
    settings: DataSettings,
    tables: list[Samples],
    places: dict[str, Place],
    timeline: Timeline,
    visits: pd.DataFrame,
) -> Covariates:
    """`visits` holds each `site, time` that gave an abundance."""
    # Samples just outside the study still help to bridge a gap at its edge.
    wide = timeline.widened(settings.max_gap + 1 + max((place.lag for place in places.values()), default=0))
    inside = timeline.rows(wide.site, wide.cell) >= 0
    times = Times(visits["time"].to_numpy(), tables[0].times.kind)
    windows = Windows.of(wide, visits["site"].to_numpy(), times)
    result = Covariates(offsets=windows.offsets.tolist())
    near = [_within(wide, samples) for samples in _joinable(tables)]
    effort = tables[0].table.column(settings.effort, "effort") if settings.effort else None
    filled, zeros, thin, yearly = dict[str, int](), [], {}, []
    sampled, continued, checked = pd.MultiIndex.from_frame(visits), dict[str, int](), set()
    for name, place in places.items():
        kept, is_resource = near[place.table].copy(), name in settings.resources
        if settings.min_effort and (place.table, place.column) == (0, effort):
            # A sample that is treated as missing has no effort either.
            kept[kept] = tables[0].select(kept).numbers(place.column) >= settings.min_effort
        samples = tables[place.table].select(kept)
        terms, reference = _terms(samples, place, name, is_resource)
        result.references += [f"{name}={reference}"] if reference else []
        levels = np.column_stack(list(terms.values()))
        has_levels = bool(reference) or set(levels[~np.isnan(levels)]) == {0, 1}
        counted = pd.MultiIndex.from_arrays([samples.sites.codes, samples.times.values]).isin(sampled)
        if counted.any() and not (is_resource or settings.coordinates or place[:2] in checked):
            checked.add(place[:2])
            check_levels(
                samples.select(counted),
                place.column,
                levels[counted],
                timeline,
                has_levels,
                bool(settings.step),
            )
        for term, values in terms.items():
            if place.table == 0 and not place.lag:
                result.by_row[term] = np.full(len(kept), np.nan)
                result.by_row[term][kept] = values
            if windows.apply_to(samples, values):
                gridded, thin[name] = windows.means(samples, values, inside)
                result.windowed.append(term)
            else:
                gridded = _step_means(wide, samples, values)
                if samples.times.kind == "years" and name not in yearly:
                    yearly.append(name)
            if is_resource and (gridded == 0).any():
                floor = gridded[gridded > 0].min() / 2
                zeros.append(f"{name} in {count((gridded == 0).sum(), 'step')} (now {floor:.3g})")
                gridded[gridded == 0] = floor
            if term != name:
                result.contrasts.add(term)
            bridged = _bridge(gridded, wide.site, settings.max_gap, only_level=term != name)
            (continued if reference else filled)[name] = int(
                (np.isnan(gridded) & ~np.isnan(bridged))[inside].sum()
            )
            if place.lag:
                result.unlagged[term], bridged = bridged[inside], delayed(bridged, wide.site, place.lag)
            (result.resources if is_resource else result.conditions)[term] = bridged[inside]

    for source, samples in enumerate(tables[1:], start=1):
        given = {name: place.column for name, place in places.items() if place.table == source}
        _report_join(samples.select(_within(timeline, samples)), given, bool(timeline.sites))
    _report_windows(result, windows, thin, yearly)
    if zeros:
        text = "A resource at zero would stop all growth, so half its smallest positive value was used for"
        result.notes.append(Note(f"{text} {listing(zeros)}."))
    for how, numbers in {
        "by linear interpolation": filled,
        "with the level on both sides": continued,
    }.items():
        if bridges := [f"{name} ({count(number, 'value')})" for name, number in numbers.items() if number]:
            text = f"Gaps of up to {count(settings.max_gap, 'step')} were filled {how} in {listing(bridges, 10)}."
            mostly = numbers is filled and max(numbers.values()) > len(timeline) / 3
            result.notes.append(Note(text, "warning" if mostly else "info"))
    return result


def _report_windows(result: Covariates, windows: Windows, thin: dict[str, int], yearly: list[str]) -> None:
    """`thin` holds each covariate that was averaged in windows, with the number that have few values."""
    if thin:
        sentence, note = windows.describe(list(thin))
        result.methods.append(sentence)
        result.notes.append(note)
    if sparse := [f"{name} ({count(number, 'window')})" for name, number in thin.items() if number]:
        text = f"Some windows lack many of their values, so their means may miss a season: {listing(sparse)}."
        result.notes.append(Note(f"{text} Fill those in, or shorten the study with data.period.", "warning"))
    if yearly and (remark := windows.yearly_note(yearly)):
        result.notes.append(remark)


def _joinable(tables: list[Samples]) -> list[Samples]:
    main = tables[0]
    for other in tables[1:]:
        if (other.times.kind == "steps") != (main.times.kind == "steps"):
            raise CommdynError(
                f"{other.table.label}: its times are {other.times.kind} and those of {main.table.label} are "
                f"{main.times.kind}, so they can't be joined. Check {other.table.key}time."
            )
    return tables


def _within(timeline: Timeline, samples: Samples) -> np.ndarray:
    cells = timeline.grid.cells(samples.times)
    if samples.sites.column is None:
        return np.isin(cells, timeline.cell)
    return timeline.rows(samples.sites.codes, cells) >= 0


def _step_means(timeline: Timeline, samples: Samples, values: np.ndarray) -> np.ndarray:
    """(row). Each time counts once, however many rows it has. A table with no sites serves them all."""
    place, wanted = timeline.grid.cells(samples.times), timeline.cell
    if samples.sites.column is not None:
        place, wanted = timeline.rows(samples.sites.codes, place), np.arange(len(timeline))
    frame = pd.DataFrame({"place": place, "time": samples.times.values, "value": values})
    means = frame.groupby(["place", "time"])["value"].mean().groupby("place").mean()
    return np.array(means.reindex(wanted))


def _terms(samples: Samples, place: Place, name: str, is_resource: bool) -> tuple[dict[str, np.ndarray], str]:
    """A value for each row: under `name` for numbers, or under a name for each contrast, with the reference level."""
    table, column = samples.table, place.column
    if not table.sample(column):
        raise CommdynError(
            f"{table.label}, column {quoted(table.names[column])}: it has no value within the time of the "
            "abundances. Check its dates, or remove it from the conditions and resources."
        )
    if not (is_resource or place.logged) and (
        column in samples.sites.columns or not is_numeric(table, column)
    ):
        return _contrasts(samples, column, name)
    values = _numbers(samples, column, is_resource)
    if not place.logged:
        return {name: values}, ""
    if (values <= 0).any():
        way_out = f"Correct it, or use {quoted(table.names[column])} as it is in data.conditions."
        raise table.fault(values <= 0, column, f"has no logarithm, which {quoted(name)} needs. {way_out}")
    return {name: np.log(values)}, ""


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


def _contrasts(samples: Samples, column: int, name: str) -> tuple[dict[str, np.ndarray], str]:
    """A 0/1 series for each level but the first in alphabetical order, and that first level."""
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
    }, spelling[levels[0]]


def _bridge(values: np.ndarray, site: np.ndarray, longest: int, only_level: bool) -> np.ndarray:
    """Fill the short gaps that have a value of one site on both sides; for a contrast, the same value."""
    bridged = values.copy()
    for start, end in runs(np.isnan(values)):
        if start > 0 and end < len(values) and end - start <= longest and site[start - 1] == site[end]:
            before, after = values[start - 1], values[end]
            if before == after or not only_level:
                bridged[start:end] = np.linspace(before, after, end - start + 2)[1:-1]
    return bridged


def _report_join(samples: Samples, given: dict[str, int], has_sites: bool) -> None:
    table = samples.table
    if not given:
        table.warn(f"No condition or resource comes from {table.label}. Name its columns, or remove it.")
        return
    how = "by time" if samples.sites.column is None else "by site and time"
    if has_sites and samples.sites.column is None:
        how += ", and apply to every site"
    table.note(
        f"{names(given)} came from {table.label}: the {count(len(table), 'row')} within the study were "
        f"joined {how}."
    )
    if len(table):
        report_repeats(samples, set(given.values()))
