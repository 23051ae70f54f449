"""The knots of a survey, and the area that each stands for."""

import warnings
from functools import lru_cache

import numpy as np
from scipy.cluster.vq import kmeans2
from scipy.spatial import KDTree

PIXELS = 120
"""Along the longer side of a map."""


def choose_knots(places: np.ndarray, number: int) -> np.ndarray:
    """(knot, 2). The k-means of the distinct locations, from a start that is spread out and not random."""
    return _k_means(np.unique(places, axis=0).astype(float).tobytes(), number).copy()


@lru_cache(maxsize=4)
def _k_means(places: bytes, number: int) -> np.ndarray:
    """Kept, as the view, the checks and the program of a fit all ask for the same knots."""
    distinct = np.frombuffer(places).reshape(-1, 2).copy()
    chosen, nearest = [], np.full(len(distinct), np.inf)
    for _ in range(number):
        chosen.append(int(nearest.argmax()))
        nearest = np.minimum(nearest, np.linalg.norm(distinct - distinct[chosen[-1]], axis=1))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # A knot that loses its samples stays where it is, and does no harm.
        knots = kmeans2(distinct, distinct[chosen], iter=30, minit="matrix")[0]
    return np.asarray(knots[np.lexsort(knots.T)])


def nearest_knot(knots: np.ndarray, places: np.ndarray) -> np.ndarray:
    return np.asarray(KDTree(knots).query(places)[1])


def distances(knots: np.ndarray) -> np.ndarray:
    return np.asarray(np.linalg.norm(knots[:, None] - knots, axis=-1))


def raster(knots: np.ndarray, places: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The x and y of square pixels, and (y, x) the knot of each; -1 outside the surveyed region.

    That region is all that lies nearer to a sample than most knots do to their neighbours, times 0.5.
    """
    reach = 0.5 * np.quantile(KDTree(knots).query(knots, k=2)[0][:, 1], 0.9)
    low, high = places.min(axis=0) - reach, places.max(axis=0) + reach
    pixel = (high - low).max() / PIXELS
    x, y = (np.arange(start + pixel / 2, end + pixel, pixel) for start, end in zip(low, high, strict=True))
    grid = np.stack(np.meshgrid(x, y), axis=-1)
    inside = KDTree(np.unique(places, axis=0)).query(grid)[0] <= max(reach, pixel)
    return x, y, np.where(inside, nearest_knot(knots, grid), -1)


def area_shares(knots: np.ndarray, places: np.ndarray) -> np.ndarray:
    owner = raster(knots, places)[2]
    return np.bincount(owner[owner >= 0], minlength=len(knots)) / (owner >= 0).sum()
