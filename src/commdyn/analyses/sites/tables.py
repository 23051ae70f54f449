"""Under `site_variation`, each site's own effects and its own partition. Other models give no rows."""

import numpy as np
import pandas as pd
import xarray as xr

from commdyn.analyses.interface import Request, Tables
from commdyn.analyses.partition.realised_noise import with_realised_noise
from commdyn.analyses.partition.sites import site_moments, site_variances
from commdyn.analyses.partition.tables import COMPONENTS, METHODS
from commdyn.draws.quantities import diagonal, feedback
from commdyn.draws.series import in_chunks
from commdyn.draws.summary import SUMMARY, summarise
from commdyn.posterior import SAMPLE, Posterior

PARAMETERS = ["site", "parameter", "group", "term", *SUMMARY]
SHARES = ["site", "method", "group", "component", *SUMMARY]


def site_parameters(posterior: Posterior, interval: float = 0.9) -> pd.DataFrame:
    """By `site, parameter, group, term`: `h`, and each entry of `G` and `beta` that differs between the sites."""
    if "G_departure" not in posterior.draws:
        return pd.DataFrame(columns=PARAMETERS)
    posterior = posterior.thinned(8000, posterior.draws["G_departure"][0, 0].size / 2)
    draws = posterior.draws
    beta = draws["beta"].isel(condition=slice(draws.sizes["varied"])).rename(condition="varied")
    parts = [
        summarise(-diagonal(draws["G_departure"]) + feedback(posterior), interval).assign(
            parameter="h", term=""
        )
    ]
    for name, common, term in [("G", draws["G"], "source"), ("beta", beta, "varied")]:
        departure = draws[f"{name}_departure"]
        if departure.size:
            table = summarise(departure + common, interval).rename(columns={term: "term"})
            parts.append(table[departure.any(SAMPLE).to_numpy().ravel()].assign(parameter=name))
    return pd.concat(parts, ignore_index=True)[PARAMETERS]


def partition_sites(posterior: Posterior, interval: float = 0.9) -> pd.DataFrame:
    """The shares of growth by `site, method, group, component`. The sites have one `C` and one `d`."""
    if "G_departure" not in posterior.draws:
        return pd.DataFrame(columns=SHARES)
    community = posterior.community
    posterior = posterior.thinned(8000, len(community.sites) * len(community.groups) * len(COMPONENTS))
    posterior = with_realised_noise(posterior)
    moments = None if "z_unknown" in posterior.draws else site_moments(posterior)
    fitted = community.site_changes > 0
    coords = {
        "site": np.array(community.sites)[fitted],
        "method": METHODS,
        "group": community.groups,
        "component": COMPONENTS,
    }

    def shares(part: Posterior) -> xr.DataArray:
        parts = site_variances(part, moments or site_moments(part))[0][:, :, fitted]
        return xr.DataArray(parts / parts.sum(axis=-1, keepdims=True), coords, (*SAMPLE, *coords))

    return summarise(in_chunks(posterior, shares, weight=2), interval)[SHARES]


def tabulate(posterior: Posterior, asked: Request) -> Tables:
    return {table.__name__: table(posterior, asked.interval) for table in (site_parameters, partition_sites)}
