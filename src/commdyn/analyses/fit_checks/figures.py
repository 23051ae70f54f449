"""Whether to believe a fit: residuals, and the data beside what the model predicts."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy.special import ndtri, stdtrit

from commdyn.analyses.interface import Figures, Tables
from commdyn.data.community import Community
from commdyn.plotting.forest import Marks, Panel, forest
from commdyn.plotting.layout import Sheet
from commdyn.plotting.palette import ACCENT, INK, MUTED
from commdyn.plotting.shown_groups import most_abundant
from commdyn.plotting.stack import stack
from commdyn.plotting.time_axis import TimeAxis
from commdyn.posterior import Posterior
from commdyn.results.labels import STATISTIC_NAMES, level, sentence_case, state_unit

MOST_DOTS = 1000


def residuals_figure(residuals: pd.DataFrame, community: Community, freedom: float | None = None) -> Figure:
    """With `freedom`, the quantiles are those of Student's distribution with unit variance."""
    groups, selection = most_abundant(community)
    sheet, time = Sheet(), TimeAxis(community, most_ticks=7)
    panels = stack(sheet, time, groups, "Standardised residual (SD)", right=1.75)
    shown = residuals[residuals["group"].isin(groups)]
    column = "one_draw" if "one_draw" in residuals else "mean"
    reach = 1.08 * max(shown[column].abs().max(), 3)
    wide = 8 if freedom else 4
    for axes, group in zip(panels, groups, strict=True):
        own = shown[shown["group"] == group]
        axes.axhline(0, color=MUTED, lw=0.6)
        time.points(axes, own, column, ACCENT)
        axes.set_ylim(-reach, reach)
        against = sheet.panel_right_of(axes, gap=0.25, width=1.3)
        ranks = (np.arange(len(own)) + 0.5) / len(own)
        expected = stdtrit(freedom, ranks) * np.sqrt(1 - 2 / freedom) if freedom else ndtri(ranks)
        against.plot([-wide, wide], [-wide, wide], color=MUTED, lw=0.6)
        # Where there are many, every dot in the tails is drawn, and a few stand for the rest.
        drawn = (np.abs(ranks - 0.5) > 0.49) | (np.arange(len(own)) % max(len(own) // MOST_DOTS, 1) == 0)
        against.plot(expected[drawn], np.sort(own[column])[drawn], "o", color=ACCENT, ms=1.7, mew=0)
        against.set(ylim=(-reach, reach), xlim=(-wide, wide), yticks=[], xticks=[])
    against.set(
        xticks=[-0.75 * wide, 0, 0.75 * wide], xlabel=f"{'Student' if freedom else 'Normal'} quantile"
    )
    return sheet.finish(
        f"{'Posterior means' if column == 'mean' else 'One posterior draw of the hidden states'}. {selection}"
    )


def predictions_figure(predictions: pd.DataFrame, community: Community, interval: float) -> Figure:
    groups, selection = most_abundant(community)
    sheet, time = Sheet(), TimeAxis(community, sampled=True)
    for axes, group in zip(stack(sheet, time, groups, state_unit(community)), groups, strict=True):
        own = predictions[predictions["group"] == group]
        time.band(axes, own, ACCENT)
        time.line(axes, own, "median", ACCENT, width=0.5)
        time.points(axes, own, "observed", INK)
    return sheet.finish(
        f"Dots: observed. Line and band: the median prediction and its {level(interval)} interval. "
        f"{selection}"
    )


def predictive_checks_figure(checks: pd.DataFrame, interval: float) -> Figure:
    units = {"sd": "Log units", "growth_sd": "Log units per step", "autocorrelation": "At one step"}
    panels = [
        Panel(
            sentence_case(STATISTIC_NAMES.get(statistic, statistic)),
            units.get(statistic, "No unit"),
            [Marks(table, "#8da2b5", "median")],
            zero=False,
            observed="observed",
        )
        for statistic, table in checks.groupby("statistic", sort=False)
    ]
    sheet = Sheet()
    sheet.legend(
        {"Observed": Line2D([], [], color=INK, marker="x", lw=0), "Simulated": panels[0].marks[0].key()}
    )
    forest(sheet, panels)
    return sheet.finish(
        f"Medians and {level(interval)} intervals over simulated series that have the data's gaps."
    )


def draw(posterior: Posterior, tables: Tables, interval: float) -> Figures:
    freedom = posterior.draws["freedom"].median().item() if "freedom" in posterior.draws else None
    yield "residuals", residuals_figure(tables["residuals"], posterior.community, freedom)
    yield "predictions", predictions_figure(tables["predictions"], posterior.community, interval)
    yield "predictive_checks", predictive_checks_figure(tables["predictive_checks"], interval)
