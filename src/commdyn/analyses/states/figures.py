"""Hidden states over their samples."""

import pandas as pd
from matplotlib.figure import Figure

from commdyn.analyses.interface import Figures, Tables
from commdyn.data.community import Community
from commdyn.draws.series import step_labels
from commdyn.observations.interface import ObservationModel, observation_model
from commdyn.plotting.forest import Marks, Panel, forest
from commdyn.plotting.layout import Sheet
from commdyn.plotting.palette import ACCENT, INK
from commdyn.plotting.shown_groups import most_abundant
from commdyn.plotting.stack import stack
from commdyn.plotting.time_axis import TimeAxis
from commdyn.posterior import Posterior
from commdyn.results.labels import level, state_unit

MOST_REPLICATES = 12


def states_figure(
    states: pd.DataFrame, community: Community, observation: ObservationModel, interval: float
) -> Figure:
    groups, selection = most_abundant(community, 8)
    samples, sheet, time = community.samples, Sheet(), TimeAxis(community, sampled=True)
    dots = step_labels(community, samples.row).assign(value=observation.summary(samples, alone=True))
    for axes, group in zip(stack(sheet, time, groups, state_unit(community)), groups, strict=True):
        own = states[states["group"] == group]
        time.band(axes, own, ACCENT)
        time.points(axes, dots[samples.group == community.groups.index(group)], "value", INK)
        time.line(axes, own, "median", ACCENT, width=0.7)
    offsets = ", less roughly their replicate's offset" if samples.efficiency.any() else ""
    return sheet.finish(
        f"Line and band: the median state and its {level(interval)} interval, given all the data. Dots: "
        f"{observation.dots}{offsets}. {selection}"
    )


def efficiency_figure(offsets: pd.DataFrame, interval: float) -> Figure:
    sheet, replicates = Sheet(), list(offsets.groupby("term", sort=False))
    shown = replicates[:MOST_REPLICATES]
    forest(
        sheet, [Panel(f"Replicate {name}", "Log relative efficiency", [Marks(rows)]) for name, rows in shown]
    )
    cut = f" Shown: {len(shown)} of {len(replicates)} replicates." if len(shown) < len(replicates) else ""
    return sheet.finish(
        f"Posterior means, with {level(interval)} credible intervals. The first replicate is at 0.{cut}"
    )


def draw(posterior: Posterior, tables: Tables, interval: float) -> Figures:
    sampling = observation_model(posterior.model.observation)
    yield "states", states_figure(tables["states"], posterior.community, sampling, interval)
    if len(offsets := tables["parameters"].query("parameter == 'offset' and sd > 0")):
        yield "efficiency", efficiency_figure(offsets, interval)
