"""Estimates with intervals: a row for each group, and a panel for each quantity."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from commdyn.plotting.layout import EDGE, Sheet, shorten, text_width, title
from commdyn.plotting.palette import ACCENT, FAINT, INK, MUTED
from commdyn.plotting.style import SMALL

MOST_IN_ORDER = 20
"""More groups than this are ordered by their estimates."""
MOST_NAMED = 150


@dataclass(frozen=True)
class Marks:
    """One estimate for each `group` of a table, with `lower` and `upper`."""

    table: pd.DataFrame
    colour: str = ACCENT
    centre: str = "mean"
    hollow: bool = False

    def key(self) -> Line2D:
        """What stands for these marks in a legend."""
        face = "white" if self.hollow else self.colour
        return Line2D([], [], color=self.colour, marker="o", ms=4.5, mfc=face, lw=1.2)


@dataclass(frozen=True)
class Panel:
    title: str
    unit: str
    marks: Sequence[Marks]
    zero: bool = True
    share: bool = False
    """The values are shares, shown as percents on one scale for all such panels."""
    log: bool = False
    observed: str | None = None
    """A column of the first table, drawn as crosses."""
    span: tuple[float, float] | None = None
    """A range to shade."""


def forest(sheet: Sheet, panels: Sequence[Panel], most_columns: int = 4) -> None:
    """Add the panels to a sheet, in as many rows as they need."""
    first = panels[0].marks[0]
    many_groups = len(first.table) > MOST_IN_ORDER
    groups = list(
        (first.table.sort_values(first.centre, ascending=False) if many_groups else first.table)["group"]
    )
    series = max(len(panel.marks) for panel in panels)
    pitch = (0.07 + 0.025 * series if many_groups else 0.14 + 0.08 * series) * min(
        1, MOST_NAMED / len(groups)
    )
    size = 6.0 if many_groups else SMALL + 0.5
    names = [shorten(group, 1.7, size) for group in groups] if len(groups) <= MOST_NAMED else []
    left = EDGE + 0.08 + max((text_width(name, size) for name in names), default=0)
    columns = -(-len(panels) // -(-len(panels) // most_columns))
    room = (sheet.width - left - 0.2) / columns - 0.1
    shares = _share_limits(panels)
    for start in range(0, len(panels), columns):
        some = panels[start : start + columns]
        height, top = max(pitch * len(groups), 0.4), sheet.depth + 0.22
        for axes, panel in zip(sheet.row(columns, height, left=left, used=len(some)), some, strict=True):
            _draw(axes, panel, groups, 2.6 if many_groups else 4.5, ticks=5 if room > 1.2 else 3)
            title(axes, panel.title, room + 0.05)
            axes.set_xlabel(shorten(panel.unit, room + 0.1))
            if panel.share:
                axes.set_xlim(*shares)
        # Plain text costs a fraction of what tick labels do.
        for place, name in enumerate(names):
            depth = top + height * (place + 0.5) / len(groups)
            sheet.text(name, left - 0.06, depth, ha="right", va="center_baseline", size=size)
    if many_groups:
        unnamed = "" if names else f" The {len(groups)} groups are too many to name; the tables do."
        sheet.note(f"Groups are ordered by the first panel.{unnamed}")


def percent_axis(axes: Axes, ticks: int) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 2.5, 5, 10]))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{round(100 * x, 6) + 0:g}".replace("-", "−")))


def _share_limits(panels: Sequence[Panel]) -> tuple[float, float]:
    tables = [marks.table for panel in panels if panel.share for marks in panel.marks]
    ends = np.concatenate(
        [[0.0], *(table[["lower", "mean", "upper"]].to_numpy().ravel() for table in tables)]
    )
    return ends.min() - 0.04, ends.max() + 0.04


def _draw(axes: Axes, panel: Panel, groups: list[str], size: float, ticks: int) -> None:
    rows = np.arange(len(groups))
    if panel.log:
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(numticks=4))
        axes.xaxis.set_minor_locator(NullLocator())
        axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:g}"))
    elif panel.share:
        percent_axis(axes, ticks)
    else:
        axes.xaxis.set_major_locator(MaxNLocator(max(ticks, 4), steps=[1, 2, 5, 10]))
    axes.hlines(rows, 0, 1, transform=axes.get_yaxis_transform(), colors=FAINT, lw=0.5, zorder=0.5)
    if panel.span:
        axes.axvspan(*panel.span, color=FAINT, lw=0, zorder=0)
    if panel.zero and not panel.log:
        axes.axvline(0, color=MUTED, lw=0.6, zorder=1)
    for place, marks in enumerate(panel.marks):
        table = marks.table.set_index("group").reindex(groups)
        y = rows + 0.34 * (place - (len(panel.marks) - 1) / 2)
        axes.hlines(
            y, table["lower"].to_numpy(), table["upper"].to_numpy(), colors=marks.colour, lw=size / 3.5
        )
        face = "white" if marks.hollow else marks.colour
        axes.plot(table[marks.centre].to_numpy(), y, "o", color=marks.colour, mfc=face, ms=size, mew=size / 5)
        if panel.observed and not place:
            axes.plot(table[panel.observed].to_numpy(), y, "x", color=INK, ms=size + 1, mew=size / 4)
    if panel.log:
        low, high = np.log10(axes.get_xlim())
        if high - low < 2:  # so that at least two powers of ten have ticks
            axes.set_xlim(10 ** np.floor(low), 10 ** np.ceil(high))
    axes.set_ylim(len(groups) - 0.5, -0.5)
    axes.set_yticks([])
    axes.spines["left"].set_visible(False)
