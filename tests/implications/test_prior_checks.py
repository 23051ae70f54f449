from dataclasses import replace

import numpy as np
import pytest
from implications.synthetic import community_of, regression_posterior
from scipy import stats

from commdyn.analyses.trust.priors import prior_sensitivity, prior_verdicts
from commdyn.config.model import ModelSettings
from commdyn.model import prior_draws as drawing
from commdyn.model.priors import prior_values
from commdyn.processes.requirements import resolve
from commdyn.simulate.faults import faulty_study


def prior_draws(model, community, *more, **keys):
    return drawing.prior_draws(resolve(model, community), community, *more, **keys)


def grades(posterior, model=None):
    table = prior_sensitivity(posterior, prior_draws(model or posterior.model, posterior.community, 200))
    return {verdict.check: verdict.grade for verdict in prior_verdicts(table, model or posterior.model)}


def follows(values, law):
    return stats.kstest(values, law.cdf).pvalue > 0.001


def test_the_shift_is_what_refitting_with_a_scaled_prior_gives():
    community = faulty_study("none", 1, steps=60)
    prior = prior_draws(ModelSettings(), community, 50)
    weaker, fitted, stronger = (
        prior_sensitivity(regression_posterior(community, (-0.1, 0.1 / alpha**0.5), 2000), prior).query(
            "component == 'density'"
        )
        for alpha in (2**-0.5, 1, 2**0.5)
    )
    assert (fitted["shift"] < -0.01).all()
    assert ((stronger["mean"] - weaker["mean"] - fitted["shift"]).abs() < 3 * fitted["shift_se"]).all()


def test_a_wrong_prior_is_found_and_a_mild_one_is_not():
    studies = [faulty_study("none", seed) for seed in range(1, 11)]
    model = ModelSettings(priors={"density_mean": -0.1, "density_sd": 0.04})
    wrong = [grades(regression_posterior(study, (-0.1, 0.04)), model)["priors"] for study in studies]
    mild = [grades(regression_posterior(study))["priors"] for study in studies]
    assert wrong.count("caution") + wrong.count("problem") >= 8
    assert mild.count("good") >= 9


def test_a_posterior_that_is_its_prior_has_no_contraction():
    posterior = regression_posterior(community_of(), count=2000)
    drawn = prior_draws(posterior.model, posterior.community, 2000, seed=2)
    draws = posterior.draws.assign({name: (posterior.draws[name].dims, v[None]) for name, v in drawn.items()})
    assert grades(replace(posterior, draws=draws)) == {"priors": "problem", "chance_split": "caution"}


@pytest.mark.parametrize("priors", ["default", "weak"])
@pytest.mark.parametrize("trend", ["none", "smooth"])
def test_the_advice_names_only_settings_that_would_change_the_model(priors, trend):
    posterior = regression_posterior(community_of(), count=500)
    drawn = prior_draws(posterior.model, posterior.community, 500, seed=2)
    draws = posterior.draws.assign({name: (posterior.draws[name].dims, v[None]) for name, v in drawn.items()})
    table = prior_sensitivity(replace(posterior, draws=draws), drawn)
    advice = prior_verdicts(table, ModelSettings(priors=priors, trend=trend))[0].next_step
    assert ("priors: weak" in advice) == (priors != "weak")
    assert ("trend: none" in advice) == (trend != "none")


def test_weak_priors_widen_the_trend_and_the_delays():
    default, weak = (
        prior_draws(ModelSettings(priors=priors, trend="linear", delays=2), community_of())
        for priors in ("default", "weak")
    )
    assert weak["beta"][..., -1].std() > 5 * default["beta"][..., -1].std()
    assert weak["G_delayed"].std() > 5 * default["G_delayed"].std()


@pytest.mark.parametrize(("bounds", "grade"), [((0.0, 1.0), "caution"), ((0.1, 0.2), "good")])
def test_the_split_of_chance_is_flagged_when_only_its_sum_is_known(bounds, grade):
    posterior = regression_posterior(faulty_study("narrow_range", 1))
    part, draws = np.random.default_rng(1).uniform(*bounds, (1, 400, 3)), posterior.draws
    draws = draws.assign(
        d=draws["d"] + part * np.linalg.diagonal(draws["C"].to_numpy()), C=draws["C"] * (1 - part[..., None])
    )
    assert grades(replace(posterior, draws=draws)) == {"priors": "good", "chance_split": grade}


def test_monte_carlo_error_gives_no_verdict_either_way():
    posterior = regression_posterior(faulty_study("none", 1))
    noisy = posterior.sample_stats + np.random.default_rng(1).normal(0, 100, (1, 400))
    assert grades(replace(posterior, sample_stats=noisy))["priors"] == "unchecked"


def test_default_prior_draws_have_their_laws():
    community, model = community_of(3), ModelSettings(resources=True)
    draws, values = prior_draws(model, community, 4000), prior_values(model.priors)
    spread, C = community.spread.to_numpy(), draws["C"]
    assert follows(draws["a"][:, 0] / spread[0], stats.norm(0, values["growth_sd"]))
    assert follows(draws["G"][:, 1, 1], stats.norm(values["density_mean"], values["density_sd"]))
    demographic = draws["d"][:, 2] * community.mean_scarcity[2]
    total = C[:, 2, 2] + demographic
    assert follows(np.sqrt(total) / spread[2], stats.halfnorm(0, values["environment_sd"]))
    assert follows(demographic / total, stats.beta(2, 2))
    assert follows(C[:, 0, 2] / np.sqrt(C[:, 0, 0] * C[:, 2, 2]), stats.beta(4, 4, -1, 2))
    # Normal effects that share a size have a uniform direction, and the mean square of that size.
    links = (draws["G"] * spread / spread[:, None])[:, ~np.eye(3, dtype=bool)]
    assert follows(links[:, 0] ** 2 / (links**2).sum(axis=1), stats.beta(0.5, 2.5))
    assert (links**2).mean() == pytest.approx(0.5**2 / 2, rel=0.1)
    centre = np.log(np.median(community.resources[1:])) + values["half_saturation_offset"]
    assert follows(np.log(draws["K"][:, 0, 0]), stats.norm(centre, values["half_saturation_sd"]))


def test_the_papers_prior_draws_have_their_laws():
    community = community_of(3)
    draws = prior_draws(ModelSettings(priors="mutshinda2019", interactions="none"), community, 4000)
    r = draws["a"] - draws["G"] @ community.mean_log_abundance.to_numpy()
    assert follows(r[:, 0], stats.gamma(6, scale=1 / 4))
    assert follows(-r[:, 0] / draws["G"][:, 0, 0], stats.gamma(6, scale=1 / 4))
    assert follows(draws["C"][:, 1, 1], stats.invgamma(0.5, scale=0.5))
