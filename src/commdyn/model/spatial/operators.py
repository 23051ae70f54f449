"""The process at one value of its parameters, as the linear operators of a normal field."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import k1

TENTH = 3.2143
"""The κh at which the correlation has fallen to 0.1."""


def matern(distance: np.ndarray, range_: float | np.ndarray) -> np.ndarray:
    """The Matérn correlation with smoothness 1."""
    scaled = np.maximum(TENTH * distance / range_, 1e-12)
    return np.asarray(scaled * k1(scaled))


def mix(matrix: np.ndarray, fields: np.ndarray) -> np.ndarray:
    """A matrix times the groups of each cell."""
    *lead, groups, steps, knots = fields.shape
    return np.asarray(matrix @ fields.reshape(*lead, groups, -1)).reshape(*lead, len(matrix), steps, knots)


def lagged(z: np.ndarray) -> np.ndarray:
    """The step before; zero at the first."""
    return np.concatenate([np.zeros_like(z[..., :1, :]), z[..., :-1, :]], axis=-2)


def split(residuals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first step above the mean of the later ones; and those, less their mean."""
    mean = residuals[..., 1:, :].mean(axis=-2, keepdims=True)
    return np.concatenate([residuals[..., :1, :], mean], axis=-3), residuals[..., 1:, :] - mean


@dataclass(frozen=True)
class SpatialModel:
    """As in `stan/spatial.stan`."""

    G: np.ndarray
    effects: np.ndarray
    """(group, input). `first`, `a` and `beta`."""
    C: np.ndarray
    field_variance: np.ndarray
    log_range: float
    log_tau: np.ndarray
    log_encounter: np.ndarray
    distance: np.ndarray
    first_loading: np.ndarray
    first_variance: np.ndarray

    @property
    def B(self) -> np.ndarray:
        return self.G + np.eye(len(self.G))

    @cached_property
    def R(self) -> np.ndarray:
        return matern(self.distance, np.exp(self.log_range))

    @cached_property
    def knot_precision(self) -> np.ndarray:
        return np.linalg.inv(self.R)

    def ends(self, steps: int) -> np.ndarray:
        """The covariance of the first step's residuals, followed by the means of the later ones."""
        shared = np.diag(self.first_loading * self.field_variance)
        first = self.C + self.first_loading * shared + np.diag(self.first_variance)
        return np.block([[first, shared], [shared, self.C / (steps - 1) + np.diag(self.field_variance)]])

    def differenced(self, z: np.ndarray) -> np.ndarray:
        """Each step less `B` times the one before."""
        return np.asarray(z - mix(self.B, lagged(z)))

    def residuals(self, z: np.ndarray, inputs: np.ndarray) -> np.ndarray:
        return np.asarray(self.differenced(z) - mix(self.effects, inputs))

    def minus_gradient_in_time(self, residuals: np.ndarray) -> np.ndarray:
        """Minus the gradient of the log density with respect to `z`, were the knots independent."""
        (ends, within), steps = split(residuals), residuals.shape[-2]
        first, mean = np.split(mix(np.linalg.inv(self.ends(steps)), ends), 2, axis=-3)
        gradient = np.concatenate([first, mix(np.linalg.inv(self.C), within) + mean / (steps - 1)], axis=-2)
        gradient[..., :-1, :] -= mix(self.B.T, gradient)[..., 1:, :]
        return np.asarray(gradient)

    def minus_gradient(self, residuals: np.ndarray) -> np.ndarray:
        return np.asarray(self.minus_gradient_in_time(residuals) @ self.knot_precision)

    def random_residuals(
        self, rng: np.random.Generator, draws: int, steps: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """The field of productivity, and the residuals that go with it."""
        white = (
            rng.standard_normal((draws, len(self.G), steps + 2, len(self.R))) @ np.linalg.cholesky(self.R).T
        )
        productivity = np.sqrt(self.field_variance)[:, None, None] * white[..., :1, :]
        residuals = mix(np.linalg.cholesky(self.C), white[..., 2:, :]) + productivity
        residuals[..., :1, :] += mix(np.diag(self.first_loading - 1), productivity)
        residuals[..., :1, :] += mix(np.diag(self.first_variance**0.5), white[..., 1:2, :])
        return productivity, residuals

    def features(self, steps: int) -> np.ndarray:
        """The parameters on scales in which the fields' mean is nearly linear, in the Stan program's order."""
        sd, ends = np.sqrt(np.diag(self.C)), np.diag(self.ends(steps))
        return np.concatenate(
            [
                self.G.T.ravel(),
                self.effects.T.ravel(),
                (self.C / np.outer(sd, sd)).ravel(),
                np.log(sd),
                np.log(ends),
                self.first_loading * self.field_variance / np.sqrt(np.multiply(*np.split(ends, 2))),
                [self.log_range],
                self.log_tau,
                self.log_encounter,
            ]
        )

    def with_features(self, features: np.ndarray, steps: int) -> SpatialModel:
        """The inverse of `features`. It reads the correlations above the diagonal."""
        n = len(self.G)
        sizes = np.cumsum([n * n, self.effects.size, n * n, n, n, n, n, 1, len(self.log_tau)])
        G, effects, correlation, log_sd, first, mean, first_with_mean, log_range, log_tau, log_encounter = (
            np.split(features, sizes)
        )
        field_variance = np.exp(mean) - np.exp(2 * log_sd) / (steps - 1)
        loading = first_with_mean * np.exp((first + mean) / 2) / field_variance
        upper = np.triu(correlation.reshape(n, n), 1)
        return SpatialModel(
            G.reshape(n, n).T,
            effects.reshape(-1, n).T,
            (upper + upper.T + np.eye(n)) * np.exp(log_sd[:, None] + log_sd),
            field_variance,
            log_range.item(),
            log_tau,
            log_encounter,
            self.distance,
            loading,
            np.exp(first) - np.exp(2 * log_sd) - loading**2 * field_variance,
        )
