"""The sites in the quick regressions that screen a model or check its residuals.

A free intercept for each of many short series biases every test of a group's own past, and a thousand sites would make
that bias certain. So, as in the fit, their intercepts are normal around a regression on the first states.
"""

from collections.abc import Callable

import numpy as np

from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.model.first_states import is_levelled, site_levels

RATIOS = (np.log(0.002), np.log(200))
"""The search for the ratio of the intercepts' variance to the noise's is in the log of that ratio plus the first."""
POINTS, ROUNDS = 9, 4
CROWD = 20
"""With this many sites at a typical time, their mean stands for the noise that they share."""


def site_columns(model: ModelSettings, community: Community) -> Callable[[int], np.ndarray]:
    """For a group, the regressors (change, column) that stand for the sites: indicators, if they are few."""
    site = community.site_of[community.transitions]
    if not is_levelled(community):
        indicators = 1.0 * (site[:, None] == np.unique(site)[1:])
        return lambda group: indicators
    levels = site_levels(model, community)

    def columns(group: int) -> np.ndarray:
        both = np.column_stack([levels.axes, levels.anchor[:, group]])
        return (both if np.linalg.matrix_rank(both, 1e-6) == both.shape[1] else levels.axes)[site]

    return columns


def sums_by(label: np.ndarray, values: np.ndarray) -> np.ndarray:
    """(label, column)."""
    return np.column_stack([np.bincount(label, column) for column in values.T])


def whitened_for(label: np.ndarray, variance: float, weight: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Columns whose noise is white but for `weight` times a normal of this `variance` for each label, made white."""
    total = np.bincount(label, weight**2)[label]
    taken = 1 - (1 + variance * total) ** -0.5
    return np.asarray(
        columns - (taken * weight / total)[:, None] * sums_by(label, columns * weight[:, None])[label]
    )


def profile_over_sites(
    products: np.ndarray, sums: np.ndarray, sizes: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """(…). The least deviance of a regression with random intercepts, and their variance over that of the noise.

    `products` (…, column, column) are those of the response and then the regressors, over `count` rows. `sums`
    (…, site, column) are their products with each site's indicator, whose own are `sizes` (…, site).
    """

    def deviance(ratio: np.ndarray) -> np.ndarray:
        inflation = 1 + ratio[..., None] * sizes
        left = products - (sums * (ratio[..., None] / inflation)[..., None]).mT @ sums
        left += 1e-10 * (1 + np.linalg.diagonal(products))[..., None] * np.eye(left.shape[-1])
        return np.asarray(np.log(inflation).sum(axis=-1) - count * np.log(np.linalg.inv(left)[..., 0, 0]))

    low, high = (np.full(products.shape[:-2], end) for end in RATIOS)
    for _ in range(ROUNDS):
        grid = np.linspace(low, high, POINTS)
        found = np.array([deviance(np.exp(point) - np.exp(RATIOS[0])) for point in grid])
        best, gap = np.take_along_axis(grid, found.argmin(axis=0)[None], axis=0)[0], grid[1] - grid[0]
        low, high = np.maximum(best - gap, RATIOS[0]), best + gap
    return found.min(axis=0), np.exp(best) - np.exp(RATIOS[0])


def intercept_ratio(
    response: np.ndarray, regressors: np.ndarray, site: np.ndarray, weight: np.ndarray
) -> float:
    """The likeliest variance of the intercepts over that of the noise. The columns are multiplied by `weight`."""
    both = np.column_stack([response, regressors])
    sums, sizes = sums_by(site, both * weight[:, None]), np.bincount(site, weight**2)
    return float(profile_over_sites(both.T @ both, sums, sizes, len(both))[1])
