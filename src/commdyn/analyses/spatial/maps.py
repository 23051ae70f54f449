"""Density and productivity by knot, and the abundance index."""

import numpy as np
import pandas as pd

from commdyn.data.grid.coordinates import Projection
from commdyn.draws.spatial import design_of, fields, knots_of
from commdyn.draws.summary import SUMMARY, summarise
from commdyn.draws.undefined import tabulate
from commdyn.model.spatial.knots import area_shares
from commdyn.model.spatial.operators import split
from commdyn.posterior import Posterior


def map_tables(posterior: Posterior, interval: float, seed: int = 1) -> dict[str, pd.DataFrame]:
    """`density` and `index` are the expected catch per unit of effort: at a knot, and over the surveyed area."""
    community, design, rng = posterior.community, design_of(posterior), np.random.default_rng(seed)
    level, steps = community.mean_log_abundance.to_numpy(), len(community.time)
    excess = np.log(posterior.draws["catch_factor"].to_numpy())
    densities, productivities = [], []
    for process, z in fields(posterior):
        densities.append(np.exp(z + (level + excess)[:, None, None]).transpose(1, 0, 2))
        # The sampler integrated the lasting field out. A draw from its prior, corrected by the residuals, restores it.
        lasting, residuals = process.random_residuals(rng, 1, steps)
        innovation = split(process.residuals(z, design.inputs) - residuals[0])[0][:, 0]
        shared = np.hstack(
            [np.diag(process.first_loading * process.field_variance), np.diag(process.field_variance)]
        )
        field = lasting[0, :, 0] + shared @ np.linalg.solve(process.ends(steps), innovation)
        productivities.append(field + (process.effects[:, 1] - process.G @ level)[:, None])
    knot = list(posterior.draws["knot"].to_numpy())
    by_cell = tabulate(
        np.array(densities), interval, time=list(community.time), group=community.groups, knot=knot
    )
    by_knot = tabulate(np.array(productivities), interval, group=community.groups, knot=knot)
    return {
        "knots": _knots(posterior, design.cells.samples),
        "density": by_cell[["time", "group", "knot", *SUMMARY]].assign(
            samples=design.cells.samples.transpose(1, 0, 2).ravel().astype(int)
        ),
        "productivity": by_knot[["group", "knot", *SUMMARY]],
        "index": summarise(posterior.draws["index"], interval).assign(
            samples=design.cells.samples.sum(axis=2).T.ravel().astype(int)
        ),
    }


def _knots(posterior: Posterior, samples: np.ndarray) -> pd.DataFrame:
    knots, observations = knots_of(posterior), posterior.community.samples
    table = pd.DataFrame({"knot": posterior.draws["knot"], "x": knots[:, 0], "y": knots[:, 1]})
    if observations.projection:
        table["lat"], table["lon"] = Projection(*observations.projection).to_degrees(knots)
    return table.assign(
        area_share=area_shares(knots, observations.places), samples=samples.sum(axis=(0, 1)).astype(int)
    )
