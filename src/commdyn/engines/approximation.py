"""A normal approximation of a posterior, from its gradients alone, to use as the sampler's metric.

The Hessian at the mode would be cheaper, but it misleads where the density has kinks, as Laplace priors and
Liebig's minimum give it. Matching gradients over the bulk of the posterior averages the kinks out.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

Gradient = Callable[[np.ndarray], tuple[float, np.ndarray]]
"""The log density and its gradient. Raises RuntimeError where the density is zero."""

MOST_ROUNDS = 20


@dataclass(frozen=True)
class Normal:
    mean: np.ndarray
    root: np.ndarray
    """The covariance is `root @ root.T`."""

    @property
    def covariance(self) -> np.ndarray:
        return self.root @ self.root.T


def approximate(gradient: Gradient, start: np.ndarray, rng: np.random.Generator) -> Normal | None:
    """Batch and match (Cai et al. 2024, arXiv:2402.14758), or None if it doesn't settle."""
    size = len(start)
    normal, settled = Normal(start, 0.03 * np.eye(size)), 0
    for _ in range(MOST_ROUNDS):
        half = rng.standard_normal((size + 20, size))
        # Mirrored, exactly white points cancel most of the noise that a batch this small would have.
        half = np.linalg.qr(half)[0] * np.sqrt(len(half))
        points, slopes = _evaluate(gradient, normal, np.vstack([half, -half]))
        if len(points) < 1.5 * len(half):
            normal = Normal(normal.mean, 0.5 * normal.root)
            continue
        shift, stretch = _match(points, slopes)
        normal = Normal(normal.mean + normal.root @ shift, normal.root @ stretch)
        change = np.abs(np.log(np.linalg.svd(stretch, compute_uv=False))).max()
        settled += bool(change < 0.35 and np.abs(shift).max() < 0.7)
        if settled == 2:
            return normal
    return None


def _evaluate(gradient: Gradient, normal: Normal, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The points at which the density is positive, and its gradients there, in whitened coordinates."""
    slopes = np.full(points.shape, np.nan)
    for row, point in enumerate(normal.mean + points @ normal.root.T):
        try:
            slopes[row] = gradient(point)[1]
        except RuntimeError:
            continue
    valid = np.isfinite(slopes).all(axis=1)
    return points[valid], slopes[valid] @ normal.root


def _match(points: np.ndarray, slopes: np.ndarray, boldness: float = 30.0) -> tuple[np.ndarray, np.ndarray]:
    """Mean and covariance root of the normal whose gradients best match the batch, staying near N(0, I)."""
    share = boldness / (1 + boldness)
    centre, pull = points.mean(axis=0), slopes.mean(axis=0)
    U = boldness * np.cov(slopes.T, bias=True) + share * np.outer(pull, pull)
    V = np.eye(len(centre)) + boldness * np.cov(points.T, bias=True) + share * np.outer(centre, centre)
    # The new covariance S solves S U S + S = V.
    lower = np.linalg.cholesky(V)
    values, vectors = np.linalg.eigh(lower.T @ U @ lower)
    root = lower @ vectors * np.sqrt(2 / (1 + np.sqrt(1 + 4 * np.maximum(values, 0))))
    return share * (centre + root @ (root.T @ pull)), root
