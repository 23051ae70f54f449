"""A regular grid for uneven times."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from commdyn.config.data import parse_step
from commdyn.data.community import YEAR_DAYS
from commdyn.data.grid.surveys import Surveys, pause_between_surveys
from commdyn.data.metadata import Step
from commdyn.data.roles.times import Times
from commdyn.data.vocabulary import is_only
from commdyn.errors import CommdynError

MONTH_DAYS = YEAR_DAYS / 12
_UNIT_DAYS = {"day": 1, "week": 7, "month": MONTH_DAYS, "year": YEAR_DAYS}


@dataclass(frozen=True)
class Schedule:
    """The distinct times of each site in order, one site after another."""

    times: Times
    follows: np.ndarray
    """For each time but the first, whether the one before it is of the same site."""

    def gaps(self, values: np.ndarray) -> np.ndarray:
        """The differences within sites of something that has a value for each time."""
        return np.asarray(np.diff(values)[self.follows])


@dataclass(frozen=True)
class Grid:
    """Cell `i` runs from `origin + i * width` to the start of the next."""

    axis: Literal["days", "months", "years", "steps"]
    width: float
    origin: float
    offset: float
    """From the start of a cell to the time that labels it."""
    step: Step
    surveys: Surveys | None = None
    """Where the dates come in surveys of several days. All days of one then share a cell."""

    def cells(self, times: Times) -> np.ndarray:
        if self.surveys and times.kind == "dates":
            times = Times(self.surveys.dated(times.values), "dates")
        return np.floor((_positions(times, self.axis) - self.origin) / self.width + 1e-9).astype(np.int64)

    def labels(self, cells: np.ndarray) -> np.ndarray:
        """Dates are whole days, so with a step of 15.2 days they are 15 or 16 apart."""
        positions = self.origin + self.offset + cells * self.width
        if self.axis == "steps" and not np.allclose(positions, positions.round(), rtol=0, atol=1e-6):
            return positions.round(9)
        whole = np.floor(positions + 0.5).astype(np.int64)
        if self.axis in ("days", "months"):
            return whole.astype("datetime64[D]" if self.axis == "days" else "datetime64[M]").astype(
                "datetime64[s]"
            )
        return whole


def _positions(times: Times, axis: str) -> np.ndarray:
    if times.kind == "steps" or (times.kind, axis) in {("years", "years"), ("dates", "days")}:
        return times.values
    if times.kind == "years":
        middles = ((times.values.astype(int) - 1970) * 12 + 6).astype("datetime64[M]").astype("datetime64[D]")
        return _positions(Times(middles.astype(float), "dates"), axis)
    if axis == "days":
        return times.values + 14
    days = times.values.astype(np.int64).astype("datetime64[D]")
    if axis == "years":
        return days.astype("datetime64[Y]").astype(float) + 1970
    months = days.astype("datetime64[M]")
    return months.astype(float) + (0.5 if times.kind == "months" else (days - months).astype(float) / 31)


def choose_grid(schedule: Schedule, step: str | None, column: str) -> Grid:
    """One grid for all sites. `column` is the name of the time column."""
    times = schedule.times
    length, unit = parse_step(step) if step else (None, None)
    if times.kind == "steps":
        return _numbered_grid(schedule, step, column)
    if times.kind == "years":
        if length and (unit != "month" or length % 12):
            raise CommdynError(
                f"data.step: {step} is not a whole number of years, and the table gives only years. "
                "Change the step, or add the month or week column to data.time."
            )
        years = length / 12 if length else _years_apart(schedule, times.values)
        return _even_grid(schedule, "years", years, _step(years * 12, "month"))
    if length is None:
        return _survey_grid(schedule) or _inferred_grid(schedule)
    if unit == "month":
        grid = _calendar_grid(schedule, int(length))
        return grid if _keeps_surveys_whole(schedule, grid) else _survey_grid(schedule, int(length)) or grid
    if times.kind == "months" and length < 28:
        raise CommdynError(
            f"data.step: {step} is shorter than a month, and the table gives only months. Use 1 month or "
            "more."
        )
    return _even_grid(schedule, "days", length, _step(length, "day"))


def _step(length: float, unit: str) -> Step:
    days = length * _UNIT_DAYS[unit]
    if unit == "month" and length % 12 == 0:
        length, unit = length / 12, "year"
    return Step(f"{round(length, 2):g} {unit}{'' if length == 1 else 's'}", float(days))


def _usual_gap(gaps: np.ndarray) -> float:
    """The median gap, or a smaller one that is common and divides it, as when samples were skipped."""
    gaps = gaps.round(9)
    if not len(gaps):
        return 1.0
    usual = float(np.quantile(gaps, 0.5, method="lower"))
    shortest = float(gaps.min())
    multiples = shortest > 0 and np.allclose(gaps / shortest, (gaps / shortest).round())
    return shortest if multiples and (gaps == shortest).mean() >= 0.25 else max(usual, 1e-9)


def _years_apart(schedule: Schedule, years: np.ndarray) -> float:
    """A step that leaves every survey in its own year, unless most steps would then be empty.

    Surveys two and three years apart get a step of one year, and the models infer the years between.
    """
    usual = _usual_gap(schedule.gaps(years))
    exact = max(1, int(np.gcd.reduce((years - years.min()).astype(np.int64))))
    return float(exact) if usual <= 3 * exact else usual


def _keeps_surveys_whole(schedule: Schedule, grid: Grid) -> bool:
    """False if a survey of a few days, such as one over the New Year, falls in two steps."""
    days = schedule.times.values
    pause = pause_between_surveys(days, schedule.follows) if schedule.times.kind == "dates" else None
    if pause is None:
        return True
    within = schedule.gaps(days) <= min(pause, (grid.step.days or 0) / 8)
    return not schedule.gaps(grid.cells(schedule.times))[within].any()


def _survey_grid(schedule: Schedule, step_months: int | None = None) -> Grid | None:
    """The grid of the surveys' middle days, if the dates come in short bouts."""
    days = schedule.times.values
    if schedule.times.kind != "dates" or not (pause := pause_between_surveys(days, schedule.follows)):
        return None
    starts = np.append(True, ~schedule.follows | (np.diff(days) > pause))
    middles = np.floor((days[starts] + days[np.roll(starts, -1)]) / 2)
    each = Schedule(Times(middles, "dates"), schedule.follows[starts[1:]])
    grid = _calendar_grid(each, step_months) if step_months else _inferred_grid(each)
    # A few surveys a year keep to their seasons, so the step must divide the year.
    if not step_months and 75 < (grid.step.days or 1) < 360:
        grid = min((_calendar_grid(each, months) for months in (3, 4, 6, 12)), key=partial(_misfit, each))
    surveys = Surveys.split(np.unique(days), pause)
    # Sites that are surveyed one after another fill the calendar. Each day then stays where it falls.
    if (surveys.last - surveys.first).max() > (grid.step.days or 1) / 2:
        surveys = Surveys(np.unique(days), np.unique(days))
    return replace(grid, surveys=surveys)


def _numbered_grid(schedule: Schedule, step: str | None, column: str) -> Grid:
    width = _usual_gap(schedule.gaps(schedule.times.values))
    if step is None:
        units = [unit for unit in _UNIT_DAYS if is_only(column, unit)]
        return _even_grid(schedule, "steps", width, _step(width, units[0]) if units else Step("1 step"))
    length = _step(*parse_step(step))
    # A column called "day" or "week" says what its numbers count, so a longer step can merge rows.
    for unit, days in _UNIT_DAYS.items():
        if is_only(column, unit):
            width = round((length.days or days) / days, 9)
    return _even_grid(schedule, "steps", width, length)


def _even_grid(schedule: Schedule, axis: Literal["days", "years", "steps"], width: float, step: Step) -> Grid:
    """The phase with the fewest collisions, and then with the samples nearest to their labels."""
    positions = _positions(schedule.times, axis)
    start = positions.min()
    shifts = np.linspace(0, width, 32, endpoint=False)
    whole = float(width).is_integer() and not (positions % 1).any()
    if whole:
        shifts = np.unique(shifts.round()) if width > 32 else np.arange(width)
    half = width / 2 + (0.25 if whole else 0)  # The quarter keeps whole numbers off the edges.

    def cost(shift: float) -> tuple[int, float]:
        relative = positions - start + shift
        cells = np.floor((relative + half) / width)
        off_centre = round(float(((relative - cells * width) ** 2).mean()), 9)
        return int((schedule.gaps(cells) == 0).sum()), off_centre

    shift = min(shifts, key=cost)
    # Where the step merges several samples by design, the first cell starts at the first of them.
    if cost(shift)[0] >= len(positions) * 0.45 and whole:
        shift = -np.floor(half)
    return Grid(axis, width, start - shift - half, half, step)


def _calendar_grid(schedule: Schedule, months: int) -> Grid:
    """Calendar months, quarters or years, unless the samples straddle their edges."""
    positions = _positions(schedule.times, "months")

    def collisions(origin: float) -> int:
        return int((schedule.gaps(np.floor((positions - origin) / months + 1e-9)) == 0).sum())

    def cost(origin: float) -> tuple[int, bool, float]:
        off_centre = float((((positions - origin) % months - months / 2) ** 2).mean())
        return collisions(origin), origin % 1 != 0, off_centre

    origin = min([*range(min(months, 120)), -0.5], key=cost)
    if collisions(origin) >= 0.7 * collisions(0):
        origin = 0
    usual_month = (
        np.floor(np.median((positions - origin) % months)) if collisions(origin) < len(positions) / 4 else 0
    )
    return Grid("months", months, origin, usual_month + origin % 1, _step(months, "month"))


def _misfit(schedule: Schedule, grid: Grid) -> float:
    """The mean squared difference, in steps, between the gaps of the samples and those of their cells."""
    exact = schedule.gaps(schedule.times.values) / (grid.step.days or 1)
    return float(((exact - schedule.gaps(grid.cells(schedule.times))) ** 2).mean())


def _inferred_grid(schedule: Schedule) -> Grid:
    """The step under which the gaps between samples are nearest to the gaps between their cells."""
    times = schedule.times
    positions = _positions(times, "months")
    if (
        len(apart := schedule.gaps(positions))
        and np.median(apart) > 21
        and (abs((apart + 6) % 12 - 6) < 3).all()
    ):
        years = np.round((positions - positions[0]) / 12)
        return _calendar_grid(schedule, 12 * round(_years_apart(schedule, years)))
    if times.kind == "months":
        return _calendar_grid(schedule, round(_usual_gap(schedule.gaps(_positions(times, "months")))))
    gaps = schedule.gaps(times.values)
    usual = _usual_gap(gaps)
    exact = _even_grid(schedule, "days", usual, _step(usual, "day"))
    if not (gaps % usual).any() and usual < 360:
        return exact

    def near(days: float) -> bool:
        return days >= 1 and 0.8 <= days / usual <= 1.25

    months = {round(usual / MONTH_DAYS), 12 * round(usual / YEAR_DAYS)}
    calendar = [_calendar_grid(schedule, count) for count in sorted(months) if near(count * MONTH_DAYS)]
    if calendar and usual > 300:
        return calendar[-1]
    mean = round(float(gaps.sum() / max(1, (gaps / usual).round().sum())), 2)
    customary = {7.0 * round(usual / 7), MONTH_DAYS / 2, MONTH_DAYS / 3, 3.5}
    # A customary step is kept unless another is clearly better.
    candidates = [(grid, 1.0) for grid in calendar] + [(exact, 1.5)]
    for days in sorted(filter(near, {*customary, usual - 1, usual + 1, mean})):
        candidates.append(
            (_even_grid(schedule, "days", days, _step(days, "day")), 1 if days in customary else 1.5)
        )
    return min(candidates, key=lambda candidate: (_misfit(schedule, candidate[0]) + 0.005) * candidate[1])[0]


def time_text(label: object) -> str:
    return str(pd.Timestamp(label).date()) if isinstance(label, np.datetime64 | pd.Timestamp) else str(label)
