"""The axes and the abundance index of a spatial fit, and the study of partial regulation."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from commdyn.analyses.interactions.figures import draw_matrices
from commdyn.analyses.interface import Figures, Tables
from commdyn.analyses.parameters.figures import draw_conditions
from commdyn.analyses.partition.figures import draw_growth_shares
from commdyn.analyses.spatial.map_figures import density_figure, knots_figure, productivity_figure
from commdyn.data.community import Community
from commdyn.plotting.forest import Marks, Panel, forest
from commdyn.plotting.layout import Sheet
from commdyn.plotting.palette import ACCENT, ALARM, FAINT, INK, MUTED, SERIES
from commdyn.plotting.stack import stack
from commdyn.plotting.style import SMALL, styled
from commdyn.plotting.time_axis import TimeAxis
from commdyn.posterior import Posterior
from commdyn.results.labels import level

MAPS = 6
"""The groups on a page of maps."""


def axes_figure(axes: pd.DataFrame, eigenvalues: pd.DataFrame, interval: float) -> Figure:
    """Figure 3 of Thorson et al. (2017)."""
    sheet, panels = Sheet(), []
    for row in eigenvalues.itertuples():
        drifts = row.kind == "drifting"
        name = "1, drifts" if drifts else f"{row.median:.2f} ({row.lower:.2f}–{row.upper:.2f})"
        marks = Marks(axes[axes["axis"] == row.axis], SERIES[3] if drifts else ACCENT, "median", drifts)
        panels.append(Panel(f"Axis {row.axis}: {name}", "Loading", [marks]))
    forest(sheet, panels, 3)
    return sheet.finish(
        f"The eigenvectors of I + G, each under the size of its eigenvalue: medians and {level(interval)} intervals. "
        "A disturbance along an axis keeps that share of its size at each step. Axes whose eigenvalues are close "
        "can't be told apart, which widens their intervals."
    )


def index_figure(index: pd.DataFrame, community: Community, groups: Sequence[str], interval: float) -> Figure:
    sheet, time = Sheet(), TimeAxis(community)
    for axes, group in zip(stack(sheet, time, groups, "Mean catch per unit of effort"), groups, strict=True):
        own = index[index["group"] == group]
        time.band(axes, own, ACCENT)
        time.line(axes, own, "median", ACCENT)
        time.points(axes, own[own["samples"] > 0], "median", ACCENT)
        axes.set_ylim(bottom=0)
    return sheet.finish(
        f"The mean over the surveyed area: medians and {level(interval)} intervals. Steps with no dot had no survey."
    )


@styled
def selection_figure(study: pd.DataFrame) -> Figure:
    """Figure 1 of Thorson et al. (2017), with a column for each productivity."""
    sheet, models, designs = Sheet(), list(study["model"].unique()), list(study.groupby("productivity"))
    places = np.arange(len(models))
    rows = [sheet.row(len(designs), 1.5, left=0.7, gap=0.7, above=0.3) for _ in range(2)]
    for above, below, (productivity, fits) in zip(*rows, designs, strict=True):
        by_model = fits.groupby("model")
        chosen = by_model["chosen"].mean()[models]
        bars = above.bar(places, chosen, color=ACCENT)
        above.bar_label(
            bars, [f"{1 - share:.2f}" for share in by_model["converged"].mean()[models]], size=SMALL
        )
        replicates = fits["replicate"].nunique()
        above.set(
            ylabel="Share chosen",
            ylim=(0, 1.12),
            title=f"Productivity {productivity:g}, {replicates} replicates",
        )
        errors = [by_model["density_rmse"].get_group(model) for model in models]
        below.boxplot(errors, positions=places, medianprops={"color": ACCENT}, flierprops={"ms": 2})
        for place, own in zip(places, errors, strict=True):
            below.text(
                place, 1, f"{own.mean():.3f}", transform=below.get_xaxis_transform(), ha="center", size=SMALL
            )
        below.set(ylabel="RMSE of log density")
        for axes in (above, below):
            axes.set_xticks(places, [model.removeprefix("rank") for model in models])
            axes.set(xlabel="Regulated axes", xlim=(-0.6, len(models) - 0.4))
    return sheet.finish(
        "Simulated data, with two regulated axes. The numbers above the bars are the shares of fits that failed the "
        "convergence checks, which the choice disregards here. Those above the boxes are means."
    )


@styled
def recovery_figure(estimates: pd.DataFrame) -> Figure:
    """Figure 2 of Thorson et al. (2017): each entry of I + G, over the replicates."""
    sheet, groups = Sheet(), list(estimates["group"].unique())
    kinds = {
        "chosen model": (estimates["chosen"], MUTED),
        "independent model": (estimates["model"] == "null", ALARM),
    }
    keys = {name: Patch(color=colour, alpha=0.7) for name, (_, colour) in kinds.items()}
    sheet.legend({**keys, "truth": Line2D([], [], color=ACCENT)})
    for group in groups:
        panels = sheet.row(len(groups), 0.8, left=0.5, gap=0.35, below=0.22)
        for axes, source in zip(panels, groups, strict=True):
            cell = (estimates["group"] == group) & (estimates["source"] == source)
            truth = estimates.loc[cell, "truth"].iloc[0] + (group == source)
            values = {
                name: estimates.loc[cell & rows, "mean"] + (group == source)
                for name, (rows, _) in kinds.items()
            }
            reach = max(0.15, 1.1 * max((each - truth).abs().max() for each in values.values()))
            for name, (_, colour) in kinds.items():
                axes.hist(values[name], truth + np.linspace(-reach, reach, 24), color=colour, alpha=0.7)
            axes.axvline(truth, color=ACCENT)
            axes.set_title(f"{source} on {group}", size=SMALL, color=INK)
            axes.spines["left"].set_color(FAINT)
            axes.xaxis.set_major_locator(MaxNLocator(3))
            axes.yaxis.set_major_locator(MaxNLocator(2, integer=True))
    return sheet.finish(
        "Simulated data. The posterior mean of each entry of I + G, and the number of replicates that gave it."
    )


def draw(posterior: Posterior, tables: Tables, interval: float) -> Figures:
    community, knots = posterior.community, tables["knots"]
    for shared in (draw_growth_shares, draw_conditions, draw_matrices):
        yield from shared(posterior, tables, interval)
    yield "axes", axes_figure(tables["axes"], tables["eigenvalues"], interval)
    for number, start in enumerate(range(0, len(community.groups), MAPS), start=1):
        groups = community.groups[start : start + MAPS]
        yield f"density-{number}", density_figure(tables["density"], knots, community, groups)
        yield f"index-{number}", index_figure(tables["index"], community, groups, interval)
    yield "productivity", productivity_figure(tables["productivity"], knots, community)
    yield "knots", knots_figure(knots, community)
