from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from arviz_stats.base import array_stats
from known import at_sites, posterior_at, read, simulated, true_posterior
from scipy import signal, stats

from commdyn.analyses.choice.comparison import Scored, comparison
from commdyn.analyses.choice.holdout import holdout_predictions, holdout_scores
from commdyn.analyses.choice.loo import log_likelihood, loo
from commdyn.errors import CommdynError
from commdyn.filtering.densities import FEW, log_density

C = np.array([[1.0, 0.6, 0.2], [0.6, 2.0, -0.3], [0.2, -0.3, 0.5]])


@pytest.mark.parametrize("demographic", [0, 1])
@pytest.mark.parametrize(
    "covariance",
    [C, np.diag(np.diag(C)), np.kron(C, np.eye(FEW) + 0.3)],
    ids=["correlated", "diagonal", "many"],
)
def test_density_of_what_is_seen_equals_scipy(covariance, demographic):
    rng, shape = np.random.default_rng(1), (20, len(covariance))
    residual, extra, seen = rng.normal(size=shape), demographic * rng.random(shape), rng.random(shape) < 0.7
    plain = [
        stats.multivariate_normal.logpdf(r[s], cov=(covariance + np.diag(e))[np.ix_(s, s)]) if s.any() else 0
        for r, e, s in zip(residual, extra, seen, strict=True)
    ]
    assert log_density(residual, covariance, extra, seen) == pytest.approx(plain)


def test_loo_and_dic_equal_their_closed_forms_for_a_normal_mean():
    rng = np.random.default_rng(1)
    growth = rng.normal(0.1, 1, 30)
    community = read(pd.DataFrame({"step": range(31), "a": np.cumsum([0, *growth])}), scale="log")
    drift = rng.normal(growth.mean(), 30**-0.5, (2, 2000, 1))
    table = loo(posterior_at(community, [[0]], [[1]], a=drift, draws=2000))
    others = (growth.sum() - growth) / 29
    assert table["elpd"].tolist() == pytest.approx(
        stats.norm.logpdf(growth, others, np.sqrt(1 + 1 / 29)), abs=0.02
    )
    assert table["dic"].sum() == pytest.approx(
        -2 * stats.norm.logpdf(growth, growth.mean()).sum() + 2, abs=0.15
    )
    assert table["pareto_k"].max() < 0.7


def test_nothing_of_the_held_out_steps_reaches_the_training_data():
    table = simulated(groups=2, steps=60, resources=1)[1]
    table.loc[48:49, "condition_1"], table.loc[5, ["species_1", "resource_1"]] = np.nan, 0
    changed = table.copy()
    changed.iloc[50:, 1:] *= 1e-3
    first, second = (read(version, holdout=10, zeros="censored") for version in (table, changed))
    assert len(first.time) == 50 and first.to_dataset().equals(second.to_dataset())


def test_holdout_scores_equal_plain_ones():
    truth, table = simulated(groups=2, steps=60, demographic=False)
    predictions = holdout_predictions(true_posterior(truth, read(table, holdout=10)), read(table))
    y, x = (
        np.log(table[truth.groups].values),
        ((truth.conditions - truth.conditions.mean()) / truth.conditions.std()).values,
    )
    mean, sd = y[49:-1] + truth.r + y[49:-1] @ truth.G.T + x[50:] @ truth.beta.T, np.sqrt(np.diag(truth.C))
    z, fitted = (y[50:] - mean) / sd, y[:49] + y[:49] @ truth.G.T + x[1:50] @ truth.beta.T
    assert holdout_scores(predictions, 0.5) == pytest.approx(
        {
            "log_score": stats.multivariate_normal.logpdf(y[50:] - mean, cov=truth.C).sum(),
            "correlation": np.mean([np.corrcoef(y[50:, i], mean[:, i])[0, 1] for i in (0, 1)]),
            "rmse": np.sqrt(((y[50:] - mean) ** 2).mean()),
            "crps": (sd * (z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - np.pi**-0.5)).mean(),
            "coverage": (np.abs(z) < stats.norm.ppf(0.75)).mean(),
            "skill": 1 - ((y[50:] - mean) ** 2).sum() / (np.diff(y[49:], axis=0) ** 2).sum(),
            "training_correlation": np.mean([np.corrcoef(y[1:50, i], fitted[:, i])[0, 1] for i in (0, 1)]),
        }
    )


def test_log_score_of_many_species_allows_for_uncertain_coefficients():
    y = np.random.default_rng(1).normal(0, 1.2, (40, 60))
    table = pd.DataFrame(y, columns=[f"s{i}" for i in range(60)]).rename_axis("step").reset_index()
    training = read(table, holdout=10, scale="log")
    level = np.random.default_rng(2).normal(0, 0.7, (2, 500, 60))
    posterior = posterior_at(training, -np.eye(60), np.eye(60), a=level, draws=500)
    score = holdout_scores(holdout_predictions(posterior, read(table, scale="log")))["log_score"]
    assert score == pytest.approx(stats.norm.logpdf(y[30:], y[:30].mean(axis=0), np.sqrt(1.49)).sum(), abs=5)


def test_each_site_has_its_last_steps_scored_across_gaps():
    truth, table = simulated(groups=2, steps=40, conditions=0)
    table.loc[36, "species_1"] = np.nan
    both = at_sites({"A": table, "B": table[:30]})
    training = posterior_at(read(both, holdout=5, site="place"), truth.G, truth.C, draws=5)
    predictions = holdout_predictions(training, read(both, site="place"))
    assert predictions.groupby("site").size().to_dict() == {"A": 9, "B": 10}
    assert np.isfinite(predictions[["predicted", "log_score", "crps"]]).all(axis=None)


def scored(gain, parameters, k=0.1, converged=True, held_out=None):
    """Its total is `gain` above the others', with a standard error of 2 for the difference from the simplest."""
    wobble = np.tile([0.2, -0.2], 50) * (parameters > 1)
    steps = pd.DataFrame(
        {"time": range(100), "elpd": gain / 100 + wobble, "lpd": 0.0, "dic": 0.0, "pareto_k": k}
    )
    if held_out is None:
        return Scored(steps, parameters, converged)
    predictions = steps.assign(
        group="a", log_score=held_out + wobble, observed=wobble, predicted=0, crps=0, quantile=0.5
    )
    return Scored(steps, parameters, converged, predictions)


def chosen(**models):
    return comparison(models).query("chosen")["model"].item()


def test_the_simplest_model_within_one_standard_error_is_chosen():
    assert chosen(rich=scored(1.9, 9), plain=scored(0, 1)) == "plain"
    assert chosen(rich=scored(2.1, 9), plain=scored(0, 1)) == "rich"


def test_a_model_that_did_not_converge_is_passed_over():
    assert chosen(rich=scored(50, 9, converged=False), plain=scored(0, 1)) == "plain"


@pytest.mark.parametrize(("k", "winner"), [(0.1, "rich"), (0.9, "plain")])
def test_held_out_scores_decide_where_loo_fails(k, winner):
    assert chosen(rich=scored(50, 9, k, held_out=-1), plain=scored(0, 1, held_out=0)) == winner


def test_models_of_other_observations_are_not_compared():
    with pytest.raises(CommdynError, match="other observations"):
        comparison({"a": scored(0, 1), "b": replace(scored(0, 2), loo=scored(0, 2).loo[1:])})


@pytest.mark.parametrize(("steps", "winner"), [(1, "rich"), (4, "rich"), (5, "plain")])
def test_a_few_held_out_steps_do_not_overrule_loo(steps, winner):
    models = {"rich": scored(50, 9, 0.9, held_out=-1), "plain": scored(0, 1, held_out=0)}
    table = comparison(
        {name: replace(model, holdout=model.holdout[:steps]) for name, model in models.items()}
    )
    assert table.query("chosen")["model"].item() == winner
    assert np.isnan(table["holdout_diff_se"][0]) == (steps == 1)


def test_a_converged_model_leads_before_a_failed_model_of_the_counts():
    counts, ricker = (
        replace(scored(0, 1, converged=False), scored_on="counts"),
        replace(scored(0, 1), scored_on="changes"),
    )
    assert chosen(counts=counts, logs=scored(0, 1)) == "logs"
    assert chosen(counts=counts, logs=scored(0, 1, converged=False), ricker=ricker) == "counts"


@pytest.mark.parametrize(("gain", "is_open"), [(-5, True), (1.9, True), (2.1, False)])
def test_a_failed_model_that_scores_as_well_leaves_the_comparison_open(gain, is_open):
    table = comparison({"rich": scored(gain, 9), "plain": scored(0, 1, converged=False)})
    assert table["chosen"].tolist() == [True, False] and table["leaves_open"].tolist() == [False, is_open]


def test_pareto_k_and_its_limit_allow_for_few_and_correlated_draws():
    rng = np.random.default_rng(1)
    community = read(pd.DataFrame({"step": range(31), "a": rng.normal(size=31).cumsum()}), scale="log")
    drift = signal.lfilter([0.08], [1, -0.9], rng.normal(size=(2, 250, 1)), axis=1)
    posterior = posterior_at(community, [[0]], [[1]], a=drift, draws=250)
    table, pointwise = loo(posterior), log_likelihood(posterior).to_numpy()
    assert table["pareto_limit"].tolist() == pytest.approx([1 - 1 / np.log10(500)] * 30)
    efficiency = array_stats.ess(pointwise[..., 0], relative=True)
    assert efficiency < 0.3
    assert table["pareto_k"][0] == pytest.approx(
        array_stats.psislw(pointwise[..., 0].ravel(), r_eff=efficiency)[1]
    )
    assert comparison({"only": Scored(table.assign(pareto_k=0.65), 1, True)})["high_k"].item() == 30
