"""The evidence for a model's terms, from one regression for each group."""

from dataclasses import dataclass

import numpy as np

from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.model.priors import process_prior_values
from commdyn.model.regression import block_scales, integrate_sizes, regressions
from commdyn.model.states import States
from commdyn.model.terms.delays import DELAYS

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
    """`community` is the model's own view. Only the terms of `model` matter, not its structure."""
    states, rows, n = States.of(community), community.transitions, len(community.groups)
    priors, z = process_prior_values(ModelSettings(interactions="full"), community), states.rough()
    usable = states.usable(rows)
    groups = np.flatnonzero(usable.sum(axis=0) >= FEWEST + community.site_of[rows].max())
    groups = groups[:: -(-len(groups) * len(rows) // max(MOST_VALUES, FEWEST_GROUPS * len(rows))) or 1]
    sources = {i: (np.arange(n) != i) & (linked and n <= MOST_LINKED) for i in groups.tolist()}
    fits = regressions(model, community, priors, z, usable, sources)
    found, observed = integrate_sizes(fits), states.observed[rows] & states.observed[rows - 1]
    keys = ["delays" if block == DELAYS.name else block for block in block_scales(model, priors)]
    return Screened(
        found.evidence,
        {keys[block]: gain for block, gain in found.strongest.items()},
        [
            fit.residual(size)[observed[usable[:, i], i]]
            for i, fit, size in zip(groups, fits, found.sizes, strict=True)
        ],
        [z[rows[observed[:, i]] - 1, i] for i in groups],
    )
