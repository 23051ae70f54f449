"""The filter, the share of sampling error, and what is compared with what."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from known import posterior_at, read, sampled, simulated
from scipy import stats

from commdyn.analyses.choice.comparison import Scored, comparison
from commdyn.analyses.choice.holdout import holdout_predictions, holdout_scores
from commdyn.analyses.interface import Request
from commdyn.analyses.states.tables import tabulate
from commdyn.analyses.trust.separation import separation_verdict
from commdyn.config.model import ModelSettings
from commdyn.filtering.filter import filtered
from commdyn.posterior import SAMPLE
from commdyn.processes.requirements import seen_by
from commdyn.simulate.refits import simulate_study

G, C = np.array([[-0.3, 0.1], [-0.2, -0.5]]), np.array([[0.2, 0.08], [0.08, 0.15]])


def known(law, replicates, **sampling):
    table = sampled(law, replicates, groups=2, steps=12, conditions=0)[1].drop([4, 5, 6])
    community = seen_by(ModelSettings(observation=law), read(table, replicate="replicate"))
    posterior = posterior_at(community, G, C, a=0.05, observation=law)
    more = {name: ((*SAMPLE, "group"), np.full((2, 1, 2), value)) for name, value in sampling.items()}
    return replace(posterior, draws=posterior.draws.assign(more)), community


def test_the_filter_gives_the_joint_normal_density_of_lognormal_samples():
    posterior, community = known("lognormal", 2, sampling_sd=0.3)
    B, samples = np.eye(2) + G, community.samples
    # The states as a linear function of the opening state and of each step's noise.
    spreading = np.block(
        [[np.linalg.matrix_power(B, max(t - s, 0)) * (t >= s) for s in range(12)] for t in range(12)]
    )
    noise = np.kron(np.eye(12), C)
    noise[:2, :2] = np.diag((2 * community.spread.values) ** 2)
    means, cells = spreading @ np.r_[0, 0, np.full(22, 0.05)], 2 * samples.row + samples.group
    covariance = (spreading @ noise @ spreading.T)[np.ix_(cells, cells)] + 0.09 * np.eye(len(cells))
    z = samples.log_value - community.mean_log_abundance.values[samples.group]
    expected = stats.multivariate_normal.logpdf(z, means[cells], covariance)
    assert filtered(posterior, community).log_density[0, 0].sum() == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("law", ["poisson", "presence", "binomial"])
def test_the_filter_agrees_with_particles(law):
    posterior, community = known(
        law, 2, **({"detection": 0.6, "detection_sd": 0.3} if law == "binomial" else {})
    )
    rng, samples, total = np.random.default_rng(1), community.samples, 0.0
    z = rng.normal(0, 2 * community.spread.values, (200_000, 2))
    for row in range(12):
        if row:
            z = z + 0.05 + z @ G.T + rng.multivariate_normal([0, 0], C, len(z))
        y, own = z + community.mean_log_abundance.values, samples[samples.row == row]
        if law == "binomial":
            N, p = rng.poisson(np.exp(y) / 0.6), stats.logistic.cdf(rng.normal(np.log(1.5), 0.3, y.shape))
            each = stats.binom.pmf(own.value, N[:, own.group], p[:, own.group])
        elif law == "poisson":
            each = stats.poisson.pmf(own.value, np.exp(y[:, own.group]))
        else:
            each = stats.bernoulli.pmf(own.value, stats.norm.cdf(y[:, own.group]))
        weight = each.prod(axis=1)
        total += np.log(weight.mean())
        z = z[rng.choice(len(z), len(z), p=weight / weight.sum())]
    assert filtered(posterior, community).log_density[0, 0].sum() == pytest.approx(total, abs=0.25)


@pytest.fixture(scope="module")
def replicated(quick_fit):
    table = sampled("lognormal", 3, groups=2, steps=220, conditions=1, error=0.5)[1]
    whole, training = (read(table, holdout, replicate="replicate") for holdout in (0, 120))
    return whole, quick_fit(training, 150, observation="lognormal")


def test_the_share_of_sampling_error_is_its_variance_over_the_observed(replicated):
    posterior = replicated[1]
    shares = tabulate(posterior, Request())["sampling_share"].set_index(["of", "group"])["mean"]
    exact = read(simulated(demographic=False, groups=2, steps=220, conditions=1)[1], 120).log_abundance
    error, step, growth = 0.5**2 / 3, exact.var("time").values, exact.diff("time").var("time").values
    assert shares["step"].to_numpy() == pytest.approx(error / (error + step), abs=0.06)
    assert shares["growth"].to_numpy() == pytest.approx(2 * error / (2 * error + growth), abs=0.1)
    assert (shares["sample"] > shares["step"]).all()


def test_held_out_samples_are_covered(replicated):
    whole, training = replicated
    table = holdout_predictions(training, whole)
    assert len(table) == 240 and holdout_scores(table)["coverage"] == pytest.approx(0.9, abs=0.06)


def test_replicates_separate_error_from_noise_and_one_short_series_does_not(replicated, quick_fit):
    assert separation_verdict(replicated[1]).grade == "good"
    single = read(sampled("lognormal", 1, groups=2, steps=40, conditions=0)[1])
    assert separation_verdict(quick_fit(single, 200, observation="lognormal")).grade in ("caution", "problem")


def test_a_simulated_study_repeats_the_design_with_new_samples(replicated):
    real = replicated[1].community
    study = simulate_study(replicated[1].one_draw(), 2, np.random.default_rng(1))[0]
    assert len(study.samples) == 2 * len(real.samples) and len(study.transitions) == 2 * len(real.transitions)
    assert study.spread.values == pytest.approx(real.spread.values, rel=0.3)
    assert not np.isin(study.samples.log_value, real.samples.log_value).any()


def test_only_models_of_the_same_observations_are_compared():
    def scored(level, kind, parameters=5):
        steps = pd.DataFrame({"time": range(9), "elpd": level + np.arange(9) % 2 * level, "lpd": 0, "dic": 0})
        return Scored(steps.assign(pareto_k=0.1), parameters, True, scored_on=kind)

    models = {"logs": scored(-1, "means"), "poor": scored(-9, "counts"), "good": scored(-5, "counts", 9)}
    table = comparison(models | {"test": Scored(None, 3, True, scored_on="none")}).set_index("model")
    assert list(table.index[table["chosen"]]) == ["good"]
    assert table["elpd_diff"].to_numpy() == pytest.approx([0, -52, 0, np.nan], nan_ok=True)
