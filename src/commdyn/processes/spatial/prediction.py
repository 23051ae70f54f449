"""Predictions of surveys that a fit never saw, with the fields integrated out by an assumed-density filter."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from commdyn.data.community import Community
from commdyn.draws.spatial import knots_of, spatial_models
from commdyn.filtering.quadrature import tilted
from commdyn.model.spatial.design import Design
from commdyn.model.spatial.operators import SpatialModel
from commdyn.posterior import Posterior

DRAWS, REPEATS = 40, 10
MOST_NUMBERS = 30_000_000
"""In the covariances of the draws that are filtered at once."""


def holdout(training: Posterior, whole: Community, rng: np.random.Generator) -> pd.DataFrame:
    """As `holdout_predictions`, with a knot for a `site`.

    A knot's `log_score` is given the earlier steps and the knots before it, so that their sum is the joint density of
    the held-out samples. The other columns are given the earlier steps alone, and are of the cell's rough log density.
    """
    seen = training.community
    whole = replace(whole, condition_centre=seen.condition_centre, condition_scale=seen.condition_scale)
    design, known = Design.of(training.model, whole, knots_of(training)), len(seen.time)
    level, draws = seen.mean_log_abundance.to_numpy(), list(spatial_models(training.thinned(DRAWS)))
    batch = max(1, MOST_NUMBERS // (2 * len(level) * len(design.knots)) ** 2)
    parts = [filtered(draws[k : k + batch], design, level) for k in range(0, len(draws), batch)]
    score, mean, variance = (np.concatenate(part)[:, :, known:] for part in zip(*parts, strict=True))

    cells = design.cells[:, known:]
    tau, encounter = (values[..., None, None] for values in _sampling(draws))
    y = mean + np.sqrt(variance) * rng.standard_normal((REPEATS, *mean.shape))
    simulated, observed = cells.drawn(y, tau, encounter, rng).rough.reshape(-1, *mean.shape[1:]), cells.rough
    tied = np.isclose(simulated, observed)
    columns = {
        "observed": observed,
        "predicted": simulated.mean(axis=0),
        "quantile": ((simulated < observed) & ~tied).mean(axis=0)
        + rng.random(observed.shape) * tied.mean(axis=0),
        "crps": np.abs(simulated - observed).mean(axis=0)
        - np.abs(simulated - rng.permutation(simulated)).mean(axis=0) / 2,
        "log_score": logsumexp(score.sum(axis=1), axis=0) - np.log(len(draws)) + np.zeros(observed.shape),
    }
    step, knot, group = np.nonzero(cells.samples.transpose(1, 2, 0))
    labels = {"time": whole.time[known + step], "site": knot + 1, "group": np.array(whole.groups)[group]}
    return pd.DataFrame(labels | {name: values[group, step, knot] for name, values in columns.items()})


def filtered(
    draws: list[SpatialModel], design: Design, level: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """(draw, group, time, knot). Each cell's log score, and its log density's mean and variance a step before.

    The state is this step's field followed by the lasting one, each by knot and then by group.
    """
    n, steps, knots = design.cells.samples.shape
    size, (tau, encounter) = n * knots, _sampling(draws)
    B, effects = np.array([draw.B for draw in draws]), np.array([draw.effects for draw in draws])
    noise = np.array([np.kron(draw.R, draw.C) for draw in draws])
    mean, covariance = np.zeros((len(draws), 2 * size, 1)), np.zeros((len(draws), 2 * size, 2 * size))
    for draw, start in zip(draws, covariance, strict=True):
        lasting = np.kron(draw.R, np.diag(draw.field_variance))
        shared = np.tile(draw.first_loading, knots) * lasting
        start[:] = np.block([[np.kron(draw.R, draw.ends(steps)[:n, :n]), shared], [shared, lasting]])
    found = np.zeros((3, len(draws), steps, knots, n))

    def advanced(state: np.ndarray) -> np.ndarray:
        projected = B[:, None] @ state[:, :size].reshape(len(draws), knots, n, -1)
        return np.concatenate(
            [projected.reshape(len(draws), size, -1) + state[:, size:], state[:, size:]], axis=1
        )

    for step in range(steps):
        if step:
            mean, covariance = advanced(mean), advanced(advanced(covariance).mT)
            covariance[:, :size, :size] += noise
        mean[:, :size, 0] += (effects @ design.inputs[:, step]).mT.reshape(len(draws), size)
        found[1, :, step] = mean[:, :size].reshape(-1, knots, n) + level
        found[2, :, step] = np.linalg.diagonal(covariance)[:, :size].reshape(-1, knots, n)
        sampled = np.argwhere(design.cells.samples[:, step].T)
        columns, gains = np.zeros((len(draws), len(sampled), 2 * size)), np.zeros((len(draws), len(sampled)))
        for k, (knot, group) in enumerate(sampled):
            place, cell = knot * n + group, design.cells[group, step, knot]
            earlier = (gains[:, :k] * columns[:, :k, place])[:, None] @ columns[:, :k]
            columns[:, k] = column = covariance[:, place] - earlier[:, 0]
            centre, prior = mean[:, place, 0] + level[group], column[:, place]
            likelihood = partial(cell.density, tau=tau[:, [group]], encounter=encounter[:, [group]])
            found[0, :, step, knot, group], updated, variance = tilted(likelihood, centre, prior, cell.rough)
            mean[..., 0] += column * ((updated - centre) / prior)[:, None]
            gains[:, k] = (prior - variance) / prior**2
        covariance -= (gains[..., None] * columns).mT @ columns
    score, means, variances = found.transpose(0, 1, 4, 2, 3)
    return score, means, variances


def _sampling(draws: list[SpatialModel]) -> tuple[np.ndarray, np.ndarray]:
    return np.exp([draw.log_tau for draw in draws]), np.exp([draw.log_encounter for draw in draws])
