"""The centre of a posterior's core, with its many white parameters averaged out."""

import numpy as np
from scipy.optimize import minimize

from commdyn.sampling.approximation import Gradient

PAIRS = 4
"""Of mirrored draws of the white parameters."""
ITERATIONS = 100


def centre_of(
    gradient: Gradient, start: np.ndarray, core: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """The point of the highest log density, averaged over unit normals around the parameters outside the `core`.

    It serves as a start, and need not be exact.
    """
    noise = ~core * rng.standard_normal((PAIRS, len(start)))
    noise, root = np.vstack([noise, -noise]), _core_root(gradient, start, core)

    def point(moved: np.ndarray) -> np.ndarray:
        shift = moved.copy()
        shift[core] = root @ moved[core]
        return np.asarray(start + shift)

    def loss(moved: np.ndarray) -> tuple[float, np.ndarray]:
        try:
            values, slopes = zip(*map(gradient, point(moved) + noise), strict=True)
        except RuntimeError:
            return 1e30, np.zeros(len(moved))
        slope = np.mean(slopes, axis=0)
        if not np.isfinite([*values, slope.sum()]).all():
            return 1e30, np.zeros(len(moved))
        slope[core] = slope[core] @ root
        return -float(np.mean(values)), -slope

    found = minimize(
        loss,
        np.zeros(len(start)),
        jac=True,
        method="L-BFGS-B",
        options={"maxiter": ITERATIONS, "ftol": 0, "gtol": 0.02},
    )
    return point(found.x)


def _core_root(gradient: Gradient, point: np.ndarray, core: np.ndarray) -> np.ndarray:
    """A root of the core's covariance given the rest, by its curvature, with no SD above 1."""
    steps = np.zeros((core.sum(), len(point)))
    steps[:, core] = 1e-5 * np.eye(core.sum())
    here = gradient(point)[1][core]
    curvature = np.array([here - gradient(point + step)[1][core] for step in steps]) / 1e-5
    values, vectors = np.linalg.eigh((curvature + curvature.T) / 2)
    return np.asarray(vectors / np.sqrt(1 + np.abs(values)))
