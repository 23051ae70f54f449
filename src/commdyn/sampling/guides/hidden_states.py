"""A quick estimate of hidden states, one group at a time. It guides the sampler, and is no part of any result."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import solveh_banded

from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.data.observations import on_grid
from commdyn.observations.interface import ObservationModel, Parameters, observation_model

ROUNDS = 8
STEP = 1e-3
UNSAMPLED = 1e8
"""The variance of what no sample says of a state."""


@dataclass(frozen=True)
class Smooth:
    """Arrays are (row in use, group), of log abundance less its mean."""

    state: np.ndarray
    guess: np.ndarray
    variance: np.ndarray
    """Near `state`, a state's samples are like one normal sample `guess` of this variance."""


def state_guides(
    model: ModelSettings, community: Community, tau: np.ndarray
) -> tuple[dict[str, Any], np.ndarray]:
    """What the samples roughly say of each state, for Stan; and a rough `z` (time, group) to start from."""
    observation, samples = observation_model(model.observation), community.samples
    rows = np.flatnonzero(community.in_use.to_numpy())
    by_group = {"sampling_sd": tau, **observation.rough_parameters(community)}
    given = {name: values[samples.group] for name, values in by_group.items()} | {
        "offset": samples.efficiency
    }
    rough = smooth(observation, community, given)
    number = on_grid(community, samples, samples.by_state(observation.with_error(samples)))[rows]
    share = np.where(number > 0, 1 / np.fmax(number, 1), 0)
    variance = rough.variance * observation.dependence(number)
    before = np.roll(rough.state, 1, axis=0) * community.fitted.to_numpy()[rows, None]
    guides = {
        "rough_state": rough.guess,
        "smooth_before": before[: None if model.noise == "full" and len(tau) > 1 else 0],
        "rough_variance": np.maximum(variance - share * tau**2, 1e-8),
        "rough_share": share,
    }
    z = (community.log_abundance - community.mean_log_abundance).to_numpy()
    z[rows] = np.where(np.isnan(z[rows]), rough.state, (rough.state + z[rows]) / 2)
    return guides, np.nan_to_num(z)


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
    return Smooth(z, z + np.clip(slope / weight, -5, 5), 1 / weight)
