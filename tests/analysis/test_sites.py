"""What the analyses make of sites that have their own intercepts and effects, against each site worked out alone."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from known import posterior_at, read
from scipy import stats

from commdyn.analyses.choice.holdout import holdout_predictions
from commdyn.analyses.choice.loo import log_likelihood
from commdyn.analyses.convergence.tables import judge
from commdyn.analyses.fit_checks.tables import replicates, residuals
from commdyn.analyses.forecast.tables import forecast
from commdyn.analyses.partition.abundance import abundance_shares
from commdyn.analyses.partition.tables import partition
from commdyn.analyses.sites.tables import partition_sites, site_parameters
from commdyn.errors import CommdynError
from commdyn.model.first_states import site_levels
from commdyn.model.terms.sites import site_terms
from commdyn.posterior import SAMPLE, load_posterior
from commdyn.simulate.sites import monitoring_scheme

SITES, STEPS = 6, 12
G, C, BETA = (
    np.array([[-0.4, 0.1], [-0.2, -0.6]]),
    np.array([[0.2, 0.05], [0.05, 0.1]]),
    np.array([[0.3], [-0.1]]),
)
RNG = np.random.default_rng(1)
OWN_G, OWN_BETA = G + RNG.normal(0, 0.1, (SITES, 2, 2)), BETA + RNG.normal(0, 0.2, (SITES, 2, 1))
INTERCEPTS = RNG.normal(0, 0.3, (SITES, 2))


def scheme(holdout=0):
    """The first site is shorter than the others."""
    table = monitoring_scheme(np.random.default_rng(1), SITES, 2, STEPS, 1)[0][3:]
    return read(table, holdout, time="year", site="site")


def known(community, varying=True, draws=2, C=C, d=0.0):
    beta = np.hstack([BETA, INTERCEPTS.T])
    posterior = posterior_at(
        community, G, C, beta=beta, d=d, draws=draws, synchrony=False, site_variation=varying
    )
    departures = {
        "G_departure": ((*SAMPLE, "site", "group", "source"), np.tile(OWN_G - G, (2, draws, 1, 1, 1))),
        "beta_departure": (
            (*SAMPLE, "site", "group", "varied"),
            np.tile(OWN_BETA - BETA, (2, draws, 1, 1, 1)),
        ),
    }
    more = xr.Dataset(departures, {"site": community.sites, "varied": ["condition_1"]})
    return replace(posterior, draws=posterior.draws.merge(more)) if varying else posterior


def each_site(community, data=None, varying=True):
    """For each site: its rows, `z` before and after them, `x`, its effects and its centred intercept."""
    data = data or community
    z = (data.log_abundance - community.mean_log_abundance).values
    x = ((data.conditions - community.condition_centre) / community.condition_scale).values
    weights = [community.at(site)[community.transitions].mean() for site in community.sites]
    for k, site in enumerate(data.sites):
        rows = np.flatnonzero(data.at(site) & data.fitted.values)
        effects = (OWN_G[k], OWN_BETA[k]) if varying else (G, BETA)
        yield rows, z[rows - 1], z[rows], x[rows], *effects, INTERCEPTS[k] - weights @ INTERCEPTS


@pytest.mark.parametrize("varying", [False, True], ids=["intercepts", "own effects"])
def test_scores_residuals_and_held_out_steps_follow_each_sites_own_model(varying):
    whole, training = scheme(), scheme(holdout=3)

    def errors(community, data):
        sites = each_site(community, data, varying)
        return np.vstack([after - z - z @ G.T - x @ beta.T - u for _, z, after, x, G, beta, u in sites])

    error = errors(whole, whole)
    by_time = (
        pd.Series(stats.multivariate_normal.logpdf(error, cov=C)).groupby(whole.time[whole.transitions]).sum()
    )
    np.testing.assert_allclose(log_likelihood(known(whole, varying))[0, 0], by_time)
    np.testing.assert_allclose(residuals(known(whole, varying))["mean"], (error / np.diag(C) ** 0.5).ravel())
    held = holdout_predictions(known(training, varying), whole)
    later = whole.time[whole.transitions] > training.time.max()
    np.testing.assert_allclose(held["observed"] - held["predicted"], errors(training, whole)[later].ravel())


def test_held_out_steps_of_many_sites_are_scored_with_each_intercept_integrated_out():
    table = monitoring_scheme(np.random.default_rng(1), 200, 1, 5, 0)[0]
    whole, training = (read(table, holdout, time="year", site="site") for holdout in (0, 1))
    beta = np.random.default_rng(1).normal(0, 0.4, (2, 500, 1, 200))
    posterior = posterior_at(training, [[-0.1]], [[0.2]], beta=beta, draws=500, synchrony=False)
    z = (whole.log_abundance - training.mean_log_abundance).values.reshape(200, 5)
    exact = stats.norm.logpdf(z[:, -1], 0.9 * z[:, -2], np.sqrt(0.2 + 0.4**2)).sum()
    assert holdout_predictions(posterior, whole)["log_score"].sum() == pytest.approx(exact, abs=2)


def test_a_site_of_a_large_scheme_that_is_too_short_to_hold_out_is_fitted_and_not_scored():
    table = monitoring_scheme(np.random.default_rng(1), 13, 1, 8, 0)[0][5:]
    whole, training = (read(table, holdout, time="year", site="site") for holdout in (0, 2))
    assert training.site_changes.tolist() == [2] + [5] * 12
    held = holdout_predictions(posterior_at(training, [[-0.5]], [[0.2]], synchrony=False), whole)
    assert held.groupby("site").size().to_dict() == dict.fromkeys(whole.sites[1:], 2)
    with pytest.raises(CommdynError, match="Hold out fewer"):
        read(table[:-8], 2, time="year", site="site")


def test_forecasts_and_simulated_series_follow_each_sites_own_model():
    community = scheme()
    posterior = known(community, C=1e-16 * np.eye(2))
    future = pd.DataFrame(
        {"time": [2001 + STEPS], "term": "condition_1", "value": community.condition_centre.values}
    )
    ahead = np.log(forecast(posterior, 1, future=future)["median"].to_numpy()).reshape(SITES, 2)
    paths = replicates(posterior, np.random.default_rng(1)).values[0, 0]
    for k, (rows, z, after, x, G, beta, u) in enumerate(each_site(community)):
        np.testing.assert_allclose(
            ahead[k] - community.mean_log_abundance, after[-1] + G @ after[-1] + u, atol=1e-6
        )
        first = paths[np.searchsorted(community.transitions, rows[0])]
        np.testing.assert_allclose(first, z[0] + G @ z[0] + beta @ x[0] + u, atol=1e-6)


@pytest.mark.parametrize("varying", [False, True], ids=["intercepts", "own effects"])
def test_the_partition_of_growth_is_that_of_each_site_and_their_weighted_mean(varying):
    community, d, variances = scheme(), np.array([0.02, 0.05]), []
    for _, z, _, x, G, beta, _ in each_site(community, varying=varying):
        terms = np.array([z * np.diag(G), z @ G.T - z * np.diag(G), x @ beta.T, 0 * z])
        covariances = [
            [np.cov(term[:, i], terms.sum(axis=0)[:, i], ddof=0)[0, 1] for i in range(2)] for term in terms
        ]
        variances.append(np.vstack([covariances, np.diag(C), d * np.exp(-z).mean(axis=0)]).T)

    def shares(values):
        return (values / np.sum(values, axis=-1, keepdims=True)).ravel()

    posterior = known(community, varying, d=d)
    overall = np.average(variances, axis=0, weights=[STEPS - 4] + [STEPS - 1] * (SITES - 1))
    np.testing.assert_allclose(
        partition(posterior).query("method == 'exact'")["mean"], shares(overall), atol=1e-12
    )
    by_site = partition_sites(posterior).query("method == 'exact'")["mean"].astype(float)
    np.testing.assert_allclose(by_site, shares(np.array(variances)) if varying else [], atol=1e-12)


def test_each_source_of_abundance_passes_through_the_sites_own_regulation():
    community, covariances = scheme(), []
    for _, z, after, x, G, beta, _ in each_site(community):
        kept = 1 + np.diag(G)
        parts = np.array([z @ G.T - z * np.diag(G), x @ beta.T])
        parts -= parts.mean(axis=1, keepdims=True)
        for t in range(1, len(z)):
            parts[:, t] += kept * parts[:, t - 1]
        abundance = after - after.mean(axis=0)
        covariances.append((np.array([*parts, abundance]) * abundance).sum(axis=1))
    total = np.sum(covariances, axis=0)
    found = abundance_shares(known(community))[0, 0].sel(component=["interspecific", "conditions"])
    np.testing.assert_allclose(found.T, total[:2] / total[2])


def test_a_sites_parameters_are_the_common_ones_plus_its_departures(tmp_path):
    known(scheme()).save(tmp_path / "posterior.nc")
    table = site_parameters(load_posterior(tmp_path / "posterior.nc")).groupby("parameter")["mean"]
    for name, values in {"G": OWN_G, "beta": OWN_BETA, "h": -np.linalg.diagonal(OWN_G)}.items():
        np.testing.assert_allclose(table.get_group(name), values.ravel())


def test_a_posterior_that_was_stored_with_a_column_for_each_site_gives_the_same_scores(tmp_path):
    posterior = known(community := scheme(), varying=False)
    indicators = np.array(
        [community.at(site) - community.at(site)[community.transitions].mean() for site in community.sites]
    )
    x = xr.DataArray(
        np.hstack([posterior.x, indicators.T]),
        {"time": posterior.x["time"].values, "condition": ["condition_1", *site_terms(community)]},
    )
    replace(posterior, x=x).save(tmp_path / "posterior.nc")
    stored = load_posterior(tmp_path / "posterior.nc")
    assert stored.x.shape[1] == 1 and stored.draws.sizes["condition"] == 1 + SITES
    np.testing.assert_allclose(log_likelihood(stored), log_likelihood(posterior))


def test_many_intercepts_that_mix_well_do_not_hide_a_common_parameter_that_does_not():
    table = monitoring_scheme(np.random.default_rng(1), 300, 1, 3, 0)[0]
    community = read(table, time="year", site="site")
    posterior = posterior_at(community, [[-0.5]], [[1.0]], draws=50)
    shape, rng = (2, 50), np.random.default_rng(1)
    values = {
        "energy": rng.normal(size=shape),
        "diverging": np.zeros(shape, bool),
        "tree_depth": np.full(shape, 3),
    }
    posterior = replace(
        posterior, sample_stats=xr.Dataset({k: (SAMPLE, v) for k, v in values.items()}), run={"max_depth": 10}
    )
    terms = ["species_1", *site_terms(community)]
    mixing = pd.DataFrame(
        {"parameter": ["G"] + ["beta"] * 300, "group": "species_1", "term": terms, "rhat": 1.0}
    )
    for slow, passes in [([], True), ([0], False), ([5], True), (range(5, 20), False)]:
        ess = np.where(np.isin(np.arange(301), slow), 100.0, 1000.0)
        assert judge(mixing.assign(ess_bulk=ess, ess_tail=ess), posterior)["passed"].all() == passes


def test_the_first_states_take_nothing_from_a_condition_that_only_describes_the_sites():
    table = monitoring_scheme(np.random.default_rng(1), 40, 2, 6, 0)[0]
    altitude = np.random.default_rng(2).normal(size=40)
    table = table.assign(
        condition=altitude.repeat(6), species_1=table["species_1"] * np.exp(2 * altitude.repeat(6))
    )
    posterior = posterior_at(read(table, time="year", site="site"), G, C)
    levels = site_levels(posterior.model, posterior.community)
    assert levels.axes.shape[1] == 2 and levels.anchor.std() > 0.3
    np.testing.assert_allclose(altitude @ np.hstack([levels.anchor, levels.axes]), 0, atol=1e-8)
