"""A quick estimate of hidden states, one group at a time. It guides the sampler, and is no part of any result."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solveh_banded

from commdyn.data.community import Community
from commdyn.data.observations import on_grid
from commdyn.observations.interface import ObservationModel, Parameters

ROUNDS = 8
STEP = 1e-3
UNSAMPLED = 1e8
"""The variance of what no sample says of a state."""
FIRMER = 0.02
"""Added to each sampled state's precision. A long run of zero counts says little until its states rise, and then
stands as a wall; a guide that lets those states follow the parameters freely ends in divergences."""


@dataclass(frozen=True)
class Smooth:
    """Arrays are (row in use, group), of log abundance less its mean."""

    state: np.ndarray
    guess: np.ndarray
    variance: np.ndarray
    """Near `state`, a state's samples are like one normal sample `guess` of this variance."""
    coefficient: np.ndarray
    noise: np.ndarray
    """(group). The coefficient and the variance of the autoregression."""


def smooth(observation: ObservationModel, community: Community, given: Parameters) -> Smooth:
    """Newton's method for the states, under an autoregression that moments of the samples suggest."""
    samples, rows = community.samples, np.flatnonzero(community.in_use.to_numpy())
    level, linked = community.mean_log_abundance.to_numpy(), community.fitted.to_numpy()[rows]
    z = np.nan_to_num(community.log_abundance.to_numpy()[rows] - level)
    seen = community.log_abundance.notnull().to_numpy()[rows]
    spread = community.spread.to_numpy()
    pairs = linked[1:, None] & seen[1:] & seen[:-1]
    coefficient = np.clip(
        (z[1:] * z[:-1] * pairs).sum(axis=0) / np.maximum(pairs.sum(axis=0), 1) / spread**2, 0, 0.98
    )
    coefficient = coefficient**0.7  # sampling error lowers the correlation
    noise = (1 - coefficient**2) * spread**2

    place = np.searchsorted(rows, samples.row), samples.group
    for _ in range(ROUNDS):
        y = (z + level)[place] + STEP * np.array([[-1], [0], [1]])
        below, at, above = on_grid(
            community, samples, samples.by_state(observation.sample_density(samples, y, given))
        )[:, rows]
        weight = np.fmax((2 * at - above - below) / STEP**2, 1 / UNSAMPLED)
        slope = np.nan_to_num((above - below) / (2 * STEP))
        for i in range(z.shape[1]):
            ahead = np.append(linked[1:], False)
            own = (
                np.where(linked, 1 / noise[i], 0.25 / spread[i] ** 2) + ahead * coefficient[i] ** 2 / noise[i]
            )
            bands = np.stack([-coefficient[i] / noise[i] * linked, own + weight[:, i]])
            target = solveh_banded(bands, weight[:, i] * z[:, i] + slope[:, i])
            slope[:, i] -= weight[:, i] * (move := np.clip(target - z[:, i], -1, 1))
            z[:, i] += move
    weight += FIRMER * np.isfinite(at)
    return Smooth(z, z + np.clip(slope / weight, -5, 5), 1 / weight, coefficient, noise)
