"""What share of the variance in each group's growth comes from each source. With sites or knots, within them."""

import numpy as np
import pandas as pd
import xarray as xr

from commdyn.analyses.interface import Request, Tables
from commdyn.analyses.partition.abundance import abundance_shares
from commdyn.analyses.partition.environment import environment_shares
from commdyn.analyses.partition.realised_noise import with_realised_noise
from commdyn.analyses.partition.sites import site_moments, within_site_variances
from commdyn.draws.series import Series, fitted_series, in_chunks, transition_of
from commdyn.draws.summary import summarise
from commdyn.model.site_means import within_sites
from commdyn.model.terms.predictors import column_table
from commdyn.posterior import SAMPLE, Posterior

METHODS = ["exact", "published"]
COMPONENTS = ["density", "interspecific", "conditions", "resources", "environment", "demographic"]


def partition(posterior: Posterior, interval: float = 0.9) -> pd.DataFrame:
    """The shares by `method`, `group` and `component`. Those of a group sum to one."""
    return summarise(shares(posterior)["share"], interval)


def partition_tables(posterior: Posterior, interval: float = 0.9) -> dict[str, pd.DataFrame]:
    """The shares, their mean over the groups, sums of them, each condition's part, and the shares of abundance."""
    posterior = with_realised_noise(posterior)
    draws = shares(posterior)
    sums = groupings(draws["share"])
    tables = {
        "partition": summarise(draws["share"], interval),
        "partition_community": summarise(draws["share"].mean("group"), interval),
        "partition_groupings": summarise(sums, interval),
        "partition_conditions": summarise(_by_subject(posterior, draws["condition_share"]), interval),
    }
    if not posterior.model.canonical:
        return tables
    abundance = abundance_shares(posterior)
    return tables | {
        "partition_groupings_community": summarise(sums.mean("group"), interval),
        "partition_environment": environment_shares(posterior, interval),
        "partition_abundance": summarise(abundance, interval),
        "partition_abundance_community": summarise(abundance.mean("group"), interval),
    }


def shares(posterior: Posterior) -> xr.Dataset:
    """By chain and draw: `share(method, group, component)` and `condition_share(method, group, condition)`."""
    posterior.require_canonical("variance partition")
    posterior = with_realised_noise(posterior)
    if len(posterior.community.sites) < 2 or "K" in posterior.draws:
        return in_chunks(posterior, _shares)
    moments = None if "z_unknown" in posterior.draws else site_moments(posterior)
    if moments and "G_departure" not in posterior.draws:
        moments = moments.pooled()
    width = moments.covariance.size if moments else None
    return in_chunks(
        posterior, lambda part: _labelled(part, *within_site_variances(part, moments)), size=width
    )


def groupings(share: xr.DataArray) -> xr.DataArray:
    """The sums in figures 6 and 7 of Mutshinda et al. (2019). Resources count as abiotic.

    `chance` is added: the data fix it far better than its split into environment and demography.
    `density_of_biotic` is no sum, but self-regulation's part of the biotic one.
    """

    def total(*components: str) -> xr.DataArray:
        return share.sel(component=list(components)).sum("component")

    biotic, abiotic = total("density", "interspecific"), total("conditions", "resources", "environment")
    sums = {
        "biotic": biotic,
        "abiotic": abiotic,
        "environmental_variability": abiotic + total("interspecific"),
        "biotic_without_demographic": biotic / (biotic + abiotic),
        "abiotic_without_demographic": abiotic / (biotic + abiotic),
        "chance": total("environment", "demographic"),
        "density_of_biotic": total("density") / biotic,
    }
    return xr.Dataset(sums).to_dataarray("grouping").transpose(..., "grouping")


def _by_subject(posterior: Posterior, share: xr.DataArray) -> xr.DataArray:
    """A curved condition's share includes that of its square, and the columns of a trend have one."""
    subject = column_table(posterior.model, posterior.community).loc[share["condition"].to_numpy(), "subject"]
    names = np.array(list(dict.fromkeys(subject)), dtype=str)
    summed = share.to_numpy() @ (subject.to_numpy()[:, None] == names).astype(float)
    return xr.DataArray(summed, {**share.drop_vars("condition").coords, "condition": names}, share.dims)


def _shares(posterior: Posterior) -> xr.Dataset:
    if posterior.model.spatial:
        # SciPy's import would slow every other fit's jobs.
        from commdyn.draws.spatial import local_series

        series = local_series(posterior)
    else:
        series = fitted_series(posterior)
    parts, by_condition = (
        np.stack(pair, axis=2)
        for pair in zip(_exact(posterior, series), _published(posterior, series), strict=True)
    )
    return _labelled(posterior, parts, by_condition)


def _labelled(posterior: Posterior, parts: np.ndarray, by_condition: np.ndarray) -> xr.Dataset:
    """The shares, from variances by chain, draw, method and group."""
    total = parts.sum(axis=-1, keepdims=True)
    return xr.Dataset(
        {
            "share": ((*SAMPLE, "method", "group", "component"), parts / total),
            "condition_share": ((*SAMPLE, "method", "group", "condition"), by_condition / total),
        },
        coords={"method": METHODS, "component": COMPONENTS, "condition": posterior.x["condition"].to_numpy()}
        | {name: posterior.draws[name] for name in (*SAMPLE, "group")},
    )


def _exact(posterior: Posterior, series: Series) -> tuple[np.ndarray, np.ndarray]:
    """Each term of the expected growth gets its covariance with their sum, which is its Shapley value."""
    transition = transition_of(posterior)
    terms = list(transition.terms(series.past, series.x, series.f, series.site).values())
    expected = within_sites(posterior.community, sum(terms[1:], terms[0]))
    parts = [(term * expected).mean(axis=-2) for term in terms]
    noise = [np.linalg.diagonal(transition.C), transition.demographic_variance(series.start).mean(axis=-2)]
    return np.stack(parts + noise, axis=-1), transition.beta * (expected.mT @ series.x) / len(series.x)


def _published(posterior: Posterior, series: Series) -> tuple[np.ndarray, np.ndarray]:
    """Mutshinda et al. (2019), equations 6–10: variances alone, with no covariance between the terms."""

    def variance(values: np.ndarray) -> np.ndarray:
        return within_sites(posterior.community, values).var(axis=-2, keepdims=True)

    transition = transition_of(posterior).limited_by(series.f.mean(axis=-2))
    biotic = sum(each.matrix**2 * variance(each.form.value(series.start)) for each in transition.effects)
    density, by_condition = np.linalg.diagonal(biotic), transition.beta**2 * variance(series.x)
    parts = [density, np.sum(biotic, axis=-1) - density, by_condition.sum(axis=-1), np.zeros(density.shape)]
    return np.stack([*parts, np.linalg.diagonal(transition.C), transition.d], axis=-1), by_condition


def tabulate(posterior: Posterior, asked: Request) -> Tables:
    return partition_tables(posterior, asked.interval)
