"""Numbers as a reader wants them."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd

from commdyn.data.community import Community
from commdyn.results.content import Cell
from commdyn.results.labels import percent, step_length

NOTHING = "–"


def number(value: float, digits: int = 2) -> str:
    """With this many significant digits, and every digit before the point."""
    if math.isnan(value):
        return NOTHING
    if value == 0:
        return "0"
    if not 1e-4 <= abs(value) < 1e7:
        return f"{value:.{digits - 1}e}".replace("-", "−")
    places = max(0, digits - 1 - math.floor(math.log10(abs(float(f"{value:.{digits}g}")))))
    return f"{value:,.{places}f}".replace("-", "−")


def precise(value: float) -> str:
    return number(value, 3)


def tenths(value: float) -> str:
    return _rounded(value, 1)


def hundredths(value: float) -> str:
    return _rounded(value, 2)


def _rounded(value: float, places: int) -> str:
    if not abs(value) < 1e7:
        return number(value)
    return f"{round(value, places) + 0:,.{places}f}".replace("-", "−")


def probability(value: float) -> str:
    """Never 0 or 1, which a finite number of draws can't show."""
    return "> 0.99" if value > 0.99 else "< 0.01" if value < 0.01 else f"{value:.2f}"


def clear(row: Any) -> bool:
    """Whether a summary's interval excludes zero."""
    return bool(row.lower > 0 or row.upper < 0)


def estimate(
    row: Any, centre: str = "mean", write: Callable[[float], str] = number, signed: bool = False
) -> Cell:
    """A summary with its interval. A `signed` one stands out when that excludes zero."""
    if math.isnan(getattr(row, centre)):
        return Cell(NOTHING)
    return Cell(
        write(getattr(row, centre)), f"{write(row.lower)} to {write(row.upper)}", signed and clear(row)
    )


def median_cell(row: Any) -> Cell:
    return estimate(row, "median")


def share_cell(row: Any) -> Cell:
    return estimate(row, write=percent)


def effect_cell(row: Any) -> Cell:
    return estimate(row, write=hundredths, signed=True)


def where_defined(row: Any, centre: str, write: Callable[[float], str]) -> Cell:
    """An estimate that says so if it exists in only some of the draws."""
    cell = estimate(row, centre, write)
    if row.p_defined == 1:
        return cell
    share = f"in {percent(row.p_defined)} of draws" if row.p_defined < 0.999 else "in nearly all draws"
    return replace(cell, aside=f"{cell.aside}, {share}" if cell.aside else "in no draw")


def share_in_words(row: Any) -> str:
    return f"{percent(row.mean)} ({percent(row.lower)} to {percent(row.upper)})"


def span(community: Community) -> str:
    """As in "from 2003-04-14 to 2009-12-28"."""
    time = community.time
    if isinstance(time, pd.DatetimeIndex):
        form = "%Y-%m-%d %H:%M" if (community.step.days or 1) < 1 else "%Y-%m-%d"
        return f"from {time.min():{form}} to {time.max():{form}}"
    return f"from {time.min():.10g} to {time.max():.10g}"


def steps(community: Community) -> str:
    """As in "351 steps of 7 days"."""

    sites = f" at {len(community.sites):,} sites" if len(community.sites) > 1 else ""
    return f"{community.time.nunique():,} steps{step_length(community)}{sites}"
