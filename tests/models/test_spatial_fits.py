"""Spatial fits recover their truth, and their analyses agree with plain versions."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import surveys
from scipy import stats

import commdyn
from commdyn.analyses.choice.comparison import Scored, comparison
from commdyn.analyses.choice.holdout import holdout_predictions
from commdyn.config.data import DataSettings
from commdyn.data.prepare import read_community
from commdyn.draws.spatial import design_of, fields
from commdyn.processes.spatial.prediction import filtered

SPATIAL = {"process": "spatial", "observation": "delta_lognormal"}
UNSURVEYED = 2000


@pytest.fixture(scope="module")
def truth():
    return surveys.catches()


@pytest.fixture(scope="module")
def posterior(truth, quick_fit):
    table = truth[0][truth[0]["year"] != UNSURVEYED]
    return quick_fit(surveys.read(table, effort="effort", conditions=["warmth"]), 200, **SPATIAL)


@pytest.fixture(scope="module")
def tables(posterior):
    return commdyn.tables(posterior)


def test_the_parameters_are_recovered(posterior):
    known = {
        "G": surveys.G,
        "beta": surveys.BETA[:, None],
        "sampling_sd": surveys.TAU,
        "encounter": surveys.ENCOUNTER,
    }
    for name, value in (known | {"range": 60, "C": np.array([[0.16, 0.08], [0.08, 0.13]])}).items():
        draws = posterior.draws[name]
        assert (abs(draws.mean(["chain", "draw"]) - value) < 3.5 * draws.std(["chain", "draw"])).all(), name
    assert posterior.draws["G"].std(["chain", "draw"]).max() < 0.1


def test_yearly_dynamics_and_the_years_between_are_recovered_from_every_second_year(quick_fit):
    """The condition is unknown between surveys, so it is left out, and adds to the process errors."""
    table, log_density, _ = surveys.catches(steps=41)
    table = table[table["year"] % 2 == 0]
    community = surveys.read(table, effort="effort", step="1 year")
    posterior = quick_fit(community, 50, **SPATIAL)
    G = posterior.draws["G"]
    assert (abs(G.mean(["chain", "draw"]) - surveys.G) < 3.5 * G.std(["chain", "draw"])).all()
    assert G.std(["chain", "draw"]).max() < 0.2 and posterior.run["survey_interval"] == 2
    maps = np.concatenate(posterior.draws["log_density"].to_numpy())[:, :, 1::2]
    errors = (maps.mean(axis=0) - log_density[:, 1::2]) / maps.std(axis=0)
    assert 0.8 < (errors**2).mean() ** 0.5 < 1.25


def test_the_maps_cover_the_truth_and_a_year_with_no_survey_is_latent(tables, truth):
    density, productivity = tables["density"], tables["productivity"]
    expected = np.exp(truth[1] + surveys.TAU[:, None, None] ** 2 / 2).transpose(1, 0, 2).ravel()
    assert 0.8 < ((density["lower"] < expected) & (expected < density["upper"])).mean() < 0.97
    assert np.corrcoef(productivity["mean"], truth[2].ravel())[0, 1] > 0.9
    assert (
        (productivity["lower"] < truth[2].ravel()) & (truth[2].ravel() < productivity["upper"])
    ).mean() > 0.7
    width = np.log(density["upper"] / density["lower"]).groupby(density["time"]).mean()
    assert width.idxmax() == UNSURVEYED and not density.loc[density["time"] == UNSURVEYED, "samples"].any()


def test_the_index_is_the_mean_density_by_area(posterior, tables):
    draws = posterior.draws
    kept = draws.isel(draw=draws["field_draw"])
    density = np.exp(draws["log_density"]) * draws["catch_factor"]
    by_hand = (density * tables["knots"]["area_share"].to_numpy()).sum("knot")
    assert by_hand.transpose(*kept["index"].dims).values == pytest.approx(kept["index"].values, rel=1e-5)


def test_the_partition_is_that_of_the_changes_at_the_knots(posterior):
    process, z = next(fields(posterior))
    start, x = z[:, :-1], design_of(posterior).inputs[2, 1:]
    terms = np.array([process.G[0, 0] * start[0], process.G[0, 1] * start[1], process.effects[0, 2] * x])
    terms -= terms.mean(axis=1, keepdims=True)
    parts = np.append((terms * terms.sum(axis=0)).mean(axis=(1, 2)), process.C[0, 0])
    found = commdyn.partition(posterior.subset(np.array([0, 0])).one_draw(0, 0)).query(
        "method == 'exact' and group == 'a'"
    )
    assert found["mean"].to_numpy()[[0, 1, 2, 4]] == pytest.approx(parts / parts.sum(), abs=1e-5)


def test_the_checks_pass_the_true_model_and_fail_a_wrong_one(posterior, tables):
    assert tables["survey_checks"]["p_above"].between(0.01, 0.99).all()
    draws = posterior.draws
    wrong = replace(posterior, draws=draws.assign(encounter=3 * draws["encounter"], G=2 * draws["G"]))
    checks = commdyn.tables(wrong)["survey_checks"].set_index("statistic")
    assert (checks.loc[["zeros", "persistence"], "p_above"] < 0.01).all()


def test_the_filter_equals_a_dense_normal_where_every_sample_is_a_catch(posterior):
    process, design = next(fields(posterior))[0], design_of(posterior)
    process = replace(
        process, log_encounter=np.full(2, 30.0), first_loading=np.full(2, 2.0), first_variance=np.ones(2)
    )
    cells, inputs = design.cells[:, :4], design.inputs[:, :4]
    cells = replace(
        cells, samples=np.ones(cells.total.shape), caught=np.ones(cells.total.shape), rest=0 * cells.rest
    )
    score = filtered([process], replace(design, cells=cells, inputs=inputs), np.zeros(2))[0].sum()
    units = np.eye(cells.total.size).reshape(-1, *cells.total.shape)
    covariance = np.linalg.inv(process.minus_gradient(process.differenced(units)).reshape(len(units), -1))
    mean = -covariance @ process.minus_gradient(process.residuals(0 * cells.total, inputs)).ravel()
    errors = np.diag(np.exp(2 * process.log_tau).repeat(len(units) // 2))
    assert score == pytest.approx(
        stats.multivariate_normal.logpdf(cells.total.ravel(), mean, covariance + errors), abs=1e-4
    )


def test_a_fit_is_stored_whole_and_compactly(posterior, tmp_path):
    posterior.save(tmp_path / "posterior.nc")
    again = commdyn.load_posterior(tmp_path / "posterior.nc")
    assert again.draws.equals(posterior.draws) and again.draws["log_density"].dtype == np.float32
    assert again.community.to_dataset().identical(posterior.community.to_dataset())
    assert again.draws.sizes["field_draw"] < again.draws.sizes["draw"]


def test_the_lowest_rank_is_preferred_and_other_knots_dont_change_that():
    rng = np.random.default_rng(1)

    def scored(knots, score, parameters, axes):
        noise = rng.standard_normal(knots)
        table = pd.DataFrame(
            {"time": 1, "site": range(knots), "group": "a", "log_score": score + noise - noise.mean()}
        )
        return Scored(
            None, parameters, True, table.assign(observed=0, predicted=0, quantile=0, crps=0), axes=axes
        )

    models = {"null": scored(30, 0, 8, 4), "rank0": scored(30, -0.05, 10, 0)}
    for others in ({}, {"coarse": scored(3, -50, 10, 0)}):
        assert comparison(models | others).query("chosen")["model"].item() == "rank0"
    unscored = {"failed": Scored(None, 5, False), "sound": Scored(None, 9, True)}
    assert list(comparison(unscored)["chosen"]) == [False, True]


def test_held_out_surveys_find_the_regulated_axis(quick_fit):
    table, data = surveys.counts(steps=36, sites=12, groups=2), DataSettings(file="simulated", **surveys.DATA)
    training, whole = read_community(data, table, holdout=8), read_community(data, table)
    fits = {
        k: quick_fit(training, 100, process="spatial", observation="poisson", interactions={"rank": k})
        for k in (0, 1)
    }
    held = {k: holdout_predictions(fit, whole) for k, fit in fits.items()}
    choice = comparison({f"rank{k}": Scored(None, fits[k].run["parameters"], True, held[k]) for k in fits})
    assert list(choice["chosen"]) == [False, True] and 0.8 < choice["holdout_coverage"][1] < 0.97
    assert held[1]["time"].min() == training.time[-1] + 1
    tables = commdyn.tables(fits[1])
    assert list(tables["eigenvalues"]["kind"]) == ["regulated", "drifting"]
    # The pair competes evenly: their sum returns, and their difference drifts.
    assert np.abs(tables["axes"]["median"].to_numpy().reshape(2, 2) @ [1, 1]) == pytest.approx(
        [2**0.5, 0], abs=0.3
    )
