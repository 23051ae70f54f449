"""Drivers and factors as `stan/functions/low_rank.stan` takes them: the axes that they are sampled on, and a start.

These guide the sampler, and have no part in the posterior.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from commdyn.model.priors import SIZE_UNIT

LEAST_DECAY = 1.2
BEARING = 4.0
"""About the length that the prior gives a column of `bearing_raw`."""
LEAST_OWN_VARIANCE = 0.02
"""Of a group's noise, the part that the rough factors leave to it."""


@dataclass(frozen=True)
class Axes:
    """An orthogonal matrix `I - mirrors @ weights`, which costs little to apply if the mirrors are few."""

    mirrors: np.ndarray
    weights: np.ndarray

    @classmethod
    def starting_with(cls, leading: np.ndarray) -> "Axes":
        """A product of Householder reflections, whose first columns are the `leading` ones but for their signs."""
        n, count = leading.shape
        axes = cls(np.empty((n, 0)), np.empty((0, n)))
        for k in range(count):
            mirror = axes.coordinates(leading[:, k])
            mirror[k] += np.copysign(1, mirror[k])
            mirror /= np.linalg.norm(mirror)
            turned = mirror - axes.mirrors @ (axes.weights @ mirror)
            axes = cls(np.column_stack([axes.mirrors, turned]), np.vstack([axes.weights, 2 * mirror]))
        return axes

    @classmethod
    def of_noise(cls, data: Mapping[str, Any]) -> "Axes":
        return cls(data["noise_mirrors"], data["noise_weights"])

    def coordinates(self, columns: np.ndarray) -> np.ndarray:
        return np.asarray(columns - self.weights.T @ (self.mirrors.T @ columns))


def low_rank_guides(
    crowding: np.ndarray, left: np.ndarray, data: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, Any], np.ndarray]:
    """Stan's guides, its start, and the SD of each group's own noise.

    `crowding` is what `G` acts on, and `left` is the growth that self-regulation leaves. Both are z-scored.
    """
    n, steps, count, factors = data["n"], data["steps"], data["n_drivers"], data["n_factors"]
    left = left - left.mean(axis=0)
    response, contribution = _drivers(crowding, left, count)
    left = left - crowding @ contribution @ response.T
    loading, own = _factors(left, factors)
    noise = Axes.starting_with(np.linalg.svd(loading, full_matrices=False)[0])
    precision = np.linalg.inv(loading @ loading.T + np.diag(own))
    precision = np.diag(noise.coordinates(noise.coordinates(precision).T))
    strengths, sources = np.linalg.svd(crowding, full_matrices=False)[1:]
    source = Axes.starting_with(sources[: None if count else 0].T)
    strength = np.append(strengths**2, np.zeros(n - len(strengths)))
    guides = {
        "noise_mirrors": noise.mirrors,
        "noise_weights": noise.weights,
        "noise_precision": precision,
        "n_source_axes": source.mirrors.shape[1],
        "source_mirrors": source.mirrors,
        "source_weights": source.weights,
        "source_strength": strength,
    }

    noisy = count * (factors > 0 and not data["reduced_rank"])
    noise_sd = np.sqrt((loading**2).mean(axis=0))
    noise_sd = _in_order(np.append(noise_sd, np.full(noisy, noise_sd.min(initial=1) / 3)))
    driver_sd = _in_order(np.sqrt((response**2).mean(axis=0)))
    # The rest inverts the Stan functions `noise_information` and `own_scale`.
    signal_to_noise = noise_sd**2 * precision.sum()
    as_noise = steps * noise_sd**2 * signal_to_noise / (1 + signal_to_noise)
    of_response = driver_sd**2 * strength.sum()
    of_contribution = driver_sd**2 * precision.sum() / (1 + (signal_to_noise[factors:] if noisy else 0))
    centred = not data["reduced_rank"]
    start = {
        "loading_raw": noise.coordinates(loading / noise_sd[:factors])
        * np.sqrt(1 + np.outer(precision, as_noise[:factors])),
        "factor_size": noise_sd[:1] / SIZE_UNIT,
        "factor_decay": (noise_sd[:-1] / noise_sd[1:]) ** 2,
        "response_raw": noise.coordinates(response / driver_sd)
        * np.sqrt(1 + centred * np.outer(precision, of_response)),
        "contribution_raw": source.coordinates(contribution)
        * np.sqrt(1 + centred * np.outer(strength, of_contribution)),
        "driver_size": driver_sd[:1] / SIZE_UNIT,
        "driver_decay": ((driver_sd[:-1] / driver_sd[1:]) ** 2)[: None if centred else 0],
        "persistence": 0.5 * np.eye(count * data["reduced_rank"]),
    }
    start["bearing_raw"] = BEARING * np.eye(factors + count)[: None if noisy else 0, factors:]
    if noisy:
        held = driver_sd**2 * strength.sum() / (n / precision.sum() + as_noise[factors:])
        unit = ((1 + np.outer(precision, as_noise[factors:])) * (1 + held)) ** -0.5
        start["loading_raw"] = np.hstack(
            [start["loading_raw"], noise.coordinates(response / driver_sd) / unit]
        )
        start["response_raw"] = np.empty((n, 0))
    return guides, start, np.sqrt(own)


def _drivers(crowding: np.ndarray, left: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Responses, and contributions of unit size, by reduced-rank ridge regression.

    The ridge is heavy, or the drivers would take up what belongs to the factors.
    """
    steps, n = crowding.shape
    ridge = np.linalg.solve(crowding.T @ crowding + (4 * n + steps) * np.eye(n), crowding.T @ left)
    fitted = crowding @ ridge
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
