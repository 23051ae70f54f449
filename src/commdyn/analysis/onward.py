"""Carrying a fit past the end of its data: where it stands, and what drives it from there."""

import numpy as np
import pandas as pd

from commdyn import dynamics
from commdyn.analysis.series import states
from commdyn.models.predictors import harmonics, site_terms
from commdyn.posterior import Posterior


def last_state(posterior: Posterior, site: str | None, rng: np.random.Generator) -> tuple[int, np.ndarray]:
    """A site's last row with an observation, and `z` there by chain and draw.

    A group that the fit knows nothing of at that row is drawn from its usual spread.
    """
    community = posterior.community
    row = community.last_row(site)
    z = states(posterior, np.array([row]))[:, :, 0]
    return row, np.where(np.isnan(z), rng.normal(0, community.spread.to_numpy(), z.shape), z)


def onward(
    posterior: Posterior, site: str | None, time: pd.Index, conditions: np.ndarray, resources: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """`x` and `f` at other times, from covariates (…, time, term) in the user's units, scaled as in the fit."""
    community = posterior.community
    scaled = (conditions - community.condition_centre.to_numpy()) / community.condition_scale.to_numpy()
    seasons = harmonics(time, community, posterior.model.season).values()
    sites = posterior.x.sel(condition=site_terms(community)).to_numpy()[community.at(site)][0]
    others = np.column_stack([*seasons, np.tile(sites, (len(time), 1))])
    x = np.concatenate([scaled, np.broadcast_to(others, (*scaled.shape[:-1], others.shape[1]))], axis=-1)
    if "K" in posterior.draws:
        return x, dynamics.limitation(resources, posterior.draws["K"].to_numpy())
    return x, np.ones((len(time), len(community.groups)))
