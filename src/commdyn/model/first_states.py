"""What a site's first states say of its intercept.

A site with a high intercept was high before the record began. A model that takes the first state to be unrelated to
the intercept reads that as persistence, and understates self-regulation. One with a free intercept for each site
overstates it, by about `(2 − h) / steps`, which is known as Nickell's bias. More sites cure neither. So the intercepts
are modelled given the first states and the sites' mean conditions:

    intercept[s] = −G anchor[s] + level_effect · axes[s] + normal noise

The `anchor` is the level that the first state suggests, so the first term is the intercept that holds a site there.
The regression on the `axes` corrects it, as far as the sites are enough to show.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.model.site_means import site_means
from commdyn.model.states import States
from commdyn.model.terms.feedback import density_form
from commdyn.model.terms.feedbacks import source_spread

FEWEST_SITES = 5
"""With fewer, the intercepts are not related to anything."""
SITES_PER_AXIS, MOST_AXES = 4, 40
LEVEL_SCALE = 0.2
"""Of the half-normal prior on the one SD of the regression's coefficients. Each free one would bring some bias back."""


@dataclass(frozen=True)
class Levels:
    anchor: np.ndarray
    """(site, group). In the unit of what `G` multiplies. Its mean over the sites is zero."""
    axes: np.ndarray
    """(site, axis). The leading principal components of the first states and the mean conditions, free of units."""


def is_levelled(community: Community) -> bool:
    return int(np.count_nonzero(community.site_changes)) >= FEWEST_SITES


def site_levels(model: ModelSettings, community: Community) -> Levels:
    sites, n = len(community.series), len(community.groups)
    if not is_levelled(community):
        return Levels(np.zeros((sites, n)), np.empty((sites, 0)))
    x, fitted = community.scaled_conditions.to_numpy()[community.transitions], community.site_changes > 0
    first = _first_states(model, community)
    conditions = site_means(community.site_of[community.transitions], sites, x)
    first, conditions = (
        fitted[:, None] * (values - values[fitted].mean(axis=0)) for values in (first, conditions)
    )
    # What a condition does to the level is in the first state too, and must be left to the condition.
    varied = _components(conditions)
    first -= varied @ np.linalg.lstsq(varied, first)[0]
    both = np.hstack(
        [first / source_spread(model, community), conditions[:, varies_within_sites(community, x)]]
    )
    # Resources scale G, and the regression alone relates the intercepts to the first states.
    anchor = first * community.site_persistence * (not model.resources)
    return Levels(anchor, _components(both)[:, : min((fitted.sum() - 1) // SITES_PER_AXIS, MOST_AXES)])


def varies_within_sites(community: Community, x: np.ndarray) -> np.ndarray:
    """(column). False for a column of `x` (change, column) that only describes the sites, as altitude does."""
    site = community.site_of[community.transitions]
    return np.asarray((x - site_means(site, len(community.series), x)[site]).std(axis=0) > 1e-6)


def _first_states(model: ModelSettings, community: Community) -> np.ndarray:
    """(site, group). What `G` multiplies at the first value of a stretch, as a mean over the site's stretches."""
    states, used = States.of(community), community.in_use.to_numpy()
    z = np.where(states.censored, states.limit - 0.5, states.z)
    stretch = np.cumsum(~community.fitted.to_numpy())
    known = pd.DataFrame(density_form(model).value(z)[used])
    first = known.groupby([community.site_of[used], stretch[used]]).first().groupby(level=0).mean()
    return first.reindex(range(len(community.series))).fillna(first.mean()).to_numpy()


def _components(columns: np.ndarray) -> np.ndarray:
    """The principal components of centred columns, from the largest down, without those that hardly vary."""
    vectors, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return np.asarray((vectors * sizes)[:, sizes > 1e-4 * len(columns) ** 0.5])
