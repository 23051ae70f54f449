"""A fit at the end of its data: its last states, and the inputs that drive it from there."""

import numpy as np
import pandas as pd

from commdyn.draws.series import states
from commdyn.model.resources import limitation
from commdyn.model.terms.feedbacks import longest_delay
from commdyn.model.terms.predictors import predictors_at
from commdyn.model.terms.term import Steps
from commdyn.posterior import Posterior


def last_states(posterior: Posterior, site: str | None, rng: np.random.Generator) -> list[np.ndarray]:
    """`z` by chain and draw at a site's last row with an observation, and at the rows before it that delays reach.

    They go back no further than the opening of the stretch. A group that the fit knows nothing of at a row is drawn
    from its usual spread.
    """
    community = posterior.community
    row = community.last_row(site)
    opening = np.flatnonzero(~community.fitted.to_numpy()[: row + 1])[-1]
    z = states(posterior, np.arange(max(opening, row + 1 - longest_delay(posterior.model)), row + 1))
    z = np.where(np.isnan(z), rng.normal(0, community.spread.to_numpy(), z.shape), z)
    return list(np.moveaxis(z, 2, 0)[::-1])


def inputs_at(
    posterior: Posterior,
    time: pd.Index,
    conditions: np.ndarray,
    resources: np.ndarray,
    seed: int | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """`x` and `f` at other times, from covariates (…, time, term) in the user's units, scaled as in the fit.

    With a `seed`, a term that is uncertain past the data takes a random path, and `x` is by chain and draw.
    """
    community = posterior.community
    draws = () if seed is None else posterior.draws["a"].shape[:2]
    steps = Steps(time, conditions, draws, seed or 0)
    x = predictors_at(posterior.model, community, steps)
    if "K" in posterior.draws:
        return x, limitation(resources, posterior.draws["K"].to_numpy())
    return x, np.ones((len(time), len(community.groups)))
