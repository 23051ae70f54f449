"""One-step predictions with every unknown state integrated out, draw by draw.

Scores that were conditional on the fitted states would reward a model for putting its states on the samples, or its
gaps next to the step that follows. So the states are filtered: their distribution is kept normal, and takes the exact
mean and variance after each group's samples. Under `exact` and `lognormal`, with normal noise, log density, no
demographic variance and no censoring, that is the Kalman filter. Sites in synchrony are filtered together.
Where they have many unknown states, the correlation between two sites' states is dropped at the end of each step, which
keeps the cost linear. It comes only from doubt about the shared noise, and is worth up to about 1 in a step's log
density. Past the fitted steps, a smooth trend is a random walk, and is filtered too.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from commdyn.data.community import Community
from commdyn.draws.series import CHUNK, rows_by_step, transition_of
from commdyn.filtering.belief import DRIFT, SHARED, Belief, Normal
from commdyn.filtering.moves import Moves
from commdyn.filtering.step_noise import grid_length, step_noise, values_in_step
from commdyn.model.terms.feedbacks import longest_delay
from commdyn.model.transition import noise_scale
from commdyn.posterior import Posterior

MOST_TOGETHER = 48
"""Unknown states of different sites that the filter holds in one distribution."""
FEWEST_APART = 13
"""Fewer sites are always held together."""


@dataclass(frozen=True)
class Ahead:
    """The distribution of `z` given the earlier steps alone. Arrays are (…, time, group)."""

    mean: np.ndarray
    state_variance: np.ndarray
    """The variance that comes from the uncertain states before."""
    noise: np.ndarray
    """The variance of the step's own noise."""
    freedom: np.ndarray | None

    def sd(self, rng: np.random.Generator) -> np.ndarray:
        """Of a normal distribution. Heavy tails are a mixture of those, and this is a random one of them."""
        scale = noise_scale(self.freedom, self.mean.shape[-2], rng)
        return np.sqrt(self.state_variance + scale**2 * self.noise)

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        return np.asarray(self.mean + self.sd(rng) * rng.standard_normal(self.mean.shape))


@dataclass(frozen=True)
class Filtered(Ahead):
    """By chain, draw and row."""

    log_density: np.ndarray
    """Of the row's samples, given the earlier steps and the sites before it. A step's rows sum to their joint one."""


@dataclass(frozen=True)
class Prediction:
    """Of one row's states. The draws of all chains are on the first axis."""

    row: int
    ahead: Callable[[], Ahead]
    """Given the earlier steps alone."""
    in_turn: tuple[Normal, np.ndarray | None]
    """Under `exact`, the moments and any degrees of freedom, given the sites before it in its own step as well."""
    log_density: Callable[[], np.ndarray]
    """Of the row's samples, given the same."""


def filter_width(posterior: Posterior) -> int:
    """The most states that the filter holds at a time."""
    n, delays = len(posterior.community.groups), longest_delay(posterior.model)
    if "C_shared" not in posterior.draws:
        return n * delays
    return 2 * n + (n * delays if _sites_apart(posterior) else _unknown_together(posterior))


def _unknown_together(posterior: Posterior) -> int:
    community = posterior.community
    unknown = (community.log_abundance.isnull().to_numpy() | posterior.model.latent).sum(axis=1)
    return longest_delay(posterior.model) * max(
        int(unknown[rows].sum()) for rows in rows_by_step(community, community.transitions)
    )


def _sites_apart(posterior: Posterior) -> bool:
    many = len(posterior.community.sites) >= FEWEST_APART
    return many and "C_shared" in posterior.draws and _unknown_together(posterior) > MOST_TOGETHER


def filter_copies(posterior: Posterior) -> int:
    """How many times over the filter holds each draw."""
    mixed = posterior.model.latent and "freedom" in posterior.draws
    return grid_length(values_in_step(posterior, posterior.community)) if mixed else 1


def fewest_draws(posterior: Posterior) -> int:
    """What the filter is given, however large the study. A grid of sizes makes each draw dear."""
    return 100 if filter_copies(posterior) == 1 else 48


def thinned_for_filter(posterior: Posterior, most: int = 400) -> Posterior:
    rows, n = posterior.community.abundance.shape
    size = rows * n * filter_copies(posterior) * max(filter_width(posterior) ** 2 / 25, 4)
    return posterior.thinned(most, size, min(fewest_draws(posterior), most))


def filtered(posterior: Posterior, data: Community, wanted: np.ndarray | None = None) -> Filtered:
    """The arguments are those of `predictions`. Rows that aren't wanted hold zeros."""
    shape, (rows, n) = posterior.draws["a"].shape[:2], data.abundance.shape
    density, moments = np.zeros((*shape, rows)), np.zeros((3, *shape, rows, n))
    for some in _chunks(posterior):
        for each in predictions(posterior.subset(some), data, wanted):
            ahead = each.ahead()
            density[:, some, each.row] = each.log_density().reshape(shape[0], -1)
            moments[:, :, some, each.row] = np.reshape(
                [ahead.mean, ahead.state_variance, ahead.noise], (3, shape[0], -1, n)
            )
    return Filtered(moments[0], moments[1], moments[2], transition_of(posterior).freedom, density)


def filtered_density(posterior: Posterior, data: Community, wanted: np.ndarray) -> np.ndarray:
    """The `log_density` of `filtered` alone."""
    density = np.zeros((*posterior.draws["a"].shape[:2], len(data.time)))
    for some in _chunks(posterior):
        for each in predictions(posterior.subset(some), data, wanted):
            density[:, some, each.row] = each.log_density().reshape(len(density), -1)
    return density


def _chunks(posterior: Posterior) -> list[slice]:
    chains, draws = posterior.draws["a"].shape[:2]
    width = max(1, CHUNK // (chains * filter_copies(posterior) * filter_width(posterior) ** 2))
    return [slice(first, first + width) for first in range(0, draws, width)]


def predictions(
    posterior: Posterior, data: Community, wanted: np.ndarray | None = None
) -> Iterator[Prediction]:
    """Of the rows that are `wanted` (time), by default all in use. Within a step, those come before the others.

    `data` is the model's view of the community that it was fitted to, or of a longer record of it.
    """
    tails, in_use = step_noise(posterior, data), data.in_use.to_numpy()
    model = Moves(posterior, data, tails.sizes)
    wanted, rows = in_use if wanted is None else wanted, np.flatnonzero(in_use)
    belief, last_reader = Belief.empty(tails.sizes.size), model.last_readers()
    beyond, apart = 0, _sites_apart(posterior)
    waiting: dict[int, Belief] = {}  # With the sites apart, each one's states between its steps.
    for step in rows[:, None] if model.shared is None else rows_by_step(data, rows):
        if model.beyond[step[0]] <= beyond:  # Another site's series has begun.
            belief, beyond = belief.only(belief.row != DRIFT), 0
        if moved := model.beyond[step[0]] - beyond:
            belief, beyond = belief.add_trend_variance(moved * model.walk), beyond + moved
        needless = not (wanted[step].any() or model.unknown[step].any() or beyond or waiting)
        if needless and np.isin(last_reader[belief.row], step).all():
            belief = Belief.empty(tails.sizes.size)
            continue
        if model.shared is not None:
            belief = belief.joined(SHARED, np.arange(len(data.groups)), model.shared)
        start, done = belief, {}
        for row in sorted(step, key=lambda row: not wanted[row]):
            own, first = waiting.pop(site := data.site_of[row], None), belief is start
            belief = belief.join_independent(own)
            before, cross, noise = model.predict(belief, row)
            in_turn, (after, evidence) = tails.in_turn(before), model.observe(before, row)
            density = tails.take(evidence, int((~model.unknown[row]).sum()), not model.fitted[row])
            if wanted[row]:
                ahead = (
                    partial(_ahead, model, before, noise)
                    if first
                    else partial(_alone, model, start, own, row)
                )
                yield Prediction(row, ahead, in_turn, density)
            kept = (belief.row < 0) | (last_reader[belief.row] != row)
            unknown = np.flatnonzero(model.unknown[row] & (last_reader[row] > row))
            belief = belief.only(kept).updated(row, before, after, cross[..., kept], unknown)
            if apart and (belief.row >= 0).any():
                done[site], belief = belief, belief.only(belief.row < 0)
        waiting |= {site: tails.at_end(each.own_part(belief)) for site, each in done.items()}
        belief = tails.at_end(belief.only(belief.row != SHARED))
        tails.end_step()


def _alone(model: Moves, start: Belief, own: Belief | None, row: int) -> Ahead:
    """Without what the sites before it have shown of the step."""
    return _ahead(model, *model.predict(start.join_independent(own), row)[::2])


def _ahead(model: Moves, states: Normal, noise: np.ndarray) -> Ahead:
    """From the first copy of each draw, as the copies differ only in the size of their noise."""
    first, freedom = slice(None, None, model.copies), model.transition.freedom
    state_variance = (np.linalg.diagonal(states.covariance) - noise).clip(min=0)
    mean, state_variance, noise = (
        values[first, None] for values in (states.mean, state_variance, noise / model.size[:, 0])
    )
    return Ahead(mean, state_variance, noise, None if freedom is None else freedom[first])
