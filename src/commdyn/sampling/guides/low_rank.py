"""The guides of `stan/process/low_rank.stan`, and a start for the drivers and the factors."""

from collections.abc import Mapping
from typing import Any

import numpy as np

SIZE_UNIT = 0.01
"""Signed sizes are sampled in this unit. In a larger one their variance would be below what Stan's warm-up resolves."""
LEAST_DECAY = 1.2
ROTATION_LENGTH = 4.0
"""About the length that the prior gives a column of `rotation_raw`."""
LEAST_OWN_VARIANCE = 0.02
"""Of a group's noise, the part that the rough factors leave to it."""


def low_rank_guides(
    density: np.ndarray, left: np.ndarray, data: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, Any], np.ndarray]:
    """Stan's guides, its start, and the SD of each group's own noise.

    `density` is what `G` multiplies, and `left` is the growth that the other terms leave. Both are z-scored.
    """
    n, steps, count, factors = data["n"], data["steps"], data["n_drivers"], data["n_factors"]
    response, contribution = _drivers(density, left, count)
    loading, own = _factors(left - density @ contribution @ response.T, factors)
    vectors, weights = _reflections(np.linalg.svd(loading, full_matrices=False)[0])
    to_axes = np.eye(n) - weights.T @ vectors.T
    precision = np.diag(to_axes @ np.linalg.inv(loading @ loading.T + np.diag(own)) @ to_axes.T)
    guides = {"householder_vectors": vectors, "householder_weights": weights, "noise_precision": precision}

    scaled, rotated = not data["reduced_rank"], count if factors and not data["reduced_rank"] else 0
    loading_sd = np.sqrt((loading**2).mean(axis=0))
    loading_sd = _in_order(np.append(loading_sd, np.full(rotated, loading_sd.min(initial=1) / 3)))
    driver_sd = _in_order(np.sqrt((response**2).mean(axis=0)))
    # The rest inverts the Stan functions `factor_information` and `scaled_entries_lp`.
    signal_to_noise, response = loading_sd**2 * precision.sum(), to_axes @ response / driver_sd
    of_loading = steps * loading_sd**2 * signal_to_noise / (1 + signal_to_noise)
    of_contribution = driver_sd**2 * precision.sum() / (1 + (signal_to_noise[factors:] if rotated else 0))
    directions = np.hstack([to_axes @ loading / loading_sd[:factors], response[:, :rotated]])
    start = {
        "loading_raw": directions * np.sqrt(1 + np.outer(precision, of_loading)),
        "factor_size": loading_sd[:1] / SIZE_UNIT,
        "factor_decay": (loading_sd[:-1] / loading_sd[1:]) ** 2,
        "response_raw": (response * np.sqrt(1 + scaled * np.outer(precision, n * steps * driver_sd**2)))[
            :, rotated:
        ],
        "rotation_raw": ROTATION_LENGTH * np.eye(factors + count)[: None if rotated else 0, factors:],
        "contribution_raw": contribution * np.sqrt(1 + scaled * steps * of_contribution),
        "driver_size": driver_sd[:1] / SIZE_UNIT,
        "driver_decay": ((driver_sd[:-1] / driver_sd[1:]) ** 2)[: None if scaled else 0],
        "persistence": 0.5 * np.eye(count * data["reduced_rank"]),
    }
    return guides, start, np.sqrt(own)


def _reflections(leading: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """An orthogonal matrix `I - vectors @ weights`, whose first columns are the `leading` ones but for their signs."""
    vectors, weights = np.empty((len(leading), 0)), np.empty((0, len(leading)))
    for k, column in enumerate(leading.T):
        normal = column - weights.T @ (vectors.T @ column)
        normal[k] += np.copysign(1, normal[k])
        normal /= np.linalg.norm(normal)
        vectors = np.column_stack([vectors, normal - vectors @ (weights @ normal)])
        weights = np.vstack([weights, 2 * normal])
    return vectors, weights


def _drivers(density: np.ndarray, left: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Responses, and contributions of unit size, by reduced-rank ridge regression.

    The ridge is heavy, or the drivers would take up what belongs to the factors.
    """
    steps, n = density.shape
    ridge = np.linalg.solve(density.T @ density + (4 * n + steps) * np.eye(n), density.T @ left)
    fitted = density @ ridge
    responses = np.linalg.eigh(fitted.T @ fitted)[1][:, ::-1][:, :count]
    contributions = ridge @ responses
    sizes = np.sqrt((contributions**2).mean(axis=0)) + 1e-6
    return responses * sizes, contributions / sizes


def _factors(residual: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The loadings and each group's own variance, by probabilistic principal components of the correlations."""
    sd = residual.std(axis=0) + 1e-6
    scores = residual / sd
    variances, axes = np.linalg.eigh(scores.T @ scores / len(scores))
    variances, axes = variances[::-1], axes[:, ::-1]
    rest = variances[count:].sum() / max(min(residual.shape) - count, 1)
    loading = axes[:, :count] * np.sqrt(np.maximum(variances[:count] - rest, 0.1))
    own = np.maximum(1 - (loading**2).sum(axis=1), LEAST_OWN_VARIANCE)
    return loading * sd[:, None], own * sd**2


def _in_order(sizes: np.ndarray) -> np.ndarray:
    """The sizes, lowered where the prior needs each to be below the one before."""
    steps = LEAST_DECAY ** (np.arange(len(sizes)) / 2)
    return np.asarray(np.minimum.accumulate((sizes + 1e-6) * steps) / steps)
