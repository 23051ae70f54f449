"""A normal approximation of a posterior, from its gradients alone, to use as the sampler's metric.

The Hessian at the mode would be cheaper, but it misleads where the density has kinks, as Laplace priors and
Liebig's minimum give it. Matching gradients over the bulk of the posterior averages the kinks out.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

Gradient = Callable[[np.ndarray], tuple[float, np.ndarray]]
"""The log density and its gradient. Raises RuntimeError where the density is zero."""

MOST_ROUNDS = 16
STEEPEST = 1e6
"""A whitened slope beyond this comes from far outside the posterior, and would swamp the others."""


@dataclass(frozen=True)
class Normal:
    mean: np.ndarray
    root: np.ndarray
    """The covariance is `root @ root.T`."""

    @property
    def covariance(self) -> np.ndarray:
        return self.root @ self.root.T


def scales(gradient: Gradient, centre: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Roughly, each parameter's SD near `centre`: in a normal, it is the reciprocal of its gradient's."""
    scale = np.full(len(centre), 0.02)
    for _ in range(3):
        slopes = _slopes(gradient, centre + scale * rng.choice([-1.0, 1.0], (24, len(centre))))
        slopes = slopes[np.isfinite(slopes).all(axis=1)]
        scale = np.sqrt(scale / np.maximum(slopes.std(axis=0), scale)) if len(slopes) > 8 else scale / 4
    return scale


def approximate(
    gradient: Gradient, start: np.ndarray, scale: np.ndarray, rng: np.random.Generator
) -> Normal | None:
    """The normal whose gradients match the posterior's, or None if the search doesn't settle."""
    size = len(start)
    normal = Normal(start, np.diag(scale))
    for finished in range(MOST_ROUNDS):
        # Mirrored, exactly white points cancel most of the noise that a batch this small would have.
        half = np.linalg.qr(rng.standard_normal((size + 10, size)))[0] * np.sqrt(size + 10)
        points = np.vstack([half, -half])
        slopes = _slopes(gradient, normal.mean + points @ normal.root.T) @ normal.root
        valid = (np.abs(slopes) < STEEPEST).all(axis=1)
        if valid.mean() < 0.75:
            normal = Normal(normal.mean, 0.5 * normal.root)
            continue
        stretch = _match(points[valid], slopes[valid])
        root = normal.root @ stretch
        shift = stretch.T @ slopes[valid].mean(axis=0)
        normal = Normal(_climb(gradient, normal.mean, root @ shift), root)
        change = np.abs(np.log(np.linalg.svd(stretch, compute_uv=False))).max()
        if finished >= 3 and change < 0.5 and np.abs(shift).max() < 0.7:
            return normal
    return None


def density(gradient: Gradient, point: np.ndarray) -> float:
    """The log density, which is minus infinity wherever it or its gradient can't be evaluated."""
    try:
        value, slope = gradient(point)
    except RuntimeError:
        return -np.inf
    return value if np.isfinite(value) and np.isfinite(slope).all() else -np.inf


def _slopes(gradient: Gradient, points: np.ndarray) -> np.ndarray:
    slopes = np.full(points.shape, np.nan)
    for row, point in enumerate(points):
        try:
            slopes[row] = gradient(point)[1]
        except RuntimeError:
            continue
    return np.where(np.isfinite(slopes), slopes, np.nan)


def _match(points: np.ndarray, slopes: np.ndarray, boldness: float = 100.0) -> np.ndarray:
    """A root of the covariance S that best matches the batch while staying near the identity.

    It solves S U S + S = V, as in the batch-and-match method of Cai et al. (2024).
    """
    U = boldness * np.atleast_2d(np.cov(slopes.T, bias=True))
    V = np.eye(len(U)) + boldness * np.cov(points.T, bias=True)
    lower = np.linalg.cholesky(V)
    values, vectors = np.linalg.eigh(lower.T @ U @ lower)
    return lower @ vectors * np.sqrt(2 / (1 + np.sqrt(1 + 4 * np.maximum(values, 0))))


def _climb(gradient: Gradient, point: np.ndarray, step: np.ndarray) -> np.ndarray:
    """A Newton step, halved while it overshoots. It may lose a little height, as the mean is not the mode."""
    floor = density(gradient, point) - 3
    return next(
        (point + step / 2**k for k in range(12) if density(gradient, point + step / 2**k) > floor), point
    )
