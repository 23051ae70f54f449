"""The sites side by side, from the lowest to the highest. They are named only while they are few."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from commdyn.analyses.interface import Figures, Tables
from commdyn.data.community import Community
from commdyn.plotting.layout import Sheet, shorten
from commdyn.plotting.multiples import LEFT, grid
from commdyn.plotting.palette import ACCENT, COLOURS, INK, MUTED
from commdyn.plotting.shown_groups import most_abundant
from commdyn.posterior import Posterior
from commdyn.results.labels import COMPONENT_NAMES, MANY_SITES, exact, intercepts, level, sentence_case

MOST_BARS = 60
"""More intervals than this merge into a band."""
MOST_EFFECTS, COLUMNS, GAP = 4, 2, 0.5


def sites_figure(parameters: pd.DataFrame, community: Community, interval: float) -> Figure:
    groups, selection = most_abundant(community, 8)
    sheet, table = Sheet(), intercepts(parameters, community)
    panels = _panels(sheet, groups, COLUMNS, community, "Intercept: growth per step")
    for axes, group in zip(panels, groups, strict=True):
        _ranked(axes, table[table["group"] == group], ACCENT, 0)
    return sheet.finish(
        f"Posterior means, with {level(interval)} credible intervals. {_order(community)} {selection}"
    )


def variation_figure(tables: Tables, community: Community, interval: float) -> Figure:
    groups, selection = most_abundant(community)
    common, own = tables["parameters"].fillna({"term": ""}), tables["site_parameters"].fillna({"term": ""})
    effects = [_effects(own[own["group"] == group], group) for group in groups]
    shown = [effect for each in effects for effect in each[:MOST_EFFECTS]]
    sheet, columns = Sheet(), max(len(each[:MOST_EFFECTS]) for each in effects)
    titles, columns = [name for name, _, _ in shown], max(columns, min(len(shown), COLUMNS))
    panels = _panels(sheet, titles, columns, community, "Effect on growth per step")
    for axes, (_, colour, rows) in zip(panels, shown, strict=True):
        centre = common.merge(rows[["parameter", "group", "term"]].head(1))["mean"].item()
        _ranked(axes, rows, colour, centre)
    cut = len(community.groups) > 2 or len(shown) < sum(map(len, effects))
    more = " Of each group's links, that which differs most is shown; site_parameters.csv has every effect."
    return sheet.finish(
        f"Posterior means, with {level(interval)} credible intervals. Dashed: the common value. {_order(community)} "
        f"Sites with little data are drawn towards the common value.{more if cut else ''} {selection}"
    )


def partition_sites_figure(shares: pd.DataFrame, community: Community) -> Figure:
    groups, selection = most_abundant(community, 8)
    sheet, shares = Sheet(), exact(shares)
    components = list(shares["component"].unique())
    sheet.legend({sentence_case(COMPONENT_NAMES[name]): Patch(color=COLOURS[name]) for name in components})
    panels = _panels(sheet, groups, COLUMNS, community, "Share of the variance in growth (%)")
    for axes, group in zip(panels, groups, strict=True):
        wide = shares[shares["group"] == group].pivot(index="site", columns="component", values="mean")
        wide = (100 * wide[components]).sort_values(components[0])
        runs = np.arange(len(wide)) * min(len(wide), MOST_BARS) // len(wide)
        means, edges = wide.groupby(runs).mean(), np.append(0, np.cumsum(np.bincount(runs))) + 0.5
        for part in (means.clip(lower=0), means.clip(upper=0)):
            for name, top in part.cumsum(axis=1).items():
                axes.stairs(top, edges, baseline=top - part[name], fill=True, color=COLOURS[str(name)], lw=0)
        axes.axhline(0, color=INK, lw=0.6)
        _site_axis(axes, wide.index)
    merged = (
        f" A bar is the mean of about {len(community.sites) / MOST_BARS:.0f} sites."
        if len(community.sites) > 1.5 * MOST_BARS
        else ""
    )
    return sheet.finish(
        f"Posterior means. In each panel the sites are ordered by the share of {COMPONENT_NAMES[components[0]]}."
        f"{merged} A share below zero damps the others. {selection}"
    )


def _effects(table: pd.DataFrame, group: str) -> list[tuple[str, str, pd.DataFrame]]:
    """The title, colour and rows of a group's feedback, of the link that differs most, and of its conditions."""
    found = [(f"{group}\nFeedback h", COLOURS["density"], table[table["parameter"] == "h"])]
    if len(links := table[(table["parameter"] == "G") & (table["term"] != group)]):
        source = links.groupby("term")["mean"].std().idxmax()
        found.append((f"{group}\nfrom {source}", COLOURS["interspecific"], links[links["term"] == source]))
    conditions = table[table["parameter"] == "beta"].groupby("term", sort=False)
    return found + [(f"{group}\nfrom {name}", COLOURS["conditions"], rows) for name, rows in conditions]


def _panels(sheet: Sheet, titles: Sequence[str], columns: int, community: Community, unit: str) -> list[Axes]:
    columns = min(columns, len(titles))
    above = 0.36 if any("\n" in name for name in titles) else 0.24
    along, below = ("Site", 0.62) if len(community.sites) <= MANY_SITES else ("Rank of the site", 0.22)
    height, room = 1.2 if columns < 3 else 0.9, (sheet.width - LEFT - 0.2 + GAP) / columns - 0.2
    return grid(sheet, titles, along, unit, columns, height, room, gap=GAP, above=above, below=below)


def _ranked(axes: Axes, table: pd.DataFrame, colour: str, centre: float) -> None:
    table, rank = table.sort_values("mean"), np.arange(len(table)) + 1
    if len(table) <= MOST_BARS:
        axes.vlines(
            rank, table["lower"], table["upper"], colors=colour, lw=1.1 if len(table) <= MANY_SITES else 0.6
        )
        axes.plot(rank, table["mean"], "o", color=colour, ms=3.5 if len(table) <= MANY_SITES else 1.8, mew=0)
    else:
        reach = table[["lower", "upper"]].sub(table["mean"], axis=0)
        reach = reach.rolling(len(table) // 20, min_periods=1, center=True).mean().add(table["mean"], axis=0)
        axes.fill_between(rank, reach["lower"], reach["upper"], color=colour, alpha=0.3, lw=0)
        axes.plot(rank, table["mean"], color=colour, lw=1.2)
    axes.axhline(centre, color=MUTED, lw=0.7, ls="--")
    _site_axis(axes, pd.Index(table["site"]))


def _site_axis(axes: Axes, sites: pd.Index) -> None:
    if len(sites) <= MANY_SITES:
        axes.set_xticks(
            np.arange(len(sites)) + 1, [shorten(str(site), 0.5, 6) for site in sites], rotation=90, size=6
        )
    else:
        axes.set_xticks([1, len(sites)], ["1", f"{len(sites):,}"])
    axes.set_xlim(0.5, len(sites) + 0.5)


def _order(community: Community) -> str:
    band = " The band is the mean interval of neighbouring sites." if len(community.sites) > MOST_BARS else ""
    return f"Each panel orders the {len(community.sites):,} sites by their means.{band}"


def draw(posterior: Posterior, tables: Tables, interval: float) -> Figures:
    community = posterior.community
    if len(community.sites) > 1:
        yield "sites", sites_figure(tables["parameters"], community, interval)
    if posterior.model.site_variation:
        yield "site_variation", variation_figure(tables, community, interval)
        yield "partition_sites", partition_sites_figure(tables["partition_sites"], community)
