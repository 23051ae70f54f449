"""Tail probabilities. `scipy.stats` has them too, but takes longer to import than the checks take to run."""

import numpy as np
from scipy import special


def boundary_tail(deviance: np.ndarray) -> np.ndarray:
    """For twice a log likelihood ratio, when the null value of one parameter is at the edge of its range."""
    return special.ndtr(-np.sqrt(np.maximum(deviance, 0)))


def pooled_boundary_tail(deviances: np.ndarray, correlation: np.ndarray) -> float:
    """For the sum of such statistics from series with this correlation, as a gamma with its two moments."""
    mean, variance = len(deviances) / 2, 1.25 * np.sum(correlation**2)
    return float(special.gammaincc(mean**2 / variance, deviances.sum() * mean / variance))


def kurtosis_tail(kurtosis: float, n: int) -> float:
    """The chance of a larger kurtosis in a normal sample, as `scipy.stats.kurtosistest` approximates it."""
    variance = 24 * n * (n - 2) * (n - 3) / ((n + 1) ** 2 * (n + 3) * (n + 5))
    score = (kurtosis - 3 * (n - 1) / (n + 1)) / np.sqrt(variance)
    skew = 6 * (n * n - 5 * n + 2) / ((n + 7) * (n + 9))
    skew *= np.sqrt(6 * (n + 3) * (n + 5) / (n * (n - 2) * (n - 3)))
    shape = 6 + 8 / skew * (2 / skew + np.sqrt(1 + 4 / skew**2))
    stretched = 1 + score * np.sqrt(2 / (shape - 4))
    if stretched <= 0:
        return 1.0
    normal = (1 - 2 / (9 * shape) - np.cbrt((1 - 2 / shape) / stretched)) / np.sqrt(2 / (9 * shape))
    return float(special.ndtr(-normal))
