"""Each group's changes as one Bayesian regression, with the model's own priors.

The groups' noises are taken as independent, and unknown states are filled roughly. That takes milliseconds, and is
close enough to say whether a term is worth fitting, and to guide the sampler. It is in no result.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.model.first_states import is_levelled
from commdyn.model.group_noise import GroupNoise, site_columns, sums_by
from commdyn.model.terms.feedback import density_form
from commdyn.model.terms.feedbacks import feedbacks, longest_delay, source_spread, spread_of
from commdyn.model.terms.predictors import predictors
from commdyn.model.terms.trend import TREND

QUANTILES = np.array([NormalDist().inv_cdf(0.5 + p / 2) for p in (0.04, 0.2, 0.5, 0.8, 0.96, 0.998)])
WEIGHTS = np.diff([0, 0.1, 0.33, 0.67, 0.9, 0.99, 1])
"""A half-normal size is integrated out on these points, each of which stands for this much of its prior."""
SHARED_BLOCKS = 2
"""The groups share the size of the links and that of the conditions. Each has its own for every later block."""


def block_scales(model: ModelSettings, priors: Mapping[str, Any]) -> dict[str, float]:
    """The prior scale of the size of each block of effects, in their order."""
    keys = {"links": "interaction_scale", "conditions": "condition_scale", TREND.name: "trend_scale"}
    return {block: priors[key] for block, key in (keys | {t.name: t.scale for t in feedbacks(model)}).items()}


class Regression:
    """One group's changes, within sites. The columns are in units of their prior scales, the group's own state last."""

    def __init__(
        self,
        blocks: list[np.ndarray],
        change: np.ndarray,
        noise: GroupNoise,
        site: np.ndarray,
        levels: np.ndarray | None,
    ) -> None:
        """`noise` has the SDs up to a factor. With `levels`, the sites' intercepts are random around those columns."""
        self.block_of = np.repeat(np.arange(len(blocks)), [block.shape[1] for block in blocks])
        self.columns, weight = np.column_stack([*blocks, change]), noise.sd[:, None] ** -2
        within = self.columns - _means(weight * self.columns, site) / _means(weight, site)
        self._plain = white = noise.whitened(within)
        self._freedom = len(white) - len(np.unique(site))
        # The priors are scaled by the noise, which makes them conjugate. This rough variance undoes that.
        self._gram, self.variance = white.T @ white, max(white[:, -1].var(), 1e-6)
        for _ in range(2):
            left = self.residual(np.append(np.full(len(blocks) - 1, 0.5), 1))
            self.variance = max(left.var(), 1e-6)
        if spare := len(white) - len(np.unique(noise.step)):
            local = ((left - _means(left[:, None], noise.step)[:, 0]) ** 2).sum() / spare
            ratio = float(np.clip(self.variance / (local + 1e-12) - 1, 0, 9))
            noise, self.variance = replace(noise, shared=ratio / weight.mean()), self.variance / (1 + ratio)
            white = noise.whitened(within)
        if levels is not None:
            if noise.has_many_sites:
                # A few values of the shared noise would count once for each site in the tests of the residuals.
                self._plain = self._plain - _means(self._plain, noise.step)
            constants = np.column_stack([np.ones(len(change)), levels])
            noise = replace(noise, site=site).fitted_to(change, np.hstack([constants, self.columns[:, :-1]]))
            fixed, white = noise.whitened(constants), noise.whitened(self.columns)
            white, self._freedom = (
                white - fixed @ np.linalg.lstsq(fixed, white)[0],
                len(white) - fixed.shape[1],
            )
        self._gram, self.noise, self._log_determinant = white.T @ white, noise, noise.log_determinant

    def evidence(self, sizes: np.ndarray) -> np.ndarray:
        """`sizes` is (…, block), in units of each block's prior scale."""
        scale = np.concatenate([sizes[..., self.block_of] / self.variance**0.5, sizes[..., -1:]], axis=-1)
        ridge = np.diag(np.append(np.ones(len(self.block_of)), 1e-9))
        root = np.linalg.cholesky(self._gram * scale[..., None] * scale[..., None, :] + ridge)
        logs = np.log(np.linalg.diagonal(root))
        return np.asarray(
            -logs[..., :-1].sum(axis=-1) - self._freedom * logs[..., -1] - self._log_determinant / 2
        )

    def effects(self, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Their posterior mean and covariance."""
        inverse = np.linalg.inv(self._gram[:-1, :-1] + np.diag(self.variance / sizes[self.block_of] ** 2))
        return inverse @ self._gram[:-1, -1], self.variance * inverse

    def refine_variance(self, sizes: np.ndarray) -> None:
        """Estimate it anew at these sizes, allowing for the degrees of freedom that the effects take."""
        for _ in range(3):
            mean, covariance = self.effects(sizes)
            weights, used = np.append(-mean, 1), (covariance * self._gram[:-1, :-1]).sum() / self.variance
            self.variance = max(weights @ self._gram @ weights / max(self._freedom - used, 2), 1e-6)

    @property
    def overlap(self) -> np.ndarray:
        """How much a unit of each effect takes from the last one, which is that of the group's own state."""
        return np.asarray(self._gram[-2, :-1] / (self._gram[-2, -2] + self.variance))

    def residual(self, sizes: np.ndarray) -> np.ndarray:
        return np.asarray(self._plain[:, -1] - self._plain[:, :-1] @ self.effects(sizes)[0])


def regressions(
    model: ModelSettings,
    community: Community,
    priors: Mapping[str, Any],
    z: np.ndarray,
    usable: np.ndarray,
    sources: Mapping[int, np.ndarray],
) -> list[Regression]:
    """For each group in `sources`, which marks the groups that act on it. `usable` is (change, group).

    Demographic variance, if the model has it, is taken to be half of the noise.
    """
    rows, spread, unit = community.transitions, community.spread.to_numpy(), source_spread(model, community)
    past = z[np.vstack([rows - 1, community.delayed_rows(longest_delay(model))])]
    density, x = density_form(model).value(past[0]) / unit, predictors(model, community)[rows]
    conditions, trend = np.split(x.to_numpy(), [int((x["term"] != TREND.name).sum())], axis=1)
    own_past = [
        term.form(model).value(past[np.subtract(term.delays(model), 1)])
        / spread_of(term.form(model), community)
        for term in feedbacks(model)
    ]
    site, time, found = community.site_of[rows], pd.factorize(community.time[rows])[0], []
    levels = site_columns(model, community) if is_levelled(community) else None
    for i, acting in sources.items():
        use, own = usable[:, i], density[:, [i]] * unit[i] / spread[i]
        change = (z[rows, i] - z[rows - 1, i]) / spread[i] - priors["density_mean"] * own[:, 0]
        blocks = [density[:, acting], conditions, trend, *(values[..., i].T for values in own_past), own]
        scales = [*block_scales(model, priors).values(), priors["density_sd"]]
        scarcity = np.exp(-past[0][use, i])
        sd = np.sqrt(1 + scarcity / scarcity.mean()) if model.demographic else np.ones(use.sum())
        scaled = [block[use] * scale for block, scale in zip(blocks, scales, strict=True)]
        noise = GroupNoise(sd, time[use])
        found.append(Regression(scaled, change[use], noise, site[use], levels(i)[use] if levels else None))
    return found


@dataclass(frozen=True)
class Integrated:
    evidence: float
    """The log marginal likelihood, up to a constant that is the same for all models of one community."""
    strongest: dict[int, float]
    """For each block with sizes by group: the largest log Bayes factor in any one, less the log of their number."""
    sizes: np.ndarray
    """(group, block). The likeliest, in units of their prior scales."""


def integrate_sizes(fits: Sequence[Regression]) -> Integrated:
    """Each size is integrated out with the others at their likeliest values."""
    if not fits:
        return Integrated(0.0, {}, np.empty((0, 0)))
    *blocks, last = np.unique(np.concatenate([fit.block_of for fit in fits])).tolist()
    sizes, gain, strongest = np.tile([*[QUANTILES[2]] * last, 1.0], (len(fits), 1)), np.zeros(last), {}
    for block in [*blocks[::-1], *blocks[::-1]]:
        trial = np.repeat(sizes[:, None], len(QUANTILES), axis=1)
        trial[..., block] = QUANTILES
        found = np.array([fit.evidence(each) for fit, each in zip(fits, trial, strict=True)])
        found = found.sum(axis=0, keepdims=True) if block < SHARED_BLOCKS else found
        best = (found + np.log(WEIGHTS)).argmax(axis=1)
        sizes[:, block] = QUANTILES[best]
        relative = found - np.take_along_axis(found, best[:, None], axis=1)
        marginal = np.logaddexp.reduce(relative + np.log(WEIGHTS), axis=1)
        gain[block] = marginal.sum()
        if block >= SHARED_BLOCKS:  # At the smallest size a term is all but absent.
            strongest[block] = float((marginal - relative[:, 0]).max() - np.log(len(marginal)))
    peak = sum(fit.evidence(size) for fit, size in zip(fits, sizes, strict=True))
    return Integrated(float(peak + gain.sum()), strongest, sizes)


def _means(values: np.ndarray, label: np.ndarray) -> np.ndarray:
    """Each row's mean over the rows with its label."""
    return np.asarray(sums_by(label, values)[label] / np.bincount(label)[label, None])
