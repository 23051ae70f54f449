"""The conditions and resources that a forecast is to assume, from the user's table."""

import json
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from commdyn.config.data import TableSettings
from commdyn.data.community import Community
from commdyn.data.files.cells import fold
from commdyn.data.files.opening import frame_table, open_table
from commdyn.data.files.table import Table
from commdyn.data.grid.lags import lags_of, split_lag
from commdyn.data.grid.rows import Samples, select_samples
from commdyn.data.grid.windows import instants, label_instants, thin_windows, window_means
from commdyn.data.roles.sites import match_sites, site_within
from commdyn.data.roles.times import Times
from commdyn.data.wording import Note, count, names, quoted
from commdyn.errors import CommdynError


def read_future(
    settings: TableSettings,
    community: Community,
    steps: int,
    site: str | list[str] | None,
    files: Mapping[str, Path] | None = None,
) -> tuple[pd.DataFrame, list[Note]]:
    """`time, term, value`, and `site` if there are sites: each covariate's mean in each step ahead that has one."""
    return _from_table(open_table(settings, "future.", _terms(community), files), community, steps, site)


def future_from_frame(
    frame: pd.DataFrame, community: Community, steps: int
) -> tuple[pd.DataFrame, list[Note]]:
    """The same from a data frame, which may have that form already, or that of the data."""
    if isinstance(frame, pd.DataFrame) and {"time", "term", "value"} <= set(frame.columns):
        terms = _terms(community)
        unused = [term for term in frame["term"].unique() if term not in terms]
        text = f"future: {names(unused)} is not among the conditions and resources ({names(terms)}), and was not used."
        return frame, [Note(text, "warning")] if unused else []
    data = json.loads(community.record.settings or "{}")
    columns = {fold(name) for name in getattr(frame, "columns", [])}
    time = data.get("time", [])
    settings = TableSettings(file=Path("future"), time=time if set(map(fold, time)) <= columns else [])
    table, sites = frame_table(frame, settings, "future."), set(map(fold, community.sites))
    # A fit from a run does not record the name of the column of sites, so that is known by its values.
    used = {fold(re.sub(r"^log\((.*)\)$|=.*", r"\1", term)) for term in _terms(community)}
    others = (i for i, name in enumerate(table.names) if fold(name) not in used)
    of_sites = (table.names[i] for i in others if set(map(fold, table.distinct(i)[1])) <= sites)
    return _from_table(table, community, steps, data.get("site") or next(of_sites, None))


def _terms(community: Community) -> list[str]:
    return [*dict.fromkeys(name for name, _ in lags_of(community).values()), *community.resource_names]


def _from_table(
    table: Table, community: Community, steps: int, site: str | list[str] | None
) -> tuple[pd.DataFrame, list[Note]]:
    sources, terms = {term: name for term, (name, _) in lags_of(community).items()}, _terms(community)
    samples = select_samples(table, site=site_within(table, site))
    columns = {term: values for term in terms if (values := _values(samples, term, community)) is not None}
    if not columns:
        raise CommdynError(
            f"{table.label}: it has none of the study's conditions and resources ({names(terms) or 'there are none'}). "
            "Name its columns as in the data, or remove `future`."
        )
    codes, parts, thin = match_sites(samples.table, samples.sites, community.sites).codes, [], 0
    windowed: dict[str, None] = {}
    for number, name in enumerate(community.series):
        time = community.times_after(community.last_row(name), steps)
        step = _step_of(samples, community, time)
        own = (codes == number) | (samples.sites.column is None)
        keep = own & (step >= 0)
        means = pd.DataFrame(columns)[keep].groupby(time[step[keep]]).mean().reindex(time.rename("time"))
        for term in [
            term
            for term in columns
            if term in {sources.get(name, name) for name in community.record.windowed}
        ]:
            values = np.where(own, columns[term], np.nan)
            if windows := _window_means(samples, values, step, community, number, time):
                means[term], thin = windows[0], thin + windows[1]
                windowed[term] = None
        part = means.melt(var_name="term", ignore_index=False).dropna().reset_index()
        parts.append(part if name is None else part.assign(site=name))
    future = pd.concat(parts, ignore_index=True)
    if future.empty:
        raise CommdynError(
            f"{table.label}: it has no value in the {count(steps, 'step')} after the data end. Check its times."
        )
    samples.reader.report()
    wanted = steps * len(terms) * len(parts)
    text = f"The forecasts take {names(columns)} from {table.label}."
    if windowed:
        text += f" As in the data, the window of {names(windowed)} runs from each sample to the next."
    if thin:
        text += (
            f" Many values are lacking in {count(thin, 'window')}, whose mean may miss a season: give them all, "
            "from the last sample on."
        )
    if len(future) < wanted:
        text += f" It lacks {wanted - len(future):,} of the {wanted:,} values, which go on from the record."
    return future, [*samples.table.notes, Note(text, "warning" if thin or len(future) < wanted else "info")]


def _window_means(
    samples: Samples, values: np.ndarray, step: np.ndarray, community: Community, site: int, time: pd.Index
) -> tuple[np.ndarray, int] | None:
    """The mean from each sample to the next, and the number of thin windows.

    None if the table has one value for each step, which then stands for that step's whole window.
    """
    known, record = ~np.isnan(values), community.record
    ahead = known & (step >= 0)
    if not (pd.Series(samples.times.values[ahead]).groupby(step[ahead]).nunique() > 1).any():
        return None
    labels = np.append(community.time.to_numpy()[community.last_row(community.series[site])], time.to_numpy())
    edges = label_instants(labels, record.time_kind) + record.sample_offsets[site]
    series = pd.Series(values[known]).groupby(instants(samples.times, record.time_kind)[known]).mean()
    means, number = window_means(series.index.to_numpy(), series.to_numpy(), edges)
    return means, thin_windows(number, np.diff(edges))


def _values(samples: Samples, term: str, community: Community) -> np.ndarray | None:
    """A term may be a column, the logarithm of one, or one level of a column of text."""
    table, logged, (title, _, level) = (
        samples.table,
        re.fullmatch(r"log\(\s*(.+?)\s*\)", term),
        term.partition("="),
    )
    if table.index.find(term) or (logged and table.index.find(logged[1])):
        name = term if table.index.find(term) or not logged else logged[1]
        column = table.column(name, "file")
        values = samples.numbers(column)
        if (name != term or term in community.resource_names) and (values <= 0).any():
            raise table.fault(
                values <= 0, column, f"is not above zero, as {quoted(term)} must be. Correct it."
            )
        return values if name == term else np.log(values)
    if level and table.index.find(title):
        column, record = table.column(title, "file"), community.record
        known = [split_lag(name)[0].partition("=") for name in (*record.references, *record.contrasts)]
        levels = {fold(own): own for text, _, own in known if text == title}
        codes, cells = table.distinct(column)
        keys = np.array([fold(cell) for cell in cells])[codes]
        absent = np.array([cell is None or samples.reader.is_missing(cell) for cell in cells])[codes] | (
            keys == ""
        )
        strange = ~np.isin(keys, list(levels))
        if (
            record.references and (strange & ~absent).any()
        ):  # Earlier releases did not record the reference level.
            way_out = f"is not a level of the data. Write one of {names(levels.values(), 12)}."
            raise table.fault(strange & ~absent, column, way_out)
        return np.where(strange & absent, np.nan, keys == fold(level))
    return None


def _step_of(samples: Samples, community: Community, time: pd.Index) -> np.ndarray:
    """The position in `time` of each row's step; -1 for a row outside them all."""
    times = samples.times
    if times.dated and community.record.time_kind == "years":
        years = times.values.astype(np.int64).astype("datetime64[D]").astype("datetime64[Y]")
        times = Times(years.astype(float) + 1970, "years")
    if times.dated != isinstance(time, pd.DatetimeIndex):
        raise CommdynError(
            f"{samples.table.label}: its times are {times.kind}, unlike those of the data, which end at "
            f"{community.time[-1]}. Write them in the same way."
        )
    labels = (time.to_numpy().astype("datetime64[D]") if times.dated else time.to_numpy()).astype(float)
    # Months are labelled by their first day; any other step, by its middle.
    starts = labels if community.step_months else labels - community.spacing / 2
    positions = times.values + 14 * (times.kind == "months")
    return np.where(
        positions < starts[-1] + community.spacing, np.searchsorted(starts, positions, "right") - 1, -1
    )
