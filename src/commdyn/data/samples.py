"""The rows of a table that a study uses, each with its time and its site."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from commdyn.data.cells import Cell, fold
from commdyn.data.community import YEAR_DAYS
from commdyn.data.numbers import NumberReader, readings
from commdyn.data.sites import Sites, read_sites
from commdyn.data.table import Table
from commdyn.data.times import Times, read_times, time_columns
from commdyn.data.vocabulary import meanings, words
from commdyn.data.wording import count, listing, names, quoted
from commdyn.errors import CommdynError

Period = tuple[str | None, str | None]


@dataclass(frozen=True)
class Samples:
    table: Table
    times: Times
    time_columns: list[int]
    sites: Sites
    reader: NumberReader

    @property
    def visit(self) -> np.ndarray:
        """A number for each row, equal where rows have the same time and site."""
        moments, moment = np.unique(self.times.values, return_inverse=True)
        return np.asarray(self.sites.codes * len(moments) + moment)

    def select(self, keep: np.ndarray) -> Samples:
        return replace(
            self, table=self.table.select(keep), times=self.times.select(keep), sites=self.sites.select(keep)
        )

    def numbers(self, column: int) -> np.ndarray:
        return self.reader.read(self.table, column)


def select_samples(table: Table, period: Period | None = None, site: str | None = None) -> Samples:
    """Apply `where` and the period, and leave out totals."""
    reader = NumberReader(table)
    table = apply_where(table)
    columns = time_columns(table)
    table = _drop_timeless(table, columns, reader)
    times = read_times(table, columns)
    if period:
        start, end = _bound(period[0], times, last=False), _bound(period[1], times, last=True)
        inside = (times.values >= start) & (times.values <= end)
        if not inside.any():
            raise CommdynError(
                f"{table.label}: no row is within data.period, as the times run from "
                f"{times.text(times.values.min())} to {times.text(times.values.max())}. Change the period."
            )
        if not inside.all():
            table.note(f"The study period leaves out {count((~inside).sum(), 'row')} of {table.label}.")
        table, times = table.select(inside), times.select(inside)
    return Samples(table, times, columns, read_sites(table, site, times), reader)


def apply_where(table: Table) -> Table:
    before = len(table)
    rules: list[str] = []
    for name, wanted in table.settings.where.items():
        column = table.column(name, "where")
        codes, cells = table.distinct(column)
        keep = np.zeros(len(cells), dtype=bool)
        for value in wanted or [""]:
            matches = np.array([_matches(cell, value, table.settings.decimal) for cell in cells])
            if not matches.any():
                raise CommdynError(
                    f"{table.label}, column {quoted(name)}: no row has {quoted(value)}, which "
                    f"{table.key}where asks for{' along with ' + listing(rules) if rules else ''}. Choose "
                    f"from {names(cells, 12)}."
                )
            keep |= matches
        rules.append(f"{table.names[column]} = {' or '.join(wanted)}")
        table = table.select(keep[codes])
    if rules:
        table.note(
            f"Of the {before:,} rows of {table.label}, {len(table):,} have {listing(rules)} and were kept."
        )
    return table


def _matches(cell: Cell, value: str, decimal: str | None) -> bool:
    point, comma = readings(cell)
    number = comma if decimal == "comma" or math.isnan(point) else point
    return fold(cell) == fold(value) or number == readings(value)[0]


def _drop_timeless(table: Table, columns: list[int], reader: NumberReader) -> Table:
    """Leave out the rows with no time that are totals or hold no number. Any other is an error."""
    codes, cells = table.distinct(columns[0])
    suspect = np.array([isinstance(c, str) and (not re.search(r"\d", c) or _is_total(c)) for c in cells])[
        codes
    ]
    for column in columns[1:]:
        codes, cells = table.distinct(column)
        suspect |= np.array([reader.is_missing(cell) or _is_total(cell) for cell in cells])[codes]
    idle = np.zeros(len(table), dtype=bool)
    for position in np.flatnonzero(suspect)[:10_000]:
        row = table.cells[position]
        others = np.delete(row, columns)
        has_numbers = any(not np.isnan(readings(cell)).all() for cell in others)
        blank = [column for column in columns if reader.is_missing(row[column])]
        idle[position] = any(map(_is_total, row)) or not has_numbers
        if blank and not idle[position]:
            raise CommdynError(
                f"{table.place(position, blank[0])}: the row has values but no time. Fill in its time, "
                "or remove the row."
            )
    if idle.all():
        raise CommdynError(
            f"{table.label}: no row has a time in {names(table.names[i] for i in columns)}. "
            f"Name the right column in {table.key}time."
        )
    if idle.any():
        table.note(
            f"Reading {table.label} skipped {count(idle.sum(), 'row')} with no time, holding a total or no "
            f"number (row {listing(table.rows[idle])})."
        )
    return table.select(~idle)


def _is_total(cell: Cell) -> bool:
    return isinstance(cell, str) and len(words(cell)) <= 2 and "total" in meanings(cell)


def _bound(text: str | None, times: Times, last: bool) -> float:
    """An end of the period. A year or a month is included whole."""
    if text is None:
        return math.inf if last else -math.inf
    try:
        if times.kind == "steps":
            return float(text)
        if not re.fullmatch(r"\d{4}(-\d\d){0,2}", text):
            raise ValueError
        moment = np.datetime64(text)
    except ValueError:
        form = "a step number" if times.kind == "steps" else "2003, 2003-05 or 2003-05-31"
        raise CommdynError(
            f"data.period: {quoted(text)} is not a time in this table. Write {form}."
        ) from None
    if times.kind == "years":
        return int(text[:4])
    if last:
        return float((moment + 1).astype("datetime64[D]").astype(float)) - 1
    return float(
        moment.astype("datetime64[M]" if times.kind == "months" else "datetime64[D]")
        .astype("datetime64[D]")
        .astype(float)
    )


def check_stray_times(samples: Samples, used: np.ndarray) -> None:
    """Stop at a time far from all others, and warn of one far from its neighbours in an ordered table."""
    table, times, column = samples.table, samples.times, samples.time_columns[0]
    distinct = np.unique(times.values[used])
    if len(distinct) < 5:
        return
    gaps = np.diff(distinct)
    far = max(10 * np.median(gaps), 300 if times.dated else 0)
    few = min(max(2, len(distinct) // 100), len(distinct) // 4)
    for i in np.flatnonzero(gaps > far):
        early = i < few
        if early or len(gaps) - i <= few:
            stray = distinct[i] if early else distinct[i + 1]
            size = f"{gaps[i]:.10g} {times.kind}"
            if times.dated:
                size = count(round(gaps[i] / YEAR_DAYS), "year")
            raise CommdynError(
                f"{table.place(int(np.argmax(times.values == stray)), column)}: {times.text(stray)} is "
                f"{size} {'before' if early else 'after'} the other "
                f"{'dates' if times.dated else times.kind}. Correct it, or limit the study with data.period."
            )
    starts = np.flatnonzero(np.diff(times.values, prepend=np.nan) != 0)
    runs = times.values[starts]
    before, here, after = runs[:-2], runs[1:-1], runs[2:]
    apart = np.minimum(np.abs(here - before), np.abs(here - after))
    odd = (before <= after) & ((here < before) | (here > after)) & (apart > np.maximum(300, after - before))
    if (
        times.dated
        and odd.any()
        and (np.diff(runs) < 0).sum() <= max(odd.sum(), len(runs) // 50) <= len(runs) / 10
    ):
        position = starts[1:-1][odd][0]
        table.warn(
            f"{table.place(position, column)}: {times.text(times.values[position])} is far from the dates "
            "above and below it, in a table that is otherwise in order. It was used as written; check its "
            "year."
        )
