"""Community-level drivers (Ovaskainen et al. 2017): their influence, who makes them, and who responds."""

import numpy as np
import pandas as pd
import xarray as xr

from commdyn.analyses.interface import Request, Tables
from commdyn.analyses.structures.selection import selection
from commdyn.draws.series import arrays, fitted_series
from commdyn.draws.summary import SUMMARY, summarise
from commdyn.model.site_means import within_sites
from commdyn.model.terms.feedback import density_form
from commdyn.model.terms.feedbacks import source_spread
from commdyn.posterior import SAMPLE, Posterior


def drivers(posterior: Posterior, interval: float = 0.9) -> pd.DataFrame:
    """By `driver`: the summary of its share of the drivers' influence, and that `influence` itself.

    Influence is the variance of growth that a driver causes, in units of each group's variance, over the groups.
    A model with no drivers gives no rows.
    """
    if "response" not in posterior.draws:
        return pd.DataFrame(columns=["driver", *SUMMARY, "influence"])
    influence = (_identified(posterior).sel(role="response") ** 2).mean("group")
    share = influence / influence.sum("driver")
    return summarise(share, interval).assign(influence=influence.mean(SAMPLE).to_numpy())


def driver_loadings(posterior: Posterior, interval: float = 0.9) -> pd.DataFrame:
    """By `role, group, driver`: a group's `contribution` to a driver, or its `response`, on z-scored groups."""
    if "response" not in posterior.draws:
        return pd.DataFrame(columns=["role", "group", "driver", *SUMMARY])
    return summarise(_identified(posterior), interval)


def _identified(posterior: Posterior) -> xr.DataArray:
    """Only the product of responses and contributions is identified, so each draw is put in the same form.

    Its drivers are uncorrelated, have unit variance, and are in order of influence. Signs agree between draws,
    and the strongest response is positive.
    """
    spread = posterior.community.spread.to_numpy()[:, None]
    source = source_spread(posterior.model, posterior.community)
    response, contribution = arrays(posterior, "response", "contribution")
    z = within_sites(
        posterior.community, density_form(posterior.model).value(fitted_series(posterior.thinned(40)).start)
    )
    covariance = (z.mT @ z).mean(axis=(0, 1)) / z.shape[2]
    root = np.linalg.cholesky(contribution.mT @ covariance @ contribution)
    axes, sizes, rotation = np.linalg.svd(response / spread @ root, full_matrices=False)
    weights = (contribution * source[:, None]) @ np.linalg.solve(root.mT, rotation.mT)

    scatter = np.einsum("cdik,cdjk->kij", axes, axes, optimize=True)
    typical = np.linalg.eigh(scatter)[1][..., -1].T
    typical *= np.sign(typical[np.abs(typical).argmax(axis=0), np.arange(typical.shape[1])])
    sign = np.where((axes * typical).sum(axis=2, keepdims=True) < 0, -1, 1)
    return xr.DataArray(
        np.stack([sign * weights, sign * axes * sizes[..., None, :]], axis=2),
        dims=(*SAMPLE, "role", "group", "driver"),
        coords={"role": ["contribution", "response"], **{k: posterior.draws[k] for k in ("group", "driver")}},
    )


def tabulate(posterior: Posterior, asked: Request) -> Tables:
    return {
        "selection": selection(posterior),
        "drivers": drivers(posterior, asked.interval),
        "driver_loadings": driver_loadings(posterior, asked.interval),
    }
