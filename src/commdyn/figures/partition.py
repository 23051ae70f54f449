"""The variance partition: the headline figure, and figures 6 and 7 of Mutshinda et al. (2019)."""

from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from commdyn.figures.forest import Marks, Panel, forest, percent_axis
from commdyn.figures.layout import EDGE, WIDTH, Sheet, text_width, title
from commdyn.figures.palette import COLOURS, INK, MUTED
from commdyn.figures.style import SMALL, TEXT, styled
from commdyn.figures.terms import COMPONENT_NAMES, GROUPING_NAMES, level, modelled, percent, sentence_case

MOST_PANELS = 8
NARROW = 4.0
SHARE = "Share of variance in growth (%)"


@styled
def partition_figure(
    partition: pd.DataFrame, community: pd.DataFrame, interval: float, narrow: bool = False
) -> Figure:
    """The exact shares: their mean over the groups, from `community`, and then each group's."""
    shares = modelled(partition[partition["method"] == "exact"])
    overall = community[(community["method"] == "exact") & community["component"].isin(shares["component"])]
    groups, components = list(shares["group"].unique()), list(overall["component"])
    names = [sentence_case(COMPONENT_NAMES[component]) for component in components]
    sheet = Sheet(NARROW if narrow else WIDTH)
    size = SMALL if narrow else TEXT
    left = EDGE + 0.1 + max(text_width(name, size) for name in names)

    def bar_row(tables: dict[str, pd.DataFrame], columns: int, pitch: float, scale: pd.DataFrame) -> None:
        top, room = sheet.depth + 0.26, (sheet.width - left - 0.15 * columns) / columns
        panels = sheet.row(
            columns,
            pitch * len(names),
            left=left,
            right=0.15,
            gap=0.15,
            above=0.26,
            below=0.2,
            used=len(tables),
        )
        for axes, (name, table) in zip(panels, tables.items(), strict=True):
            _bars(axes, table, scale, room, with_interval=room > 4)
            title(axes, name, room + 0.05)
        for place, name in enumerate(names):
            sheet.text(
                name, left - 0.08, top + pitch * (place + 0.5), ha="right", va="center_baseline", size=size
            )

    def label_axis() -> None:
        sheet.text(
            SHARE, (left + sheet.width - 0.15) / 2, sheet.depth + 0.02, ha="center", va="top", size=size
        )
        sheet.depth += 0.26

    bar_row(
        {groups[0] if len(groups) == 1 else f"Mean of the {len(groups)} groups": overall}, 1, 0.25, overall
    )
    if 1 < len(groups) <= MOST_PANELS:
        columns = 2 if narrow else len(groups) if len(groups) <= 4 else -(-len(groups) // 2)
        for start in range(0, len(groups), columns):
            some = groups[start : start + columns]
            bar_row({group: shares[shares["group"] == group] for group in some}, columns, 0.19, shares)
    label_axis()
    if len(groups) > MOST_PANELS:
        panels = [
            Panel(
                name,
                "Share (%)",
                [Marks(shares[shares["component"] == component], COLOURS[component])],
                share=True,
            )
            for component, name in zip(components, names, strict=True)
        ]
        forest(sheet, panels, most_columns=2 if narrow else 4 if len(panels) <= 4 else 3)
    sheet.note(f"Posterior means, with {level(interval)} credible intervals.")
    return sheet.finish()


@styled
def variability_figure(partition: pd.DataFrame, groupings: pd.DataFrame, interval: float) -> Figure:
    parts = modelled(
        pd.concat([partition, groupings.rename(columns={"grouping": "component"})], ignore_index=True)
    )
    return _both_methods(
        parts, ["demographic", "density", "environmental_variability"], "Share of variance (%)", interval
    )


@styled
def abiotic_biotic_figure(groupings: pd.DataFrame, interval: float) -> Figure:
    return _both_methods(
        groupings.rename(columns={"grouping": "component"}),
        ["abiotic_without_demographic", "biotic_without_demographic"],
        "Share of non-demographic variance (%)",
        interval,
    )


def _both_methods(shares: pd.DataFrame, components: list[str], unit: str, interval: float) -> Figure:
    panels = []
    for component in components:
        table = shares[shares["component"] == component]
        if len(table):
            marks = [
                Marks(table[table["method"] == method], COLOURS[component], hollow=method == "published")
                for method in ["exact", "published"]
            ]
            name = sentence_case((COMPONENT_NAMES | GROUPING_NAMES)[component])
            panels.append(Panel(name, unit, marks, share=True))
    sheet = Sheet()
    exact, published = (replace(marks, colour=INK).key() for marks in panels[0].marks)
    sheet.legend({"Exact partition": exact, "Published partition": published})
    forest(sheet, panels)
    sheet.note(f"Posterior means, with {level(interval)} credible intervals.")
    return sheet.finish()


def _bars(axes: Axes, shares: pd.DataFrame, scale: pd.DataFrame, room: float, with_interval: bool) -> None:
    """One bar for each component. The axis spans all of `scale`, and leaves room for the numbers."""
    rows = np.arange(len(shares))
    mean, lower, upper = (shares[column].to_numpy() for column in ["mean", "lower", "upper"])
    axes.barh(rows, mean, 0.68, color=[COLOURS[component] for component in shares["component"]], lw=0)
    axes.hlines(rows, lower, upper, colors=INK, lw=0.9)
    axes.axvline(0, color=MUTED, lw=0.6)
    for row, centre, low, high in zip(rows, mean, lower, upper, strict=True):
        text = percent(centre) + (f"  ({percent(low)} to {percent(high)})" if with_interval else "")
        place = (max(high, centre, 0), row)
        axes.annotate(
            text, place, (3, 0), textcoords="offset points", va="center_baseline", size=SMALL + with_interval
        )
    ends = scale[["mean", "lower", "upper"]].to_numpy()
    low, high = min(ends.min(), 0), ends.max()
    spare = (1.35 if with_interval else 0.33) / room
    axes.set_xlim(low - 0.02 * (high - low), low + (high - low) / (1 - spare))
    ticks = 6 if room > 2 else 3
    percent_axis(axes, ticks)
    axes.set_xticks(
        [
            tick
            for tick in axes.get_xticks()
            if low - 0.02 * (high - low) <= tick <= min(max(high, 1), axes.get_xlim()[1])
        ]
    )
    axes.set(ylim=(len(shares) - 0.5, -0.5), yticks=[])
    axes.spines["left"].set_visible(False)
