"""Small panels in a grid, on as many pages as they need."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from commdyn.plotting.layout import EDGE, Sheet, title
from commdyn.plotting.style import SMALL

PAGE = 28
LEFT, GAP = 0.8, 0.52

Item = TypeVar("Item")


def pages(items: Sequence[Item]) -> Iterator[tuple[Sequence[Item], str]]:
    """The items of each page, and a sentence that numbers it if there are several."""
    total = -(-len(items) // PAGE)
    size = -(-len(items) // total)
    size += -size % 4
    for page in range(total):
        yield items[page * size : (page + 1) * size], (f"Page {page + 1} of {total}." if total > 1 else "")


def multiples(
    sheet: Sheet, titles: Sequence[str], span: tuple[float, float], along: str, unit: str
) -> list[Axes]:
    """Add a panel for each title. All have the steps `span`, labelled `along`, and values in `unit`."""
    count = len(titles)
    columns = min(count, 2 if count <= 4 else 3 if count <= 9 else 4)
    height = {1: 1.9, 2: 1.25, 3: 1.0, 4: 0.85}[columns]
    room = (sheet.width - LEFT - 0.2 + GAP) / columns - 0.15
    ticks = MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]).tick_values(*span)
    above = 0.34 if any("\n" in name for name in titles) else 0.22
    panels = grid(sheet, titles, along, unit, columns, height, room, gap=GAP, above=above, below=0.2)
    for axes in panels:
        axes.set_xticks([tick for tick in ticks if span[0] <= tick <= span[1]])
        axes.set_xlim(*span)
    return panels


def grid(
    sheet: Sheet,
    titles: Sequence[str],
    along: str,
    unit: str,
    columns: int,
    height: float,
    room: float,
    **spacing: float,
) -> list[Axes]:
    """Add a panel for each title, which has this much `room`. They share the labels of their axes."""
    top, panels = sheet.depth, []
    for start in range(0, len(titles), columns):
        panels += sheet.row(columns, height, left=LEFT, used=min(columns, len(titles) - start), **spacing)
    for axes, name in zip(panels, titles, strict=True):
        title(axes, name, room)
        axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    sheet.text(unit, EDGE, (top + sheet.depth) / 2, rotation=90, va="center", size=SMALL + 0.5)
    sheet.text(
        along, (LEFT + sheet.width - 0.2) / 2, sheet.depth + 0.03, ha="center", va="top", size=SMALL + 0.5
    )
    sheet.depth += 0.26
    return panels


def fan(axes: Axes, table: pd.DataFrame, colour: str, alpha: float = 0.22) -> None:
    """The median and the interval by `step`."""
    step, median, lower, upper = table[["step", "median", "lower", "upper"]].to_numpy(dtype=float).T
    axes.fill_between(step, lower, upper, color=colour, alpha=alpha, lw=0)
    axes.plot(step, median, color=colour, lw=1.1)
    if len(step) == 1:
        axes.errorbar(step, median, [median - lower, upper - median], fmt="o", color=colour, ms=3)
