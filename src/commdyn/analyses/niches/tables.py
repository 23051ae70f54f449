"""Niches on one axis from the competition coefficients. Mutshinda (2010), section 5."""

import numpy as np
import pandas as pd

from commdyn.analyses.interface import Request, Tables
from commdyn.draws.quantities import lasting_effects
from commdyn.draws.summary import SUMMARY, summarise_cells
from commdyn.posterior import Posterior

FEWEST = 50
"""Draws with a solution that a summary needs."""
CONVINCING = 0.5
"""The share of the draws that must have a solution for the niches to be drawn."""
COLUMNS = {
    "niches": ["parameter", "group", *SUMMARY, "p_defined"],
    "niche_overlaps": ["parameter", "group", "source", *SUMMARY, "p_defined"],
    "niche_summary": ["metric", *SUMMARY, "p_defined"],
}


def competition(modes: np.ndarray, breadths: np.ndarray) -> np.ndarray:
    """(…, group, source). The coefficients `c` of Gaussian niches whose SDs are the breadths."""
    own, other = breadths[..., :, None], breadths[..., None, :]
    apart = (modes[..., :, None] - modes[..., None, :]) ** 2 / (own**2 + other**2)
    return np.asarray(np.sqrt(own / other) * _most_overlap(own / other) * np.exp(-apart / 2))


def solvable(c: np.ndarray) -> np.ndarray:
    """(…). Whether every pair competes, and overlaps no more than two niches with its ratio of breadths can."""
    with np.errstate(invalid="ignore", divide="ignore"):
        possible = (c > 0) & (c.mT > 0) & (np.sqrt(c * c.mT) <= _most_overlap(c / c.mT) + 1e-12)
    return np.asarray(possible.all(axis=(-1, -2)))


def niches_of(c: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(draw, group). The modes and breadths nearest to solvable coefficients, by least squares.

    The first group has mode 0 and breadth 1, and the second is on its positive side. Two groups fit exactly.
    """
    breadths = np.exp(np.log(c / c.mT).mean(axis=-1))
    breadths /= breadths[:, :1]
    own, other = breadths[:, :, None], breadths[:, None, :]
    shortfall = np.maximum(np.log(_most_overlap(own / other) / np.sqrt(c * c.mT)), 0)
    distance = np.sqrt(2 * (own**2 + other**2) * shortfall)
    # Classical scaling gives an order; for a given order, the best places are means of signed distances.
    centring = np.eye(c.shape[-1]) - 1 / c.shape[-1]
    modes = np.linalg.eigh(-centring @ distance**2 @ centring)[1][..., -1]
    for _ in range(20):
        modes = (np.sign(modes[:, :, None] - modes[:, None, :]) * distance).mean(axis=-1)
    modes -= modes[:, :1]
    return modes * np.where(modes[:, 1:2] < 0, -1, 1) + 0.0, breadths


def tabulate(posterior: Posterior, asked: Request) -> Tables:
    """Each summary is of the draws in which its quantity exists; `p_defined` is their share."""
    groups, n = np.array(posterior.community.groups), len(posterior.community.groups)
    G = lasting_effects(posterior.thinned(4000, 4 * n**2)).to_numpy().reshape(-1, n, n)
    own = np.linalg.diagonal(G)
    if n == 1 or not G[:, ~np.eye(n, dtype=bool)].any():
        return {name: pd.DataFrame(columns=columns) for name, columns in COLUMNS.items()}
    c = G / np.where(own < 0, own, np.nan)[..., None]
    solved, (i, j) = solvable(c), np.triu_indices(n, 1)
    modes, breadths = np.full((2, len(c), n), np.nan)
    modes[solved], breadths[solved] = niches_of(c[solved])
    misfit = np.sqrt(((competition(modes, breadths) - c) ** 2).sum(axis=(1, 2)) / (n * (n - 1)))
    index = (G.sum(axis=(1, 2)) - own.sum(axis=1)) / ((n - 1) * own.sum(axis=1))
    rivals = np.where((c > 0) & (c.mT > 0), c, np.nan)
    forward, reverse = rivals[:, i, j], rivals[:, j, i]

    def table(values: np.ndarray, **labels: object) -> pd.DataFrame:
        defined = np.isfinite(values)
        enough = np.where(defined.sum(axis=0) >= min(FEWEST, len(values)), values, np.nan)
        return summarise_cells(enough[None], asked.interval).assign(**labels, p_defined=defined.mean(axis=0))

    pairs = {"group": groups[i], "source": groups[j]}
    parts = {
        "niches": [
            table(modes, parameter="mode", group=groups),
            table(breadths, parameter="breadth", group=groups),
        ],
        "niche_overlaps": [
            table(np.sqrt(forward * reverse), parameter="overlap", **pairs),
            table(forward / reverse, parameter="breadth_ratio", **pairs),
        ],
        "niche_summary": [table(np.column_stack([index, misfit]), metric=["niche_neutral_index", "misfit"])],
    }
    return {name: pd.concat(parts[name], ignore_index=True)[columns] for name, columns in COLUMNS.items()}


def _most_overlap(ratio: np.ndarray) -> np.ndarray:
    """Of two niches with the same mode. The thesis's equation 5.4 leaves this factor out."""
    return np.asarray(np.sqrt(2 * ratio / (1 + ratio**2)))
