"""Repeated counts of the same individuals, each of which may be missed: an N-mixture."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import expit, gammaln, logit, logsumexp

from commdyn.data.community import Community
from commdyn.data.observations import Observations
from commdyn.data.wording import Note
from commdyn.errors import CommdynError
from commdyn.observations.interface import Array, Parameters, Rng, expected_count
from commdyn.observations.poisson import Poisson

MOST_TERMS = 2_000_000
"""The likelihood has about one term for each individual counted."""
TABULATED = 400
"""Its sum is interpolated between this many points, where more are asked for."""


class Binomial(Poisson):
    """One count alone is Poisson. The counts of a step share their individuals and their detection."""

    number = 5
    phrase = (
        "repeated binomial counts of N ~ Poisson(λ / p̄) individuals, with N summed out and a detection "
        "probability for each group and step whose logit was normal around that of p̄"
    )
    limit = ""
    offsets = False
    parameters = ("detection", "detection_sd")
    prior = "p̄ ~ Beta({:g}, {:g}), and the SD of the logit ~ HalfNormal({:g})"
    prior_numbers = (2, 2, 0.5)

    def state_density(self, samples: Observations, y: Array, given: Parameters) -> Array:
        typical, spread = given["detection"][..., :1], given["detection_sd"][..., :1]
        # The step's own detection is summed out, on a grid that is finer than the counts can tell apart.
        nodes = np.linspace(-4.5, 4.5, int(np.clip(9 * spread.max() * np.sqrt(samples.value.sum()), 11, 151)))
        weights = -0.5 * nodes**2 - logsumexp(-0.5 * nodes**2)
        log_size = (y + np.log(samples.effort[0]))[..., None] - np.log(typical)
        each = repeated_counts(samples.value, log_size, logit(typical) + spread * nodes)
        return np.asarray(logsumexp(each + weights, axis=-1))

    def draw(self, samples: Observations, level: Array, given: Parameters, noise: Array, rng: Rng) -> Array:
        first = np.repeat(samples.firsts, samples.repeats)
        p = expit(logit(given["detection"]) + given["detection_sd"] * noise[..., first])
        return rng.binomial(rng.poisson(expected_count(level) / given["detection"])[..., first], p).astype(
            float
        )

    def check_design(self, fitted: Observations, every: Observations) -> list[Note]:
        if fitted.repeats.max() == 1:
            raise CommdynError(
                "observation: binomial needs replicates, and no step has more than one count: a single count "
                "can't tell detection from abundance. Give a row for each repeated count and name their column in "
                "data.replicate, or use observation: poisson."
            )
        if np.ptp(fitted.effort) > 0:
            raise CommdynError(
                "observation: binomial takes repeated counts to have the same effort, and data.effort varies. "
                "Remove data.effort, or use observation: poisson."
            )
        if fitted.value.sum() > MOST_TERMS or fitted.by_state(fitted.value).max() > 5000:
            raise CommdynError(
                f"observation: binomial is limited to {MOST_TERMS:,} individuals, and to 5,000 in a step. "
                "For counts this large, use observation: overdispersed."
            )
        return []

    def stan_samples(self, samples: Observations) -> tuple[Observations, Array, Array]:
        """The counts of a state are one entry, their sum."""
        sums, zero, logs = super().stan_samples(
            replace(samples[samples.firsts], value=samples.by_state(samples.value))
        )
        return sums, np.zeros_like(zero), logs

    def stan_data(self, community: Community) -> dict[str, Any]:
        samples = community.samples
        seen, log_ways = zip(*map(ways_to_count, np.split(samples.value, samples.firsts[1:])), strict=True)
        return {
            "n_visits": len(seen),
            "repeats": samples.repeats.astype(float),
            "n_terms": np.array([len(each) for each in seen]),
            "all_terms": sum(map(len, seen)),
            "seen": np.concatenate(seen).astype(float),
            "log_ways": np.concatenate(log_ways),
        }

    def collect(self, community: Community, draws: Mapping[str, Array]) -> dict[str, Any]:
        return {
            "detection": ("group", draws["detection"]),
            "detection_sd": ("group", np.abs(draws["detection_size"])),
            "step_detection": ("sampled_cell", expit(draws["logit_p"])),
        }

    def typical(self, level: Array) -> dict[str, Any]:
        return {"detection": 0.6, "detection_sd": 0.3}

    def dependence(self, repeats: Array) -> Array:
        return np.asarray(np.nan_to_num(repeats + 1, nan=1) / 2)


def repeated_counts(counts: Array, log_size: Array, logit_p: Array) -> Array:
    """The log probability of binomial counts of one N ~ Poisson(exp(log_size)), summed over N."""
    seen, log_ways = ways_to_count(counts)
    log_unseen = log_size - len(counts) * np.logaddexp(0, logit_p)
    if log_unseen.size > TABULATED and np.ptp(log_unseen) > 1e-6:
        from scipy.interpolate import CubicSpline

        grid = np.linspace(log_unseen.min(), log_unseen.max(), TABULATED)
        series = CubicSpline(grid, logsumexp(log_ways + grid[:, None] * seen, axis=-1))(log_unseen)
    else:
        series = logsumexp(log_ways + log_unseen[..., None] * seen, axis=-1)
    return np.asarray(np.exp(log_unseen) - np.exp(log_size) + counts.sum() * logit_p + series)


def ways_to_count(counts: Array) -> tuple[Array, Array]:
    """Each number m of individuals that may have been seen at all, and log(A[m] / m!).

    A[m] is the number of ways in which the counts can cover exactly m given individuals, so that the product of
    their binomial coefficients C(N, count) is the sum of A[m] C(N, m).
    """
    first, *others = sorted(np.asarray(counts, dtype=int), reverse=True)
    seen, log_ways = np.array([first]), np.array([-gammaln(first + 1)])
    for count in others:
        new = np.arange(count + 1)[:, None]
        again = count - new
        ways = gammaln(seen + 1) - gammaln(again + 1) - gammaln(seen - again + 1) - gammaln(new + 1)
        terms = np.full((count + 1, len(seen) + count), -np.inf)
        terms[new, new + np.arange(len(seen))] = log_ways + ways
        seen, log_ways = first + np.arange(len(seen) + count), logsumexp(terms, axis=0)
    return seen, log_ways


MODEL = Binomial()
