"""The terms whose coefficients mean little one by one: trends through time, and curved responses."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from commdyn.draws.summary import summarise
from commdyn.model.terms.curves import SQUARED
from commdyn.model.transition import apply
from commdyn.plotting.layout import Sheet
from commdyn.plotting.multiples import fan, multiples
from commdyn.plotting.palette import COLOURS, INK, MUTED
from commdyn.plotting.shown_groups import most_abundant
from commdyn.plotting.stack import stack
from commdyn.plotting.time_axis import TimeAxis
from commdyn.posterior import SAMPLE, Posterior
from commdyn.results.labels import level

MOST_CURVED = 3
EFFECT = "Effect on growth per step"


def trend_figure(posterior: Posterior, interval: float) -> Figure:
    community, sheet, time = posterior.community, Sheet(), TimeAxis(posterior.community)
    groups, selection = most_abundant(community, 8)
    rows = community.transitions[np.unique(community.time[community.transitions], return_index=True)[1]]
    effects = _effects(posterior, posterior.x[rows, posterior.x["term"] == "trend"], groups, interval)
    time.sites = 1  # They share the trend.
    for axes, group in zip(stack(sheet, time, groups, EFFECT), groups, strict=True):
        own = effects[effects["group"] == group]
        axes.axhline(0, color=MUTED, lw=0.6)
        time.band(axes, own, COLOURS["trend"])
        time.line(axes, own, "median", COLOURS["trend"])
    return sheet.finish(f"Posterior medians, with {level(interval)} credible intervals. {selection}")


def curves_figure(posterior: Posterior, optimum: pd.DataFrame, interval: float) -> Figure:
    community, curved, sheet = posterior.community, posterior.model.curved, Sheet()
    groups, selection = most_abundant(community, 8)
    for name in curved[:MOST_CURVED]:
        recorded = community.conditions.sel(condition=name).to_numpy()[community.transitions]
        values, first = np.unique(recorded, return_index=True)
        x = posterior.x.sel(condition=[name, name + SQUARED])[community.transitions[first]]
        effects = _effects(posterior, x.assign_coords(time=values), groups, interval).rename(
            columns={"time": "step"}
        )
        peaks = optimum[(optimum["condition"] == name) & (optimum["p_within"] >= interval)].set_index("group")
        for axes, group in zip(
            multiples(sheet, groups, (values[0], values[-1]), name, EFFECT), groups, strict=True
        ):
            axes.axhline(0, color=MUTED, lw=0.6)
            fan(axes, effects[effects["group"] == group], COLOURS["conditions"])
            if group in peaks.index:
                axes.axvline(peaks.loc[group, "median"], color=INK, lw=0.7, ls="--")
    cut = f"Shown: the first {MOST_CURVED} of {len(curved)} conditions." if len(curved) > MOST_CURVED else ""
    return sheet.finish(
        f"Posterior medians, with {level(interval)} credible intervals. Dashed: the optimum, where at least "
        f"{level(interval)} of the draws have one within the recorded range. {selection} {cut}"
    )


def _effects(posterior: Posterior, x: xr.DataArray, groups: list[str], interval: float) -> pd.DataFrame:
    """By `time, group`: what these columns of `x` add to growth."""
    beta = posterior.thinned(500).draws["beta"].sel(group=groups, condition=x["condition"].to_numpy())
    values = apply(beta.to_numpy(), x.to_numpy())
    labelled = xr.DataArray(
        values, {"time": x["time"].to_numpy(), "group": groups}, (*SAMPLE, "time", "group")
    )
    return summarise(labelled, interval)
