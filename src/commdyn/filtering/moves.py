"""The two moves of a filter: from the earlier rows to the next one, and from there to that row's samples."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from commdyn.data.community import Community
from commdyn.draws.last_state import inputs_at
from commdyn.draws.resampling import sampling_parameters
from commdyn.draws.series import transition_of
from commdyn.filtering.belief import DRIFT, SHARED, Belief, Normal
from commdyn.filtering.densities import quadratic
from commdyn.filtering.quadrature import below_limit, conjugate, tilted
from commdyn.model.priors import OPENING
from commdyn.model.terms.predictors import column_table
from commdyn.model.terms.sites import sites_in_fit
from commdyn.model.terms.trend import TREND, steps_beyond, walk_sd
from commdyn.observations.interface import observation_model
from commdyn.posterior import Posterior


class Moves:
    """A fit's parameters, with the draws of all chains on the first axis, and the data that they are to predict.

    Each draw comes once for each column of `sizes` (draw, copy), which multiplies the variance of its noise.
    """

    def __init__(self, posterior: Posterior, data: Community, sizes: np.ndarray) -> None:
        self.model, self.data, community = posterior.model, data, posterior.community
        self.shape, self.copies, n = posterior.draws["a"].shape[:2], sizes.shape[1], len(data.groups)
        self.transition = transition = transition_of(posterior).mapped(self._flat)
        self.size, self.exponential = sizes.reshape(-1, 1, 1), self.model.density == "linear"
        self.local, self.shared = self.size * transition.C, None
        if transition.C_shared is not None:
            self.shared = Normal(np.zeros(transition.a.shape), self.size * transition.C_shared)
            self.local = self.local - self.shared.covariance
        self.level, self.spread = community.mean_log_abundance.to_numpy(), community.spread.to_numpy()
        self.floor, self.ceiling = community.bounds
        self.x, self.f = inputs_at(posterior, data.time, data.conditions.values, data.resources.values)
        self.site = sites_in_fit(community, data)
        self.beyond, self.walk = np.zeros(len(data.time), dtype=int), np.zeros(transition.a.shape)
        if self.model.trend == "smooth":
            effects = transition.beta[
                ..., (column_table(self.model, community)["term"] == TREND.name).to_numpy()
            ]
            self.beyond = steps_beyond(data.time, community)
            self.walk = effects**2 @ walk_sd(self.model, community) ** 2
        self.fitted, self.z = data.fitted.to_numpy(), data.log_abundance.to_numpy() - self.level
        self.past = np.zeros((len(self.z), transition.delays), dtype=int)
        self.past[self.fitted] = np.vstack([data.transitions - 1, data.delayed_rows(transition.delays)]).T
        self.unknown = np.isnan(self.z) | self.model.latent
        self.censored = (data.status == "censored").to_numpy()
        self.limit = community.log_limit.fillna(data.log_limit).to_numpy() - self.level
        if self.model.latent:
            given = sampling_parameters(posterior, data.samples)
            self.given = {name: self._flat(values)[:, None] for name, values in given.items()}
            self.edges = np.searchsorted(
                data.samples.row * n + data.samples.group, np.arange(self.z.size + 1)
            )

    def last_readers(self) -> np.ndarray:
        """(time). The last row whose prediction needs each row's states; the row itself if no other does."""
        last = np.arange(len(self.z))
        np.maximum.at(last, self.past[self.fitted], np.flatnonzero(self.fitted)[:, None])
        return last

    def predict(self, belief: Belief, row: int) -> tuple[Normal, np.ndarray, np.ndarray]:
        """The row's states before its samples, their covariance (draw, group, entry) with the belief's entries, and
        the part (draw, group) of their variance that is this step's own noise.
        """
        transition = self.transition.at_site(self.site[row] if self.site[row] >= 0 else None)
        joint, (draws, n) = belief.joint, transition.a.shape
        cross = np.zeros((draws, n, len(belief.row)))
        if not self.fitted[row]:
            opening = np.diag(((OPENING if self.model.latent else 1) * self.spread) ** 2)
            return (
                Normal(np.zeros((draws, n)), np.broadcast_to(opening, (draws, n, n))),
                cross,
                np.zeros((draws, n)),
            )
        x, f = (
            self._flat(np.broadcast_to(values[..., [row], :], (*self.shape, 1, values.shape[-1])))
            for values in (self.x, self.f)
        )
        # With no cap on the variance, a mean of exp(±z) would feed on itself through a gap.
        z, variance = np.stack([self._moments(belief, earlier) for earlier in self.past[row]], axis=1)
        variance = np.minimum(variance, self.spread**2)
        past = list(z + self.exponential * variance / 2)  # There, exp(z) has its mean.
        mean = (z[0] + transition.growth(past, x, f))[:, 0]
        scarce = np.maximum(z[0] - variance[0] / 2, self.floor)
        demographic = self.size * transition.demographic_variance(scarce)
        covariance = self.local + demographic * np.eye(n)
        noise = self.size[:, 0] * np.linalg.diagonal(transition.C) + demographic[:, 0]
        used = np.flatnonzero(np.isin(belief.row, [*self.past[row], SHARED, DRIFT]))
        if len(used):
            rows, groups = belief.row[used], belief.group[used]
            slopes = zip(self.past[row], transition.linearised(past).jacobians(), strict=True)
            growth = f.mT * sum(slope[..., groups] * (rows == earlier) for earlier, slope in slopes)
            slope = growth + np.eye(n)[:, groups] * np.isin(rows, [row - 1, SHARED, DRIFT])
            cross = slope @ joint.covariance[:, used]
            covariance += cross[..., used] @ slope.mT
            if self.exponential:
                covariance += (
                    growth
                    @ _linearisation_error(joint[used].covariance, self.spread[groups] ** 2)
                    @ growth.mT
                )
            if self.shared is not None:
                mean = mean + joint.mean[:, belief.row == SHARED]
            if self.beyond[row]:
                mean = mean + joint.mean[:, belief.row == DRIFT]
        return Normal(mean, covariance), cross, noise

    def _moments(self, belief: Belief, row: int) -> np.ndarray:
        """(2, draw, 1, group). The mean and variance of an earlier row's states."""
        own, moments = np.flatnonzero(belief.row == row), np.zeros((2, len(self.size), 1, len(self.level)))
        groups, mean = belief.group[own], belief.joint.mean[:, own]
        # In a long gap, an unstable draw would leave every bound.
        if not (self.transition.is_linear and self.model.latent):
            mean = mean.clip(self.floor[groups], self.ceiling[groups])
        moments[0] = self.z[row]
        moments[:, :, 0, groups] = mean, belief.joint.covariance[:, own, own]
        return moments

    def observe(self, before: Normal, row: int) -> tuple[Normal, Callable[[], np.ndarray]]:
        """The row's states given its samples, and their evidence, which is computed only if it is asked for.

        That is the `quadratic` of the values that were seen exactly, or else the log density of the samples.
        """
        if self.model.latent:
            return self._observe_samples(before, row)
        z, seen = self.z[row], ~self.unknown[row]
        after = before.given_exactly(np.flatnonzero(seen), z[seen]) if seen.any() else before
        for i in np.flatnonzero(self.censored[row]).tolist():
            after = after.given_moments(
                i, *below_limit(self.limit[i], after.mean[:, i], after.covariance[:, i, i])
            )

        @cache
        def terms() -> np.ndarray:
            residual = (z - before.mean)[:, None]
            return quadratic(residual, before.covariance, np.zeros(residual.shape), seen[None])[..., 0]

        return after, terms

    def _observe_samples(self, state: Normal, row: int) -> tuple[Normal, Callable[[], np.ndarray]]:
        density, n = np.zeros(len(self.size)), len(self.level)
        for i in np.flatnonzero(np.isfinite(self.z[row])).tolist():
            own, level = slice(self.edges[row * n + i], self.edges[row * n + i + 1]), self.level[i]
            given = {name: values[..., own] for name, values in self.given.items()}
            observation, samples = observation_model(self.model.observation), self.data.samples[own]
            likelihood = partial(observation.state_density, samples, given=given)
            mass, mean, variance = (conjugate if observation.is_normal(samples) else tilted)(
                likelihood, state.mean[:, i] + level, state.covariance[:, i, i], self.z[row, i] + level
            )
            state, density = state.given_moments(i, mean - level, variance), density + mass
        return state, lambda: density

    def _flat(self, values: np.ndarray) -> np.ndarray:
        flat = values.reshape(self.shape[0] * self.shape[1], *values.shape[2:])
        return flat if self.copies == 1 else flat.repeat(self.copies, axis=0)


def _linearisation_error(covariance: np.ndarray, most: np.ndarray) -> np.ndarray:
    """The covariance of `exp(z)` over its mean that a straight line in `z` misses, with variances capped at `most`."""
    shrink = np.sqrt(most / np.maximum(np.linalg.diagonal(covariance), most))[..., None]
    capped = shrink * covariance * shrink.mT
    return np.asarray(np.expm1(capped) - capped)
