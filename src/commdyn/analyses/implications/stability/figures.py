"""How a shock spreads, and whose shocks make a group hard to forecast."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from commdyn.data.community import Community
from commdyn.plotting.heat_map import mark_name, pair_map, pair_sheet
from commdyn.plotting.layout import Sheet
from commdyn.plotting.multiples import fan, multiples
from commdyn.plotting.palette import ACCENT, MUTED, SERIES
from commdyn.results.labels import level, step_length

MOST_LINES = 6
UNIT = "Change in log abundance"


def impulse_figure(responses: pd.DataFrame, community: Community, interval: float, remark: str) -> Figure:
    """Each group's own recovery, then the others' responses: a panel for each shock, or a map."""
    groups, sheet = community.groups, Sheet()
    own = responses["group"] == responses["source"]
    few, spreads = len(groups) <= MOST_LINES, bool((responses.loc[~own, "sd"] > 0).any())
    colours = dict(zip(groups, SERIES, strict=False)) if few else dict.fromkeys(groups, ACCENT)
    if few:
        sheet.legend({group: Line2D([], [], color=colour, lw=1.5) for group, colour in colours.items()})
    shocked = groups if few and spreads else []
    titles = ["The shocked group itself", *(f"Shock to {group}" for group in shocked)]
    along = f"Steps{step_length(community)} since the shock"
    first, *others = multiples(sheet, titles, (0, int(responses["step"].max())), along, UNIT)
    for axes in (first, *others):
        axes.axhline(0, color=MUTED, lw=0.5)
    for group, rows in responses[own].groupby("group"):
        first.plot(*rows[["step", "median"]].to_numpy().T, color=colours[group], lw=1.1 if few else 0.4)
    for axes, source in zip(others, shocked, strict=True):
        for group, rows in responses[~own & (responses["source"] == source)].groupby("group"):
            fan(axes, rows, colours[group], alpha=0.13)
    detail = f" Bands: {level(interval)} intervals." if shocked else ""
    if spreads and not few:
        step = (responses.loc[~own, "median"] ** 2).groupby(responses["step"]).sum().idxmax()
        peak = responses[~own & (responses["step"] == step)]
        clear = _square(peak.assign(clear=(peak["lower"] > 0) | (peak["upper"] < 0)), "clear", groups)
        _map(sheet, _square(peak, "median", groups), UNIT, clear == 1)
        detail = (
            f" The map is of step {step}, when the responses are largest: the row's group after a shock to "
            f"the column's. {mark_name(len(groups))}: the {level(interval)} interval excludes zero."
        )
    return sheet.finish(f"Median responses to a shock of one log unit to one group.{detail} {remark}")


def forecast_variance_figure(variance: pd.DataFrame, groups: list[str], remark: str) -> Figure:
    step = variance["step"].max()
    last = variance[(variance["step"] == step) & (variance["group"] != variance["source"])]
    sheet = pair_sheet(groups)
    _map(sheet, _square(last, "mean", groups), "Share of the variance")
    return sheet.finish(
        f"Mean shares of the error in a forecast of the row's group at step {step}, from shocks to the "
        f"column's. The rest is from its own. {remark}"
    )


def _square(table: pd.DataFrame, column: str, groups: list[str]) -> pd.DataFrame:
    return table.pivot(index="group", columns="source", values=column).reindex(index=groups, columns=groups)


def _map(sheet: Sheet, values: pd.DataFrame, label: str, marked: pd.DataFrame | None = None) -> None:
    limit = max(float(np.nan_to_num(values.abs().max(axis=None))), 0.1)
    pair_map(
        sheet,
        values,
        label,
        limit,
        pd.DataFrame(False, values.index, values.columns) if marked is None else marked,
    )
