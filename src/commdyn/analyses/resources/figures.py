"""Which resource limits growth when."""

from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from commdyn.analyses.interface import Figures, Models, StudyFigures, Tables
from commdyn.analyses.parameters.figures import half_saturation_figure, resource_effects_figure
from commdyn.data.community import Community
from commdyn.plotting.layout import Sheet
from commdyn.plotting.palette import SERIES
from commdyn.plotting.shown_groups import most_abundant
from commdyn.plotting.stack import stack
from commdyn.plotting.time_axis import TimeAxis
from commdyn.posterior import Posterior
from commdyn.results.labels import estimated

STRIP = (-0.3, -0.08)


def limitation_figure(limitation: pd.DataFrame, community: Community) -> Figure:
    groups, selection = most_abundant(community)
    colours = dict(zip(community.resource_names, cycle(SERIES)))
    sheet, time = Sheet(), TimeAxis(community)
    sheet.legend({name: Line2D([], [], color=colour, lw=3) for name, colour in colours.items()})
    for axes, group in zip(stack(sheet, time, groups, "Monod term, R / (R + K)"), groups, strict=True):
        own = limitation[limitation["group"] == group]
        for name, colour in colours.items():
            time.line(axes, own[own["resource"] == name], "median", colour, width=0.8)
        chances = np.nan_to_num(time.on_grid(own, "resource", "p_limiting").loc[list(colours)].to_numpy())
        tops = STRIP[0] + (STRIP[1] - STRIP[0]) * np.cumsum(chances, axis=0)
        edges = np.linspace(*time.limits, chances.shape[1] + 1)
        for top, colour in reversed(list(zip(tops, colours.values(), strict=True))):
            axes.fill_between(
                edges, STRIP[0], np.append(top, top[-1]), step="post", color=colour, lw=0, zorder=0
            )
        axes.set(ylim=(STRIP[0], 1.04), yticks=[0, 0.5, 1])
        axes.spines["left"].set_bounds(0, 1)
    over_sites = ", as a mean over the sites" if time.sites > 1 else ""
    return sheet.finish(
        f"Lines: posterior medians. Strip: the probability that each resource is the lowest{over_sites}. "
        f"{selection}"
    )


def draw(posterior: Posterior, tables: Tables, interval: float) -> Figures:
    if "K" in estimated(tables["parameters"]):
        yield "half_saturation", half_saturation_figure(tables["parameters"], posterior.community, interval)
        yield "limitation", limitation_figure(tables["limitation"], posterior.community)


def draw_study(models: Models) -> StudyFigures:
    """Each model with resources beside its counterpart without them."""
    for limited, reduced in models.counterparts.items():
        before, after = (models.tables[name]["parameters"] for name in (reduced, limited))
        figure = resource_effects_figure(before, after, (reduced, limited), models.community, models.interval)
        yield [reduced, limited], f"resource_effects-{limited}", figure
