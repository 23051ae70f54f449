"""What a likelihood makes of a normal belief about one state. Arrays have an entry for each draw."""

from collections.abc import Callable

import numpy as np
from scipy.special import log_ndtr

Likelihood = Callable[[np.ndarray], np.ndarray]
"""The log likelihood at values (draw, point) of the state."""

NODES, WEIGHTS = np.polynomial.hermite_e.hermegauss(11)
GAUSS_HERMITE = NODES, np.log(WEIGHTS) + NODES**2 / 2
EVEN, SPACING = np.linspace(-3, 3, 61, retstep=True)
STRETCHED = 2 * np.sinh(EVEN), np.log(2 * np.cosh(EVEN) * SPACING)
"""Two rules, as their nodes in SDs from the mode and their log weights. The second reaches far into a long tail."""
MOST_SKEW = 0.2
"""A mean this many SDs from the mode shows a shape that Gauss-Hermite nodes miss, as after zeros under a wide prior."""


def below_limit(limit: float, mean: np.ndarray, variance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and variance of a normal that is known to lie below a limit."""
    score = (limit - mean) / np.sqrt(variance)
    ratio = np.exp(-0.5 * (score**2 + np.log(2 * np.pi)) - log_ndtr(score))
    return mean - np.sqrt(variance) * ratio, variance * np.maximum(1 - ratio * (score + ratio), 1e-6)


def conjugate(
    likelihood: Likelihood, mean: np.ndarray, variance: np.ndarray, guess: np.ndarray | float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`tilted` in closed form, for a log likelihood that is a parabola. Three points fix it."""
    below, at, above = likelihood(np.tile(guess + np.array([-1.0, 0, 1]), (len(mean), 1))).T
    precision = 2 * at - above - below + 1 / variance
    slope = (above - below) / 2 + (mean - guess) / variance
    mass = at + 0.5 * (slope**2 / precision - (mean - guess) ** 2 / variance - np.log(precision * variance))
    return mass, guess + slope / precision, 1 / precision


def tilted(
    likelihood: Likelihood, mean: np.ndarray, variance: np.ndarray, guess: np.ndarray | float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The log mass, mean and variance of a normal times a likelihood, by quadrature around the mode."""

    def height(y: np.ndarray) -> np.ndarray:
        return likelihood(y) - 0.5 * (y - mean[:, None]) ** 2 / variance[:, None]

    mode, step = np.zeros(len(mean)) + guess, 0.01
    for _ in range(30):
        below, at, above = height(mode[:, None] + step * np.array([-1, 0, 1])).T
        curvature = np.maximum((2 * at - above - below) / step**2, 1 / variance)
        move = (above - below) / (2 * step) / curvature
        mode = mode + np.clip(move, -2, 2)
        if (move**2 * curvature).max() < 0.25:
            break
    sd = curvature[:, None] ** -0.5
    for nodes, log_weights in (GAUSS_HERMITE, STRETCHED):
        points = mode[:, None] + sd * nodes
        terms = height(points) + log_weights + np.log(sd)
        mass = np.logaddexp.reduce(terms, axis=1)
        weights = np.exp(terms - mass[:, None])
        centre = (weights * points).sum(axis=1)
        if ((centre - mode) ** 2 * curvature).max() < MOST_SKEW**2:
            break
    spread = (weights * (points - centre[:, None]) ** 2).sum(axis=1)
    return mass - 0.5 * np.log(2 * np.pi * variance), centre, spread
