"""The ranks of a calibration, and the bias of each partition."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter
from scipy.stats import binom

from commdyn.plotting.layout import Sheet
from commdyn.plotting.palette import ACCENT, ALARM, COLOURS, FAINT, INK
from commdyn.plotting.style import styled
from commdyn.simulate.uniformity import KEY


@styled
def calibration_figure(ranks: pd.DataFrame, tests: pd.DataFrame) -> Figure:
    sheet, cases = Sheet(), list(ranks.fillna({"term": ""}).groupby("case", sort=False))
    passed = tests.fillna({"term": ""}).set_index(KEY)["passed"]
    sheet.legend({"passed": Line2D([], [], color=ACCENT), "failed": Line2D([], [], color=ALARM)})
    panels = []
    for first in range(0, len(cases), 3):
        panels += sheet.row(3, 1.3, left=0.65, gap=0.6, used=len(cases[first : first + 3]))
    for axes, (case, rows) in zip(panels, cases, strict=True):
        places, replicates = rows["draws"].iloc[0] + 1, rows["replicate"].nunique()
        share = np.arange(places + 1) / places
        low, high = (binom.ppf(tail, replicates, share) / replicates - share for tail in (0.0005, 0.9995))
        axes.fill_between(share, low, high, color=FAINT, lw=0)
        for key, own in rows.groupby(KEY):
            below = np.append(0, np.bincount(own["rank"], minlength=places).cumsum()) / replicates
            axes.plot(share, below - share, color=ACCENT if passed[key] else ALARM, lw=0.4, alpha=0.6)
        axes.set(
            title=f"{case}, {replicates} replicates", xlabel="Rank of the truth", ylabel="Excess below it"
        )
    return sheet.finish(
        "Simulated data. A line is one parameter or share: the share of the replicates below each rank, less that of "
        "uniform ranks. The band holds 99.9% of a uniform line at each rank. `wrong` leaves out the sampling error."
    )


@styled
def bias_figure(shares: pd.DataFrame) -> Figure:
    sheet, colours = Sheet(), {"exact": COLOURS["density"], "published": COLOURS["conditions"]}
    keys = {
        f"{method} partition": Line2D([], [], color=colour, marker="o", ms=4)
        for method, colour in colours.items()
    }
    sheet.legend({"true share": Line2D([], [], color=INK, ls="--"), **keys})
    effects = list(shares.groupby("effect", sort=False))
    for axes, (effect, rows) in zip(sheet.row(len(effects), 1.8, left=0.65, gap=0.7), effects, strict=True):
        axes.plot(rows.groupby("correlation")["truth"].first(), color=INK, ls="--", zorder=3)
        for method, colour in colours.items():
            found = rows[rows["method"] == method].groupby("correlation")["mean"].agg(["mean", "sem"])
            axes.errorbar(found.index, found["mean"], 2 * found["sem"], color=colour, marker="o", ms=4)
        axes.set(
            title=f"{'Mutualists' if effect > 0 else 'Competitors'} (effects of {effect:g})".replace(
                "-", "−"
            ),
            xlabel="Correlation of the two groups' environments",
            ylabel="Share of self-regulation\nand interactions",
            xticks=found.index,
            ylim=(0, 1.1 * shares["mean"].max()),
        )
        axes.yaxis.set_major_formatter(PercentFormatter(1, 0))
    return sheet.finish(
        f"Simulated data. Means of {shares['replicate'].nunique()} fits, with two standard errors."
    )
