"""Where a spatial model doesn't resemble its survey."""

import numpy as np
import pandas as pd

from commdyn.draws.spatial import design_of, fields
from commdyn.model.spatial.operators import split
from commdyn.posterior import Posterior

STATISTICS = ["zeros", "first_step", "persistence", "kurtosis"]


def survey_checks(posterior: Posterior, seed: int = 1) -> pd.DataFrame:
    """By `group, statistic`: its mean as `observed` and as `expected`, and `p_above`, that a replicate exceeds it.

    `zeros` is the share of empty samples. The others are of the residuals, made independent in space: the slope
    of the first step's on the mean of the rest, their correlation from step to step, and their kurtosis.
    """
    design, rng = design_of(posterior), np.random.default_rng(seed)
    cells, level = design.cells, posterior.community.mean_log_abundance.to_numpy()[:, None, None]
    pairs = []
    for process, z in fields(posterior):
        sampling = np.exp([process.log_tau, process.log_encounter])[..., None, None]
        caught = [cells.caught, cells.drawn(z + level, sampling[0], sampling[1], rng).caught]
        residuals = [process.residuals(z, design.inputs), process.random_residuals(rng, 1, z.shape[1])[1][0]]
        root = np.linalg.cholesky(process.knot_precision)
        pairs.append(
            [
                [1 - some.sum(axis=(1, 2)) / cells.samples.sum(axis=(1, 2)), *_of_errors(errors @ root)]
                for some, errors in zip(caught, residuals, strict=True)
            ]
        )
    observed, expected = np.transpose(pairs, (1, 0, 3, 2))
    columns = {
        "observed": observed,
        "expected": expected,
        "p_above": (expected > observed) + 0.5 * (expected == observed),
    }
    index = pd.MultiIndex.from_product([posterior.community.groups, STATISTICS], names=["group", "statistic"])
    return pd.DataFrame(
        {name: values.mean(axis=0).ravel() for name, values in columns.items()}, index
    ).reset_index()


def _of_errors(errors: np.ndarray) -> list[np.ndarray]:
    ends, later = split(errors)
    first, mean = np.split(ends[:, 0], 2)
    variance = (later**2).mean(axis=(1, 2))
    return [
        (first * mean).sum(axis=1) / (mean**2).sum(axis=1),
        (later[:, 1:] * later[:, :-1]).mean(axis=(1, 2)) / variance,
        (later**4).mean(axis=(1, 2)) / variance**2,
    ]
