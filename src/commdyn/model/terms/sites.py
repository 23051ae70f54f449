"""The sites' intercepts. They are the last entries of `beta`, and are looked up by site: `x` has no column for them."""

import numpy as np

from commdyn.data.community import Community

SITE = "site: "


def site_terms(community: Community) -> list[str]:
    """Their names in `beta`. One site alone has none."""
    return [f"{SITE}{site}" for site in community.sites] if len(community.sites) > 1 else []


def site_effects(community: Community, beta: np.ndarray) -> np.ndarray:
    """(…, site, group). What each site adds to growth: its intercept, less their mean over the fitted changes."""
    intercepts, changes = beta[..., -len(community.sites) :].mT, community.site_changes
    return np.asarray(intercepts - (changes / changes.sum() @ intercepts)[..., None, :])


def sites_in_fit(training: Community, whole: Community) -> np.ndarray:
    """(time). The number that the site of each row of `whole` has in `training`; -1 if it isn't there."""
    return np.array([training.site_numbers.get(site, -1) for site in whole.series])[whole.site_of]
