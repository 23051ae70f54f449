"""The simulation study, as figure 1 of Ovaskainen et al. (2017)."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from commdyn.config.simulation import STRUCTURES
from commdyn.plotting.layout import Sheet
from commdyn.plotting.palette import INK, SERIES
from commdyn.plotting.style import styled

MEASURES = {
    "holdout_correlation": "Correlation of predicted\nand held-out values",
    "matrix_correlation": "Correlation of estimated\nand true matrix B",
}


@styled
def study_figure(study: pd.DataFrame) -> Figure:
    """A row for each size of community; in each panel, the fitted structures for each generating one."""
    sheet, colours = Sheet(), dict(zip(STRUCTURES, SERIES, strict=False))
    sheet.legend({f"fitted: {name}": Patch(color=colour) for name, colour in colours.items()})
    for (groups, steps), rows in study.groupby(["groups", "steps"]):
        truths = [name for name in STRUCTURES if name in set(rows["truth"])]
        for axes, (measure, label) in zip(
            sheet.row(2, 1.4, left=0.75, gap=0.8), MEASURES.items(), strict=True
        ):
            for place, (model, colour) in enumerate(colours.items()):
                found = (
                    rows[rows["model"] == model].groupby("truth")[measure].agg(["mean", "sem"]).loc[truths]
                )
                x = np.arange(len(truths)) + 0.2 * (place - 1.5)
                axes.bar(x, found["mean"], 0.19, color=colour)
                axes.errorbar(x, found["mean"], 2 * found["sem"], fmt="none", color=INK, linewidth=0.7)
            axes.set_xticks(range(len(truths)), truths)
            axes.set(xlabel="Generating structure", ylabel=label, title=f"{groups} species, {steps} steps")
            axes.set_ylim(min(0, rows[measure].min()), 1)
    return sheet.finish(
        "Simulated data. Bars are means over replicates, with two standard errors where there are several. "
        f"{int(study['converged'].sum())} of the {len(study)} fits passed the convergence checks."
    )
