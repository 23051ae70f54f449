"""The time of each row, from one column or from several."""

import math
import re
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

import numpy as np

from commdyn.data.files.cells import Cell, as_text
from commdyn.data.files.dates import (
    date_text,
    day_number,
    month_number,
    read_dates,
    week_day_number,
)
from commdyn.data.files.numbers import NumberReader, bare, readings
from commdyn.data.files.seasons import (
    is_quarter,
    is_season,
    labelled_months,
    looks_like_a_season,
    months_within,
)
from commdyn.data.files.table import Table
from commdyn.data.vocabulary import time_meaning, words
from commdyn.data.wording import quoted
from commdyn.errors import CommdynError

_EXCEL_EPOCH = day_number(1899, 12, 30)


@dataclass(frozen=True)
class Times:
    values: np.ndarray
    """Days since 1970 for dates and months (the first day); otherwise the numbers themselves."""
    kind: Literal["dates", "months", "years", "steps"]

    @property
    def dated(self) -> bool:
        return self.kind in ("dates", "months")

    def select(self, keep: np.ndarray) -> "Times":
        return replace(self, values=self.values[keep])

    def text(self, value: float) -> str:
        return date_text(value) if self.dated else f"{value:.10g}"


def is_numeric(table: Table, column: int) -> bool:
    """Whether a column mostly holds numbers, and so neither dates nor words."""
    cells = table.sample(column, size=100)
    return bool(cells) and sum(map(_is_number, cells)) >= len(cells) / 2


@lru_cache(maxsize=20_000)
def _is_number(cell: Cell) -> bool:
    return not all(map(math.isnan, readings(bare(cell))))


def names_quarters(name: str) -> bool:
    """Seasons that are numbered could start anywhere in the year."""
    return words(name) == ["q"] or any(
        word.startswith(("quart", "qtr", "trim", "kwart")) for word in words(name)
    )


def holds_seasons(table: Table, column: int) -> bool:
    cells = table.sample(column, size=20)
    return sum(map(looks_like_a_season, cells)) > len(cells) / 2


def _from_months(months: np.ndarray) -> Times:
    return Times(months.astype("datetime64[M]").astype("datetime64[D]").astype(float), "months")


def read_times(table: Table, columns: list[int]) -> Times:
    if len(columns) > 1:
        return _from_parts(table, columns)
    column, form = columns[0], table.settings.time_format
    if holds_seasons(table, column):
        return _from_months(labelled_months(table, column))
    if form in ("year-week", "year-day", "year-quarter"):
        raise CommdynError(
            f"{table.label}: time_format: {form} needs two columns. List both in {table.key}time."
        )
    if form in ("excel", "years", "steps") or is_numeric(table, column):
        return _from_numbers(table, column)
    if form is None and (years := _split_years(table, column)):
        return years
    days, monthly = read_dates(table, column)
    return Times(days, "months" if monthly else "dates")


def _split_years(table: Table, column: int) -> Times | None:
    """Winters and other years written as 1990/91, where 2003-04 is no month."""
    codes, cells = table.distinct(column)
    years = []
    for cell in cells:
        match = re.fullmatch(r"([0-9]{4}) ?[-/–] ?([0-9]{2}|[0-9]{4})", as_text(cell))
        if not match or not str(int(match[1]) + 1).endswith(match[2]):
            return None
        years.append(float(match[1]))
    table.note(f"Years in {table.label} are named by their start, so {quoted(cells[0])} is {years[0]:.0f}.")
    return Times(np.array(years)[codes], "years")


def _numbers(table: Table, column: int, whole: bool = False) -> np.ndarray:
    numbers = NumberReader(table).read(table, column)
    wrong = ~(np.abs(numbers) < 1e15) | ((numbers % 1 != 0) & whole)
    codes, cells = table.distinct(column)
    wrong |= np.array([bare(cell) != cell for cell in cells])[codes]
    if wrong.any():
        raise table.fault(wrong, column, "is not a valid part of a time. Correct it.")
    return numbers


def _from_numbers(table: Table, column: int) -> Times:
    numbers = _numbers(table, column)
    form: str | None = table.settings.time_format
    if form not in ("excel", "years", "steps"):
        form = _form_of(table, column, numbers)
    if form == "steps":
        return Times(numbers, "steps")
    if form == "years":
        if (wrong := (numbers < 1) | (numbers > 9998)).any():
            raise table.fault(wrong, column, "is not a year. Correct it.")
        return _decimal_years(table, column, numbers) if (numbers % 1).any() else Times(numbers, "years")
    if form == "excel":
        days = np.where((numbers > 60) & (numbers < 2.9e6), np.floor(numbers) + _EXCEL_EPOCH, np.nan)
    else:
        distinct, codes = np.unique(numbers * 100 + 1 if form == "yyyymm" else numbers, return_inverse=True)
        days = np.array([day_number(n // 10_000, n // 100 % 100, n % 100) for n in map(int, distinct)])[codes]
    if np.isnan(days).any():
        way_out = f"Correct it, or set {table.key}time_format: steps if the column only counts the samples."
        raise table.fault(np.isnan(days), column, f"is not a date. {way_out}")
    table.note(
        f"Numbers in {quoted(table.names[column])} were read as {'Excel ' if form == 'excel' else ''}dates, so "
        f"{numbers[0]:.10g} is {date_text(days[0])}."
    )
    return Times(days, "months" if form == "yyyymm" else "dates")


def _form_of(table: Table, column: int, numbers: np.ndarray) -> str:
    meaning = time_meaning(table.names[column])
    low, high = np.quantile(numbers, [0.1, 0.9], method="nearest")
    whole = not (numbers % 1).any()
    if whole and low >= 15_000_101 and high <= 22_001_231:
        return "yyyymmdd"
    if whole and low >= 150_001 and high <= 220_012 and meaning != "week" and (numbers % 100 <= 12).all():
        return "yyyymm"
    if (low >= 1500 and high <= 2200 and meaning not in ("day", "week")) or (meaning == "year" and low > 999):
        return "years"
    if meaning == "date" and low >= 22_000 and high <= 60_000:
        return "excel"
    if low >= 10_000 or (meaning == "date" and low > 366):
        raise table.fault(
            numbers == numbers[0],
            column,
            f"could be a date or a count. Set {table.key}time_format: excel for a spreadsheet's serial "
            f"dates, or {table.key}time_format: steps for step numbers; or write the dates like 2010-12-31.",
        )
    if meaning == "year":
        _refuse_short_years(table, column, numbers)
    return "steps"


def _refuse_short_years(table: Table, column: int, years: np.ndarray) -> None:
    if years.max() <= 99 and np.diff(np.unique(years)).max(initial=0) > 25:
        raise table.fault(
            years == years.min(), column, "looks like a year without its century. Write all four digits."
        )


def _decimal_years(table: Table, column: int, numbers: np.ndarray) -> Times:
    years, fraction = np.floor(numbers).astype(int), numbers % 1
    hundredths = fraction * 100
    two_digits = (np.abs(hundredths - hundredths.round()) < 1e-6).all()
    could_be_weeks = two_digits and hundredths.min() > 0.5 and hundredths.max() < 53.5
    if could_be_weeks and np.ptp(years) and table.settings.time_format is None:
        raise table.fault(
            numbers == numbers[0],
            column,
            "could be a decimal year, or a year with a month or week. Put the month or week in a column "
            f"of its own, or set {table.key}time_format: years.",
        )
    months = numbers * 12
    if (np.abs(months - months.round()) < 0.07).all():
        first_days = (months.round().astype(int) - 1970 * 12).astype("datetime64[M]").astype("datetime64[D]")
        times = Times(first_days.astype(float), "months")
    else:
        start, end = ((years + i - 1970).astype("datetime64[Y]").astype("datetime64[D]") for i in (0, 1))
        # A quarter of a day suits both those who count from midnight and those who count from noon.
        times = Times(start.astype(float) + np.floor(fraction * (end - start).astype(float) + 0.25), "dates")
    table.note(
        f"Numbers in {quoted(table.names[column])} were read as decimal years, so {numbers[-1]:.10g} is "
        f"{date_text(times.values[-1])}."
    )
    return times


def _from_parts(table: Table, columns: list[int]) -> Times:
    parts = _name_parts(table, columns)
    numbers = [
        _months(table, column) if part == "month" else _numbers(table, column, whole=True)
        for part, column in parts.items()
        if part != "quarter"
    ]
    if (wrong := (numbers[0] < 1000) | (numbers[0] > 9998)).any():
        raise table.fault(wrong, parts["year"], "is not a year of four digits. Correct it.")
    if "quarter" in parts:
        return _from_months(months_within(table, parts["quarter"], numbers[0]))

    def day_of(year: int, second: int, day: int = 1) -> float:
        if "month" in parts:
            return day_number(year, second, day)
        if "week" in parts:
            return week_day_number(year, second)
        found = day_number(year, 1, 1) + second - 1
        return found if second >= 1 and found <= day_number(year, 12, 31) else np.nan

    distinct, codes = np.unique(np.column_stack(numbers).astype(int), axis=0, return_inverse=True)
    days = np.array([day_of(*row) for row in distinct.tolist()], dtype=float)[codes.ravel()]
    last = list(parts)[-1]
    if np.isnan(days).any():
        raise table.fault(np.isnan(days), parts[last], f"is not a possible {last} on that row. Correct it.")
    if last == "week":
        table.note(f"Weeks in {table.label} were taken as ISO weeks, and dated on their Thursdays.")
    return Times(days, "months" if last == "month" else "dates")


def _name_parts(table: Table, columns: list[int]) -> dict[str, int]:
    """Which column is the year, and which the month, week or day; in that order."""
    parts = [time_meaning(table.names[column]) or "" for column in columns]
    form = table.settings.time_format or ""
    if len(columns) == 3:
        if sorted(parts) != ["day", "month", "year"]:
            orders = {"day-first": ["day", "month", "year"], "month-first": ["month", "day", "year"]}
            parts = orders.get(form, ["year", "month", "day"])
        return {part: columns[parts.index(part)] for part in ("year", "month", "day")}
    if parts[1] == "year" and parts[0] != "year":
        parts, columns = parts[::-1], columns[::-1]
    second = parts[1].removesuffix(" of year")
    cells, name = table.sample(columns[1], size=20), table.names[columns[1]]
    if all(map(is_season, cells)) or (names_quarters(name) and all(map(is_quarter, cells))):
        second = "quarter"
    elif match := re.fullmatch("year-(month|week|day|quarter)", form):
        second = match[1]
    elif all(month_number(as_text(cell)) for cell in cells):
        second = "month"
    elif second == "quarter" and is_numeric(table, columns[1]) and not names_quarters(name):
        raise CommdynError(
            f"{table.label}: it is not clear when in the year each {quoted(name)} lies. If they are the quarters from "
            f"January, set {table.key}time_format: year-quarter; otherwise replace each by the name of its month."
        )
    elif not is_numeric(table, columns[1]):
        second = "quarter"
    if second not in ("month", "week", "day", "quarter"):
        raise CommdynError(
            f"{table.label}: it is not clear what part of a year {quoted(table.names[columns[1]])} holds. "
            f"Set {table.key}time_format: year-month, year-week, year-day or year-quarter, or name one column in "
            f"{table.key}time."
        )
    return {"year": columns[0], second: columns[1]}


def _months(table: Table, column: int) -> np.ndarray:
    codes, cells = table.distinct(column)
    months = np.array([month_number(as_text(cell)) or readings(cell)[0] for cell in cells], dtype=float)
    if (wrong := ~np.isin(months, np.arange(1, 13))).any():
        raise table.fault(wrong[codes], column, "is not a month. Write its number or its English name.")
    return months[codes]
