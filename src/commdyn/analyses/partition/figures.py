"""The variance partition: the headline figure, and figures 6 and 7 of Mutshinda et al. (2019)."""

from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from commdyn.analyses.interface import Figures, Tables
from commdyn.analyses.partition.environment import TOGETHER
from commdyn.plotting.forest import Marks, Panel, forest, percent_axis
from commdyn.plotting.layout import EDGE, Sheet, text_width, title
from commdyn.plotting.palette import COLOURS, INK, MUTED
from commdyn.plotting.style import SMALL, TEXT
from commdyn.posterior import Posterior
from commdyn.results.labels import (
    COMPONENT_NAMES,
    GROUPING_NAMES,
    abundance_sources,
    beyond_conditions,
    exact,
    leading_shares,
    level,
    modelled,
    percent,
    sentence_case,
)

MOST_CONDITIONS = 7
MOST_PANELS = 8
NARROW = 4.0
SHARE = "Share of variance in growth (%)"


def partition_figure(
    partition: pd.DataFrame,
    community: pd.DataFrame,
    interval: float,
    narrow: bool = False,
    remark: str = "",
) -> Figure:
    """The exact shares: their mean over the groups, from `community`, and then each group's."""
    shares = exact(partition)
    return _shares_figure(shares, exact(community, like=shares), SHARE, f"{_note(interval)} {remark}", narrow)


def _shares_figure(shares: pd.DataFrame, overall: pd.DataFrame, unit: str, note: str, narrow: bool) -> Figure:
    """The mean of the shares over the groups, and then each group's."""
    groups = list(shares["group"].unique())
    names = [sentence_case(COMPONENT_NAMES[component]) for component in overall["component"]]
    sheet, size = (Sheet(NARROW), SMALL) if narrow else (Sheet(), TEXT)
    left = EDGE + 0.1 + max(text_width(name, size) for name in names)
    whole = sheet.width - left - 0.15

    def row(titles: list[str], pitch: float, columns: int = 1) -> tuple[list[Axes], float]:
        """Panels with a line for each component, and the width of one."""
        for place, name in enumerate(names):
            depth = sheet.depth + 0.26 + pitch * (place + 0.5)
            sheet.text(name, left - 0.08, depth, ha="right", va="center_baseline", size=size)
        height, room = pitch * len(names), (whole + 0.15) / columns - 0.15
        panels = sheet.row(
            columns, height, left=left, right=0.15, gap=0.15, above=0.26, below=0.2, used=len(titles)
        )
        for axes, name in zip(panels, titles, strict=True):
            title(axes, name, room + 0.05)
            axes.set(ylim=(len(names) - 0.5, -0.5), yticks=[])
            axes.axvline(0, color=MUTED, lw=0.6)
            axes.spines["left"].set_visible(False)
        return panels, room

    (axes,), room = row([groups[0] if len(groups) == 1 else f"Mean of the {len(groups)} groups"], 0.25)
    _bars(axes, overall, overall, room)
    if len(groups) > MOST_PANELS:
        (axes,), _ = row([f"Each of the {len(groups)} groups, ranked"], 0.5)
        _ranks(axes, shares)
    elif len(groups) > 1:
        columns = 2 if narrow else len(groups) if len(groups) <= 4 else -(-len(groups) // 2)
        for start in range(0, len(groups), columns):
            some = groups[start : start + columns]
            panels, room = row(some, 0.19, columns)
            for axes, group in zip(panels, some, strict=True):
                _bars(axes, shares[shares["group"] == group], shares, room)
    sheet.text(unit, left + whole / 2, sheet.depth + 0.02, ha="center", va="top", size=size)
    sheet.depth += 0.26
    return sheet.finish(note)


def partition_by_group_figure(partition: pd.DataFrame, interval: float) -> Figure:
    """The exact shares with every group named, for when the headline figure has no room for that."""
    panels = [
        Panel(
            COMPONENT_NAMES[component].capitalize().replace(" ", "\n"),
            "Share (%)",
            [Marks(table, COLOURS[component])],
            share=True,
        )
        for component, table in exact(partition).groupby("component", sort=False)
    ]
    sheet = Sheet()
    sheet.depth += 0.12
    forest(sheet, panels, most_columns=len(panels))
    return sheet.finish(_note(interval))


def variability_figure(partition: pd.DataFrame, groupings: pd.DataFrame, interval: float) -> Figure:
    parts = modelled(
        pd.concat([partition, groupings.rename(columns={"grouping": "component"})], ignore_index=True)
    )
    return _both_methods(
        parts, ["demographic", "density", "environmental_variability"], "Share of variance (%)", interval
    )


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
    return sheet.finish(_note(interval))


def _note(interval: float) -> str:
    return f"Posterior means, with {level(interval)} credible intervals."


def _bars(axes: Axes, shares: pd.DataFrame, scale: pd.DataFrame, room: float) -> None:
    """One bar for each component. The axis spans all of `scale`, and leaves room for the numbers."""
    rows, wide = np.arange(len(shares)), room > 4
    mean, lower, upper = (shares[column].to_numpy() for column in ["mean", "lower", "upper"])
    axes.barh(rows, mean, 0.68, color=[COLOURS[component] for component in shares["component"]], lw=0)
    axes.hlines(rows, lower, upper, colors=INK, lw=0.9)
    for row, centre, low, high in zip(rows, mean, lower, upper, strict=True):
        text = percent(centre) + (f"  ({percent(low)} to {percent(high)})" if wide else "")
        place = (max(high, centre, 0), row)
        axes.annotate(
            text, place, (3, 0), textcoords="offset points", va="center_baseline", size=SMALL + wide
        )
    ends = scale[["mean", "lower", "upper"]].to_numpy()
    low, high = min(ends.min(), 0), ends.max()
    spare = (1.35 if wide else 0.33) / room
    start, end = low - 0.02 * (high - low), low + (high - low) / (1 - spare)
    axes.set_xlim(start, end)
    percent_axis(axes, 6 if room > 2 else 3)
    axes.set_xticks([tick for tick in axes.get_xticks() if start <= tick <= min(max(high, 1), end)])


def _ranks(axes: Axes, shares: pd.DataFrame) -> None:
    """Within each component's line, a thin interval for each group, the largest share first."""
    for row, (component, table) in enumerate(shares.groupby("component", sort=False)):
        ranked = table.sort_values("mean", ascending=False)
        y, colour = row + np.linspace(-0.4, 0.4, len(ranked)), COLOURS[component]
        lower, upper = ranked["lower"].to_numpy(), ranked["upper"].to_numpy()
        axes.hlines(y, lower, upper, colors=colour, lw=min(1.0, 30 / len(ranked)), alpha=0.6)
        axes.plot(ranked["mean"].to_numpy(), y, "o", color=colour, ms=2.4, mew=0)
    percent_axis(axes, 6)


def environment_figure(shares: pd.DataFrame, interval: float) -> Figure:
    """The conditions together, and then those with the largest shares."""
    own, sheet = shares[shares["group"] == shares["source"]], Sheet()
    single = own[own["condition"] != TOGETHER].groupby("condition")["mean"].mean().nlargest(MOST_CONDITIONS)
    names = [TOGETHER, *single.index] if len(single) > 1 else list(single.index)
    marks = {name: Marks(own[own["condition"] == name], COLOURS["conditions"]) for name in names}
    forest(sheet, [Panel(name, "Share (%)", [marks[name]], share=True) for name in names])
    cut = (
        f" Shown: the {len(single)} largest conditions."
        if own["condition"].nunique() > len(single) + 1
        else ""
    )
    return sheet.finish(
        f"Shares of the environmental variance: posterior means, with {level(interval)} intervals.{cut}"
    )


def draw_growth_shares(posterior: Posterior, tables: Tables, interval: float) -> Figures:
    shares, remark = leading_shares(tables), beyond_conditions(posterior.model, posterior.community)
    yield "partition", partition_figure(*shares, interval, remark=remark)
    yield "partition_narrow", partition_figure(*shares, interval, narrow=True, remark=remark)
    if len(posterior.community.groups) > MOST_PANELS:
        yield "partition_by_group", partition_by_group_figure(tables["partition"], interval)


def draw(posterior: Posterior, tables: Tables, interval: float) -> Figures:
    groupings = tables["partition_groupings"]
    if len((sources := abundance_sources(tables))[1]) > 1:
        unit = "Share of variance in log abundance (%)"
        note = f"{_note(interval)} Self-regulation damps every source, and is not one itself."
        yield "partition_abundance", _shares_figure(*sources, unit, note, narrow=False)
        yield "partition_abundance_narrow", _shares_figure(*sources, unit, note, narrow=True)
    yield from draw_growth_shares(posterior, tables, interval)
    yield "variability", variability_figure(tables["partition"], groupings, interval)
    yield "abiotic_biotic", abiotic_biotic_figure(groupings, interval)
    if len(shares := tables["partition_environment"]):
        yield "environment", environment_figure(shares, interval)
