"""Means over the changes of each site, at a cost that does not grow with the number of sites."""

from collections.abc import Iterator

import numpy as np

from commdyn.data.community import Community


def within_sites(community: Community, values: np.ndarray) -> np.ndarray:
    """An array (…, time, term) over the fitted changes, less its mean at each site."""
    if len(community.sites) < 2:
        return values - values.mean(axis=-2, keepdims=True)
    site = community.site_of[community.transitions]
    return values - site_means(site, len(community.sites), values).take(site, axis=-2)


def site_means(site: np.ndarray, sites: int, values: np.ndarray) -> np.ndarray:
    """(…, site, term). The means of an array (…, time, term), given each step's `site`; 0 at a site that has none."""
    means = np.zeros((*values.shape[:-2], sites, values.shape[-1]))
    for own, steps in equally_long(site):
        means[..., own, :] = np.full(steps.shape[1], 1 / steps.shape[1]) @ values.take(steps, axis=-2)
    return means


def equally_long(site: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The sites that have the same number of steps, and those steps (site, step). So no loop need go over the sites."""
    order, counts = np.argsort(site, kind="stable"), np.bincount(site)
    firsts = np.cumsum(counts) - counts
    for count in np.unique(counts[counts > 0]):
        own = np.flatnonzero(counts == count)
        yield own, order[firsts[own, None] + np.arange(count)]
