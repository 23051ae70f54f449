"""The evidence for a model, from one Bayesian regression for each group.

The regressions have the model's own priors, but take the groups' noises as independent and fill unknown states
roughly. That is close enough to say whether a term is worth fitting, and takes milliseconds.
"""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
import pandas as pd

from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.model.first_states import is_levelled
from commdyn.model.priors import process_prior_values
from commdyn.model.site_regression import CROWD, intercept_ratio, site_columns, whitened_for
from commdyn.model.states import States
from commdyn.model.terms.feedbacks import source_spread
from commdyn.model.terms.predictors import predictors
from commdyn.model.terms.trend import TREND

QUANTILES = np.array([NormalDist().inv_cdf(0.5 + p / 2) for p in (0.04, 0.2, 0.5, 0.8, 0.96, 0.998)])
WEIGHTS = np.diff([0, 0.1, 0.33, 0.67, 0.9, 0.99, 1])
"""A half-normal size is integrated out on these points, each of which stands for this much of its prior."""
OWN_SIZE = {2: "trend", 3: "delays"}
"""The blocks of a regression for which each group has a size of its own. The groups share the others."""
MOST_LINKED = 30
"""With more groups, the regressions leave out the links."""
MOST_VALUES, FEWEST_GROUPS = 60_000, 6
"""In a table with more values, evenly spaced groups stand for the rest."""
FEWEST = 8
"""A group with fewer usable changes says nothing."""


@dataclass(frozen=True)
class Screened:
    evidence: float
    """The log marginal likelihood, up to a constant that is the same for all models of one community."""
    strongest: dict[str, float]
    """For `trend` and `delays`, the largest log Bayes factor in any one group, less the log of their number."""
    residuals: list[np.ndarray]
    """For each group that can be screened, at its changes with both ends observed."""
    states: list[np.ndarray]
    """The group's `z` before each of those changes."""


def screen(model: ModelSettings, community: Community, linked: bool = True) -> Screened:
    """`community` is the model's own view. Only the terms of `model` matter, not its structure.

    Demographic variance, if the model has it, is taken to be half of the noise.
    """
    states, rows, n = States.of(community), community.transitions, len(community.groups)
    values = process_prior_values(ModelSettings(interactions="full"), community)
    z, spread, felt = states.rough(), community.spread.to_numpy(), source_spread(model, community)
    crowding = (np.expm1(z) if model.density == "linear" else z) / felt
    delayed = crowding[community.delayed_rows(model.delays)]
    x = predictors(model, community)
    term, x = x["term"].to_numpy(), x.to_numpy()[rows]
    conditions, trend = x[:, term != TREND.name], x[:, term == TREND.name]
    known = states.observed | states.censored
    usable = known[rows] & known[rows - 1]
    site = community.site_of[rows]
    time = pd.factorize(community.time[rows])[0]

    regressions, groups = [], np.flatnonzero(usable.sum(axis=0) >= FEWEST + site.max())
    groups = groups[:: -(-len(groups) * len(rows) // max(MOST_VALUES, FEWEST_GROUPS * len(rows))) or 1]
    of_sites = site_columns(model, community) if is_levelled(community) else None
    for i in groups:
        own, unit = crowding[rows - 1, i], felt[i] / spread[i]
        change = (z[rows, i] - z[rows - 1, i]) / spread[i] - values["density_mean"] * unit * own
        others = crowding[np.ix_(rows - 1, (np.arange(n) != i) & (linked and n <= MOST_LINKED))]
        blocks = [
            others * values["interaction_scale"],
            conditions * values["condition_scale"],
            trend * values["trend_scale"],
            delayed[..., i].T * values["delay_scale"],
            own[:, None] * values["density_sd"] * unit,
        ]
        use = usable[:, i]
        scarcity = np.exp(-z[rows - 1, i][use])
        sd = np.sqrt(1 + scarcity / scarcity.mean()) if model.demographic else np.ones(use.sum())
        regressions.append(
            _Regression(
                [block[use] for block in blocks],
                change[use],
                sd,
                site[use],
                time[use],
                of_sites(int(i))[use] if of_sites else None,
            )
        )
    evidence, strongest, sizes = _integrate(regressions)
    observed = (states.observed[rows] & states.observed[rows - 1]).T[groups]
    return Screened(
        evidence,
        strongest,
        [
            fit.residual(size)[seen[use]]
            for fit, size, seen, use in zip(regressions, sizes, observed, usable.T[groups], strict=True)
        ],
        [z[rows[seen] - 1, i] for i, seen in zip(groups, observed, strict=True)],
    )


class _Regression:
    """One group's changes, within sites, and whitened for the noise that the sites share."""

    def __init__(
        self,
        blocks: list[np.ndarray],
        change: np.ndarray,
        sd: np.ndarray,
        site: np.ndarray,
        time: np.ndarray,
        levels: np.ndarray | None = None,
    ) -> None:
        """`sd` is that of each change's noise, up to a factor. With `levels`, the intercepts are random around them."""
        self.block_of = np.repeat(np.arange(len(blocks)), [block.shape[1] for block in blocks])
        both = np.column_stack([*blocks, change])
        weight = sd[:, None] ** -2
        self._both = both = (both - _means(weight * both, site) / _means(weight, site)) / sd[:, None]
        self._freedom, self._log_determinant = len(both) - len(np.unique(site)), 2 * float(np.log(sd).sum())
        # The priors are scaled by the noise, which makes them conjugate. This rough variance undoes that.
        self._gram, self._variance = both.T @ both, max(both[:, -1].var(), 1e-6)
        for _ in range(2):
            left = self.residual(np.array([0.5, 0.5, 0.5, 0.5, 1]))
            self._variance = max(left.var(), 1e-6)
        crowd, shared = np.bincount(time)[time], 0.0
        if spare := len(both) - len(np.unique(time)):
            local = ((left - _means(left[:, None], time)[:, 0]) ** 2).sum() / spare
            shared = np.clip(self._variance / (local + 1e-12) - 1, 0, 9)
            white = both - (1 - (1 + crowd * shared) ** -0.5)[:, None] * _means(both, time)
            self._gram, self._variance = white.T @ white, self._variance / (1 + shared)
            self._log_determinant += float((np.log1p(crowd * shared) / crowd).sum())
        if levels is not None:
            if len(time) >= CROWD * len(np.unique(time)):
                # A few values of the shared noise would count once for each site in the tests of the residuals.
                self._both = both - _means(both, time)
            white = np.column_stack([np.ones(len(sd)), levels, *blocks, change]) / sd[:, None]
            self._with_random_intercepts(
                whitened_for(time, shared, np.ones(len(sd)), white), 1 + levels.shape[1], site, 1 / sd
            )

    def _with_random_intercepts(
        self, white: np.ndarray, constants: int, site: np.ndarray, weight: np.ndarray
    ) -> None:
        """`white` has the `constants`, the blocks and the change."""
        ratio = intercept_ratio(white[:, -1], white[:, :-1], site, weight)
        fixed, both = np.split(whitened_for(site, ratio, weight, white), [constants], axis=1)
        both = both - fixed @ np.linalg.lstsq(fixed, both)[0]
        self._gram, self._freedom = both.T @ both, len(both) - constants
        self._log_determinant += float(np.log1p(ratio * np.bincount(site, weight**2)).sum())

    def evidence(self, sizes: np.ndarray) -> np.ndarray:
        """`sizes` is (…, block), in units of each block's prior scale."""
        scale = np.concatenate([sizes[..., self.block_of] / self._variance**0.5, sizes[..., -1:]], axis=-1)
        ridge = np.diag(np.append(np.ones(len(self.block_of)), 1e-9))
        root = np.linalg.cholesky(self._gram * scale[..., None] * scale[..., None, :] + ridge)
        logs = np.log(np.linalg.diagonal(root))
        return np.asarray(
            -logs[..., :-1].sum(axis=-1) - self._freedom * logs[..., -1] - self._log_determinant / 2
        )

    def residual(self, sizes: np.ndarray) -> np.ndarray:
        ridge = np.diag(self._variance / sizes[self.block_of] ** 2)
        effects = np.linalg.solve(self._gram[:-1, :-1] + ridge, self._gram[:-1, -1])
        return np.asarray(self._both[:, -1] - self._both[:, :-1] @ effects)


def _integrate(regressions: list[_Regression]) -> tuple[float, dict[str, float], np.ndarray]:
    """The evidence, the `strongest` of it, and (group, block) the likeliest sizes.

    Each size is integrated out with the others at their likeliest values.
    """
    sizes = np.tile([*[QUANTILES[2]] * 4, 1.0], (len(regressions), 1))
    strongest = dict.fromkeys(OWN_SIZE.values(), -np.inf)
    if not regressions:
        return 0.0, strongest, sizes
    blocks = np.unique(regressions[0].block_of)[:-1]
    gain, points = np.zeros(4), np.arange(len(QUANTILES))
    for block in [*blocks[::-1], *blocks[::-1]]:
        trial = np.repeat(sizes[:, None], len(points), axis=1)
        trial[..., block] = QUANTILES
        found = np.array([fit.evidence(each) for fit, each in zip(regressions, trial, strict=True)])
        found = found if block in OWN_SIZE else found.sum(axis=0, keepdims=True)
        best = (found + np.log(WEIGHTS)).argmax(axis=1)
        sizes[:, block] = QUANTILES[best]
        relative = found - np.take_along_axis(found, best[:, None], axis=1)
        marginal = np.logaddexp.reduce(relative + np.log(WEIGHTS), axis=1)
        gain[block] = marginal.sum()
        if block in OWN_SIZE:  # At the smallest size a term is all but absent.
            strongest[OWN_SIZE[block]] = float((marginal - relative[:, 0]).max() - np.log(len(marginal)))
    peak = sum(fit.evidence(size) for fit, size in zip(regressions, sizes, strict=True))
    return float(peak + gain.sum()), strongest, sizes


def _means(values: np.ndarray, label: np.ndarray) -> np.ndarray:
    """Each row's mean over the rows with its label."""
    totals = np.column_stack([np.bincount(label, column) for column in values.T])
    return np.asarray(totals[label] / np.bincount(label)[label, None])
