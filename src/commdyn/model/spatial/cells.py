"""The samples of each group, step and knot, as the few sums that their likelihood needs."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np
from scipy.special import gammaln

from commdyn.data.community import Community
from commdyn.model.spatial.knots import nearest_knot


@dataclass(frozen=True)
class Cells:
    samples: np.ndarray
    caught: np.ndarray
    """How many of them are above zero."""
    effort: np.ndarray
    """Their mean effort; 1 where there are none."""
    total: np.ndarray
    """Poisson: the sum of the counts. Delta-lognormal: the mean log of the catches per effort."""
    rest: np.ndarray
    """Poisson: the part of the log density that no parameter enters. Else the logs' squares around `total`."""
    small: np.ndarray
    """Delta-lognormal: the log of a small catch per effort of the group, which stands in for zeros in `rough`."""
    delta: bool

    def __getitem__(self, index: object) -> Cells:
        arrays = {f.name: getattr(self, f.name)[index] for f in fields(self) if f.name != "delta"}
        return replace(self, **arrays)

    def density(self, y: np.ndarray, tau: np.ndarray, encounter: np.ndarray) -> np.ndarray:
        """Of each cell's samples, given its log density `y`. The density of a catch is that of its logarithm."""
        expected = self.effort * np.exp(np.minimum(y, 200))
        if not self.delta:
            return np.asarray(self.total * y - self.samples * expected + self.rest)
        encounters = np.maximum(encounter * expected, 1e-300)
        log_caught = np.log(-np.expm1(-encounters))
        squares = self.rest + self.caught * (self.total - y + log_caught) ** 2
        return np.asarray(
            self.caught * (log_caught - np.log(np.sqrt(2 * np.pi) * tau))
            - (self.samples - self.caught) * encounters
            - 0.5 * squares / tau**2
        )

    def drawn(self, y: np.ndarray, tau: np.ndarray, encounter: np.ndarray, rng: np.random.Generator) -> Cells:
        """New `caught` and `total` for the same design. Under Poisson, the two are drawn apart."""
        expected = self.effort * np.exp(np.minimum(y, 30))
        chance = np.maximum(-np.expm1(-expected * (encounter if self.delta else 1)), 1e-300)
        caught = rng.binomial(self.samples.astype(int), chance)
        if not self.delta:
            return replace(self, caught=caught, total=rng.poisson(self.samples * expected))
        return replace(
            self, caught=caught, total=rng.normal(y - np.log(chance), tau / np.sqrt(np.maximum(caught, 1)))
        )

    @property
    def rough(self) -> np.ndarray:
        """A first estimate of each log density, with zeros as half a small catch; NaN with no sample."""
        with np.errstate(divide="ignore", invalid="ignore"):
            if not self.delta:
                return np.where(
                    self.samples > 0, np.log((self.total + 0.5) / (self.samples * self.effort)), np.nan
                )
            logs = np.where(self.caught > 0, self.total + np.log(self.caught), self.small + np.log(0.5))
            return np.where(self.samples > 0, logs - np.log(self.samples), np.nan)


def cell_of(community: Community, knots: np.ndarray) -> np.ndarray:
    """(sample). Its position among the cells."""
    samples = community.samples
    return np.asarray(
        (samples.group * len(community.time) + samples.row) * len(knots) + nearest_knot(knots, samples.places)
    )


def gather(community: Community, knots: np.ndarray, delta: bool) -> Cells:
    samples, cell = community.samples, cell_of(community, knots)
    shape = (len(community.groups), len(community.time), len(knots))

    def total(values: np.ndarray) -> np.ndarray:
        return np.bincount(cell, values, np.prod(shape)).reshape(shape)

    value, effort, positive = samples.value, samples.effort, samples.value > 0
    number, caught = total(np.ones(len(cell))), total(1.0 * positive)
    usual = np.where(number > 0, total(effort) / np.maximum(number, 1), 1)
    if not delta:
        constant = total(value * np.log(effort) - gammaln(value + 1))
        return Cells(number, caught, usual, total(value), constant, np.zeros(shape), delta)
    logs = np.log(np.where(positive, value / effort, 1))
    mean = total(logs) / np.maximum(caught, 1)
    small = [
        np.quantile(own[some > 0], 0.05) if some.any() else 0 for own, some in zip(mean, caught, strict=True)
    ]
    squares = total(positive * (logs - mean.ravel()[cell]) ** 2)
    return Cells(number, caught, usual, mean, squares, np.reshape(small, (-1, 1, 1)) + np.zeros(shape), delta)
