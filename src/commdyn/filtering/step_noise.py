"""How a filter deals with the tails of the noise.

Student's noise is normal noise whose variance is multiplied by a random size. There is one size for each row, or for
each step when the sites are in synchrony. Each class here follows what a step's rows have shown of that size.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import gammainccinv, logsumexp

from commdyn.data.community import Community
from commdyn.draws.series import rows_by_step
from commdyn.filtering.belief import Belief, Normal
from commdyn.filtering.densities import density_of
from commdyn.posterior import Posterior

Lazy = Callable[[], np.ndarray]

RAREST = 1e-5
"""The grid of sizes starts at this quantile."""
SPACING, WIDTH, MOST_SIZES = 1.5, 8.0, 48
"""The log sizes are this many posterior SDs apart, and under the heaviest tails they span this width."""


class NormalNoise:
    """The size is 1."""

    def __init__(self, draws: int, latent: bool) -> None:
        self.sizes, self.latent = np.ones((draws, 1)), latent

    def in_turn(self, before: Normal) -> tuple[Normal, np.ndarray | None]:
        """The next row's mean and covariance given the step's rows so far, and any degrees of freedom."""
        return before, None

    def take(self, evidence: Lazy, count: int, opening: bool) -> Lazy:
        """From the evidence of a row with `count` values seen, its log density given the step's rows so far."""
        return evidence if self.latent else lambda: density_of(evidence(), count, None)

    def at_end(self, belief: Belief) -> Belief:
        """What a belief comes to, given the size that the whole step has shown."""
        return belief

    def end_step(self) -> None:
        """The next step has a size of its own."""


class StudentNoise(NormalNoise):
    """For exact observations, whose density has a closed form unless the step follows a gap.

    There, the uncertain states are taken to be jointly Student with the noise, with the right covariance.
    """

    def __init__(self, freedom: np.ndarray) -> None:
        super().__init__(len(freedom), latent=False)
        self.freedom, self.length, self.count = freedom, np.zeros(len(freedom)), 0

    def in_turn(self, before: Normal) -> tuple[Normal, np.ndarray | None]:
        return self._widened(before), self.freedom + self.count

    def take(self, evidence: Lazy, count: int, opening: bool) -> Lazy:
        if opening:
            return super().take(evidence, count, opening)
        (length, log_determinant), size = evidence(), self._size()
        terms = np.stack([length / size, log_determinant + count * np.log(size)])
        density = density_of(terms, count, self.freedom + self.count)
        self.length, self.count = self.length + length, self.count + count
        return lambda: density

    def at_end(self, belief: Belief) -> Belief:
        return replace(belief, joint=self._widened(belief.joint))

    def end_step(self) -> None:
        self.length, self.count = np.zeros(len(self.freedom)), 0

    def _size(self) -> np.ndarray:
        """Its mean, given the step's rows so far."""
        return np.asarray((self.freedom - 2 + self.length) / (self.freedom - 2 + self.count))

    def _widened(self, normal: Normal) -> Normal:
        return Normal(normal.mean, self._size()[:, None, None] * normal.covariance)


class MixedNoise(NormalNoise):
    """For hidden states. Each step is filtered at a grid of sizes, and the results are merged into one normal."""

    def __init__(self, freedom: np.ndarray, values: int) -> None:
        half, self.latent = freedom[:, None] / 2, True
        steps = SPACING * np.arange(grid_length(values)) / np.sqrt(half + values / 2)
        precision = gammainccinv(half, RAREST) * np.exp(-steps)
        self.sizes, density = (half - 1) / precision, half * np.log(precision) - precision
        self.prior = self.log_weight = density - logsumexp(density, axis=1, keepdims=True)

    def take(self, evidence: Lazy, count: int, opening: bool) -> Lazy:
        joint = self.log_weight + evidence().reshape(self.sizes.shape)
        density = logsumexp(joint, axis=1)
        self.log_weight = joint - density[:, None]
        return lambda: density

    def end_step(self) -> None:
        self.log_weight = self.prior

    def at_end(self, belief: Belief) -> Belief:
        weight = np.exp(self.log_weight)[..., None]
        means, covariances = (
            values.reshape(*self.sizes.shape, *values.shape[1:])
            for values in (belief.joint.mean, belief.joint.covariance)
        )
        mean = (weight * means).sum(axis=1)
        apart = means - mean[:, None]
        covariance = (weight[..., None] * covariances).sum(axis=1) + (weight * apart).mT @ apart
        merged = Normal(*(values.repeat(self.sizes.shape[1], axis=0) for values in (mean, covariance)))
        return replace(belief, joint=merged)


def grid_length(values: int) -> int:
    """The sizes that are needed when a step has this many values. The more it has, the better they fix its size."""
    return int(np.clip(WIDTH * np.sqrt(2 + values / 2) / SPACING, 12, MOST_SIZES))


def values_in_step(posterior: Posterior, data: Community) -> int:
    """The most states whose noise has one size."""
    together = rows_by_step(data, data.transitions) if "C_shared" in posterior.draws else [[0]]
    return len(data.groups) * max(map(len, together))


def step_noise(posterior: Posterior, data: Community) -> NormalNoise:
    if "freedom" not in posterior.draws:
        return NormalNoise(posterior.draws["a"][..., 0].size, posterior.model.latent)
    freedom = posterior.draws["freedom"].to_numpy().ravel()
    return (
        MixedNoise(freedom, values_in_step(posterior, data))
        if posterior.model.latent
        else StudentNoise(freedom)
    )
