"""Where the sampler starts: rough least-squares estimates, as the parameters of `stan/process/`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from commdyn.data.community import Community
from commdyn.model.priors import LAPLACE, NORMAL, SIZE_UNIT
from commdyn.model.states import States
from commdyn.sampling.guides.effects import effect_guides
from commdyn.sampling.guides.low_rank import Axes, low_rank_guides


def starting_point(community: Community, data: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Stan's guides for the effects, and a start that is valid under every prior."""
    n, spread, published = data["n"], data["spread"], data["published"]
    guides, rough = effect_guides(community, data)
    start, feedback, left = regulated_alone(community)
    location, scale, _ = np.transpose(data["slab"])
    height = (np.log(location + 0.3 * scale) if published else location) - data["K_origin"]
    timed = data["n_times"] > 0
    crowding = (np.expm1(start) if data["linear"] else start) / data["source_spread"]
    more_guides, low_rank, own_sd = low_rank_guides(crowding, left / spread, data)
    sizes = {"link_size": [0.5 / np.sqrt(n + data["steps"]) / SIZE_UNIT], "beta_size": [0.1 / SIZE_UNIT]}
    noise_sd, L = np.maximum(left.std(axis=0), 0.05 * spread), np.eye(n if data["correlated"] else 1)
    if data["family"] in (LAPLACE, NORMAL):
        # The guides put the effects at their rough estimates, so the rest must be those of the same regressions.
        sizes, noise_sd = rough, rough["noise_sd"]
        feedback = feedback if data["n_drivers"] else rough["feedback"]
        L = _correlation_root(rough["residual"], data["correlation_shape"]) if data["correlated"] else L
    elif data["linear"]:
        feedback = feedback * spread / data["source_spread"]
    if data["n_factors"]:
        noise_sd = np.minimum(noise_sd, np.maximum(own_sd, 0.05) * spread)
    learned = data["family"] > 0
    return guides | more_guides, {
        # The paper's priors need a positive growth rate, which is a + feedback * mean log abundance.
        "a_raw": np.maximum(0, feedback * (0.3 - data["mean_log_abundance"])) * published,
        "self_raw": -feedback[: 0 if data["reduced_rank"] else n],
        "link_raw": np.zeros(data["n_links"]),
        "beta_raw": np.zeros(n * data["n_conditions"]),
        "slow_raw": np.zeros(n * (data["n_trend"] + data["n_delays"])),
        "link_size": np.array(sizes["link_size"])[: learned and data["n_links"] > 0],
        "beta_size": np.array(sizes["beta_size"])[: learned and data["n_conditions"] > 0],
        "slow_size": rough["slow_size"],
        "link_rate": np.ones(published * (data["n_links"] > 0)),
        "beta_rate": np.ones(published * (data["n_conditions"] > 0)),
        **low_rank,
        **rough["sites"],
        "noise_sd": noise_sd,
        "noise_split": np.full(n * data["demographic"], -1.0),
        "L": L,
        "freedom": np.full(data["student"], 10.0),
        "synchrony": rough["synchrony"][: n * timed],
        "L_shared": L if timed else np.eye(1),
        "shared_raw": np.zeros((data["n_times"] * data["demographic"], n)),
        "K_raw": np.where(height > 0, height, height / 4),
    }


def unknown_states(community: Community, data: Mapping[str, Any]) -> dict[str, Any]:
    states = States.of(community)
    missing = states.rough()[states.unknown_cells][: data["n_missing"]]
    if data["n_factors"]:
        blank = slice(data["n"] * data["n_blank"])
        scores = missing[blank].reshape(-1, data["n"]) / data["spread"]
        missing[blank] = Axes.of_noise(data).coordinates(scores.T).T.ravel()
    return {"missing_raw": missing, "censored_raw": np.full(data["n_censored"], 0.5)}


def _correlation_root(residual: np.ndarray, shape: float) -> np.ndarray:
    """The residuals' correlations, shrunk about as an LKJ prior would."""
    scores = residual / (residual.std(axis=0) + 1e-12)
    scatter = scores.T @ scores + (2 * shape + residual.shape[1]) * np.eye(residual.shape[1])
    sd = np.sqrt(np.diag(scatter))
    return np.linalg.cholesky(scatter / np.outer(sd, sd))


def regulated_alone(community: Community) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The state before each change, each group's feedback by least squares, and the residuals."""
    z = States.of(community).rough()
    start, change = z[community.transitions - 1], np.diff(z, axis=0)[community.transitions - 1]
    feedback = np.clip(-(start * change).sum(axis=0) / (start**2).sum(axis=0), 0.05, 1.5)
    return start, feedback, change + feedback * start
