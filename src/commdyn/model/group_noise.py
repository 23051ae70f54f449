"""The noise of one group's changes, in the quick regressions that screen a model, guide it or check its residuals.

A free intercept for each of many short series biases every test of a group's own past, and a thousand sites would make
that bias certain. So, as in the fit, their intercepts are normal around a regression on the first states.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.model.first_states import is_levelled, site_levels

RATIOS = (np.log(0.002), np.log(200))
"""The search for the ratio of the intercepts' variance to the noise's is in the log of that ratio plus the first."""
POINTS, ROUNDS = 9, 4
MANY_SITES = 20
"""With this many sites at a typical time, their mean stands for the noise that they share."""


@dataclass(frozen=True)
class GroupNoise:
    """Each change's own noise, one that the changes of a step share, and one that those of a site do."""

    sd: np.ndarray
    """(change). Of its own noise."""
    step: np.ndarray
    shared: float = 0.0
    site: np.ndarray | None = None
    between: float = 0.0
    """The labels of the steps and the sites, each with the variance of what is shared."""

    @property
    def has_many_sites(self) -> bool:
        return len(self.step) >= MANY_SITES * len(np.unique(self.step))

    @property
    def _parts(self) -> list[tuple[np.ndarray, float]]:
        parts = [(self.step, self.shared), (self.site, self.between)]
        return [(label, variance) for label, variance in parts if label is not None and variance]

    def whitened(self, columns: np.ndarray) -> np.ndarray:
        """Columns (change, term), transformed so that the noise is independent with unit variance.

        That takes away part of each step's weighted mean over the sites, and part of each site's mean.
        """
        weight, columns = 1 / self.sd, columns / self.sd[:, None]
        for label, variance in self._parts:
            total = np.bincount(label, weight**2)[label]
            removed = (1 - (1 + variance * total) ** -0.5) * weight / total
            columns = columns - removed[:, None] * sums_by(label, columns * weight[:, None])[label]
        return columns

    @property
    def log_determinant(self) -> float:
        shared = (
            np.log1p(variance * np.bincount(label, self.sd**-2)).sum() for label, variance in self._parts
        )
        return float(2 * np.log(self.sd).sum() + sum(shared))

    def fitted_to(self, response: np.ndarray, regressors: np.ndarray) -> Self:
        """With the variance `between` the sites that suits this regression."""
        assert self.site is not None
        both = replace(self, between=0.0).whitened(np.column_stack([response, regressors]))
        sums, sizes = sums_by(self.site, both / self.sd[:, None]), np.bincount(self.site, self.sd**-2)
        return replace(self, between=float(profile_over_sites(both.T @ both, sums, sizes, len(both))[1]))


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
