"""Known truths from simulated schemes of many sites."""

import numpy as np
import pytest
from known import mean, read, sd

from commdyn.adapt.choices import choices
from commdyn.analyses.trust.equations import equations
from commdyn.analyses.trust.residuals import residual_checks
from commdyn.analyses.trust.sampling_error import sampling_error
from commdyn.analyses.trust.white_noise import white_noise
from commdyn.config.model import ModelSettings
from commdyn.model.site_means import within_sites
from commdyn.simulate.sites import monitoring_scheme

GROUPS = ["species_1", "species_2"]


def scheme(sites, steps, change=lambda table, rng: table, **design):
    rng = np.random.default_rng(1)
    table, truth = monitoring_scheme(rng, sites, 2, steps, 1, **design)
    return read(change(table, rng), time="year", site="site"), truth.groupby("parameter")["value"].apply(
        np.array
    )


@pytest.fixture(scope="module")
def short(quick_fit):
    community, truth = scheme(300, 5)
    return quick_fit(community, draws=150, demographic=False), truth


def test_five_steps_at_each_site_give_the_true_self_regulation(short):
    posterior, truth = short
    community, G = posterior.community, truth["G"].reshape(2, 2)
    assert (np.abs(mean(posterior, "G") - G) < 3 * sd(posterior, "G")).all() and sd(
        posterior, "G"
    ).max() < 0.07
    y, rows = community.log_abundance.values, community.transitions
    terms = within_sites(community, np.hstack([y[rows - 1], community.conditions.values[rows]]))
    with_free_intercepts = np.linalg.lstsq(terms, y[rows] - y[rows - 1])[0][:2]
    assert (np.diag(G - with_free_intercepts) > 0.25).all()


def test_the_checks_see_no_fault_in_many_short_series(short):
    posterior = short[0]
    fitted = equations(posterior)[0]
    assert not residual_checks(posterior.community, fitted)["grade"].isin(["caution", "problem"]).any()
    error = sampling_error(posterior, fitted)
    assert not error["error_found"].any() and not white_noise(posterior, fitted)["like_noise"].any()
    assert error["h"].to_numpy() == pytest.approx(-np.diag(mean(posterior, "G")), abs=0.1)


def test_noise_around_each_sites_level_is_told_for_what_it_is(quick_fit):
    def noise(table, rng):
        table[GROUPS] = np.exp(rng.normal(size=(200, 2)).repeat(5, axis=0) + rng.normal(0, 0.5, (1000, 2)))
        return table

    posterior = quick_fit(scheme(200, 5, noise)[0], draws=100, demographic=False)
    assert white_noise(posterior, equations(posterior)[0])["like_noise"].all()


@pytest.mark.long
def test_the_checks_find_sampling_error_in_many_short_series(quick_fit):
    def blurred(table, rng):
        table[GROUPS] *= rng.lognormal(0, 0.4, (len(table), 2))
        return table

    posterior = quick_fit(scheme(400, 12, blurred)[0], draws=100, demographic=False)
    assert sampling_error(posterior, equations(posterior)[0])["error_found"].any()


@pytest.mark.parametrize("delayed", [0.0, 0.15])
def test_adapt_takes_a_delay_from_many_sites_only_if_there_is_one(delayed):
    def cycles(table, rng):
        z = np.zeros((300, 50, 2))
        for t in range(2, 50):
            z[:, t] = 0.5 * z[:, t - 1] - delayed * z[:, t - 2] + rng.normal(0, 0.4, (300, 2))
        table[GROUPS] = np.exp(z[:, 30:] + rng.normal(size=(300, 1, 2))).reshape(-1, 2)
        return table

    chosen = {each.key: each.value for each in choices(ModelSettings(), set(), scheme(300, 20, cycles)[0])}
    assert chosen["delays"] == (2 if delayed else 1)


@pytest.mark.long
@pytest.mark.parametrize("spread", [0.0, 0.15])
def test_site_variation_finds_a_spread_and_vanishes_without_one(quick_fit, spread):
    posterior = quick_fit(
        scheme(60, 25, site_variation=spread)[0], draws=150, demographic=False, site_variation=True
    )
    found = np.append(np.diag(mean(posterior, "G_site_sd")), mean(posterior, "beta_site_sd"))
    assert found.mean() == pytest.approx(spread, abs=0.05)
