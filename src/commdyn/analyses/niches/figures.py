"""Niches on their axis."""

from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from commdyn.analyses.interface import Figures, Tables
from commdyn.analyses.niches.tables import CONVINCING
from commdyn.plotting.layout import Sheet
from commdyn.plotting.palette import SERIES
from commdyn.posterior import Posterior
from commdyn.results.labels import level, percent


def niches_figure(niches: pd.DataFrame, interval: float) -> Figure:
    """Figure 5 of Mutshinda (2010)."""
    modes, breadths = (niches[niches["parameter"] == name].set_index("group") for name in ("mode", "breadth"))
    colours = dict(zip(modes.index, cycle(SERIES[::2] + SERIES[1::2])))
    sheet = Sheet()
    sheet.legend({group: Line2D([], [], color=colour, lw=2) for group, colour in colours.items()})
    (axes,) = sheet.row(1, 2.2, left=0.75, above=0.08)
    reach = 3 * breadths["median"]
    x = np.linspace((modes["median"] - reach).min(), (modes["median"] + reach).max(), 400)
    top = 0.4 / breadths["median"].min()
    for place, (group, colour) in enumerate(colours.items(), start=1):
        mode, breadth = modes.loc[group], breadths.loc[group, "median"]
        use = np.exp(-0.5 * ((x - mode["median"]) / breadth) ** 2) / (breadth * np.sqrt(2 * np.pi))
        axes.fill_between(x, use, color=colour, alpha=0.2, lw=0)
        axes.plot(x, use, color=colour, lw=1.3)
        height = top * (1.02 + 0.05 * place)
        axes.plot([mode["lower"], mode["upper"]], [height] * 2, color=colour, lw=1)
        axes.plot(mode["median"], height, "o", color=colour, ms=3.5)
    axes.set(
        xlabel="Niche axis, in breadths of the first group", ylabel="Use of the resource", ylim=(0, None)
    )
    return sheet.finish(
        f"Curves: the median modes and breadths. Bars: {level(interval)} intervals of the modes. From the "
        f"{percent(modes['p_defined'].iloc[0])} of the draws that have such niches. The axis is inferred, not measured."
    )


def draw(posterior: Posterior, tables: Tables, interval: float) -> Figures:
    if (tables["niches"]["p_defined"] >= CONVINCING).any():
        yield "niches", niches_figure(tables["niches"], interval)
