"""The neutrality test."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from commdyn.analyses.interface import Figures, Tables
from commdyn.data.community import Community
from commdyn.plotting.layout import Sheet
from commdyn.plotting.palette import ACCENT, ALARM, INK
from commdyn.plotting.stack import stack
from commdyn.plotting.time_axis import TimeAxis
from commdyn.posterior import Posterior
from commdyn.results.labels import level


def neutrality_figure(tables: Mapping[str, pd.DataFrame], community: Community, interval: float) -> Figure:
    """Figure 1 of Mutshinda (2010)."""
    sheet, time, others = Sheet(), TimeAxis(community), tables["neutral_community"]
    series = {
        "Size of a neutral community, J (individuals)": others[others["quantity"] == "size"],
        "Sampling rate, q (share of the community in one sample)": tables["neutrality"],
        "Immigration, m (share of the individuals per step)": others[others["quantity"] == "immigration"],
    }
    panels = stack(sheet, time, list(series), "")
    for axes, table in zip(panels, series.values(), strict=True):
        time.band(axes, table, ACCENT)
        time.line(axes, table, "median", ACCENT)
    time.points(panels[0], others[others["quantity"] == "size"], "observed", INK)
    panels[1].axhline(1, color=ALARM, lw=0.8, ls="--")
    for axes in panels:
        axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
    return sheet.finish(
        f"Medians and {level(interval)} intervals. Dots: the individuals in one sample. A sampling rate above the "
        "dashed line is impossible: the community would be smaller than its sample."
    )


def draw(posterior: Posterior, tables: Tables, interval: float) -> Figures:
    yield "neutrality", neutrality_figure(tables, posterior.community, interval)
