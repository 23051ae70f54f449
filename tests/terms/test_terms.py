from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from known import at_sites, posterior_at, read

from commdyn.config.model import ModelSettings
from commdyn.errors import CommdynError
from commdyn.model.terms.predictors import (
    check_terms,
    column_table,
    effect_names,
    predictors,
    predictors_at,
    term_phrases,
)
from commdyn.model.terms.term import Steps
from commdyn.posterior import load_posterior

EVERY = ModelSettings(season=1, trend="smooth", curved=["condition"])


def monthly(steps=72, seed=1):
    rng, time = np.random.default_rng(seed), pd.date_range("2000-01-01", periods=steps, freq="MS")
    return pd.DataFrame({"time": time, "a": rng.lognormal(size=steps), "condition": rng.normal(9, 3, steps)})


def ahead(community, number, **more):
    time = community.times_after(len(community.time) - 1, number)
    return Steps(time, np.full((number, 1), 9.0), **more)


def trend_of(model, community, x):
    return np.asarray(x)[..., (column_table(model, community)["term"] == "trend").to_numpy()]


def test_each_column_names_its_term_and_the_sites_come_last():
    community = read(at_sites({"A": monthly(), "B": monthly(48, 2)}), site="place")
    x = predictors(EVERY, community)
    assert list(dict.fromkeys(x["term"].values)) == ["conditions", "curves", "season", "trend"]
    assert effect_names(EVERY, community).tolist() == [*x["condition"].values, "site: A", "site: B"]
    assert x[community.transitions].sel(condition=x["term"] != "season").mean("time").values == pytest.approx(
        0
    )
    assert len(term_phrases(EVERY, community)) == 4
    trend = trend_of(EVERY, community, x)
    assert trend[72:] == pytest.approx(trend[:48])


def test_stored_posteriors_know_their_terms(tmp_path):
    old = load_posterior(Path(__file__).parents[1] / "stored" / "format_1.nc")
    assert old.x["term"].values.tolist() == column_table(old.model, old.community)["term"].tolist()
    posterior = posterior_at(read(monthly()), [[-0.5]], [[1]], season=1)
    replace(posterior, x=posterior.x.drop_vars("term")).save(tmp_path / "posterior.nc")
    assert load_posterior(tmp_path / "posterior.nc").x["term"].values.tolist() == [
        "conditions",
        *["season"] * 2,
    ]


@pytest.mark.parametrize(("steps", "columns"), [(10, 3), (30, 5), (50, 7), (400, 9)])
def test_standard_normal_coefficients_give_a_smooth_curve_of_unit_variance(steps, columns):
    community, model = read(monthly(steps)), ModelSettings(trend="smooth")
    basis = trend_of(model, community, predictors(model, community))[community.transitions]
    curves = basis @ np.random.default_rng(1).normal(size=(columns, 5000))
    assert curves.var(axis=0).mean() == pytest.approx(1, abs=0.05)
    assert np.diff(curves, axis=0).var() < 6 / steps


def test_a_line_goes_on():
    community, model = read(monthly()), ModelSettings(trend="linear")
    line = np.concatenate(
        [predictors(model, community), predictors_at(model, community, ahead(community, 24))]
    )
    assert np.diff(line[:, 1]) == pytest.approx(1 / np.arange(71).std(), rel=0.1)


def test_a_curve_holds_its_level_and_wanders_like_a_random_walk():
    community = read(monthly())
    last = trend_of(EVERY, community, predictors(EVERY, community))[-1]
    assert trend_of(EVERY, community, predictors_at(EVERY, community, ahead(community, 5))) == pytest.approx(
        np.tile(last, (5, 1))
    )
    paths = predictors_at(EVERY, community, ahead(community, 35, draws=(2, 2000)))
    moved = (trend_of(EVERY, community, paths) - last).sum(axis=-1)
    assert np.abs(moved.mean(axis=(0, 1))).max() < 0.1
    assert moved.var(axis=(0, 1)) == pytest.approx(6 * np.arange(1, 36) / 70, rel=0.1)
    assert predictors_at(EVERY, community, ahead(community, 3, draws=(2, 2000))) == pytest.approx(
        paths[:, :, :3]
    )


@pytest.mark.parametrize(
    ("curved", "message"),
    [("conditon", "Did you mean"), ("condition_kind", "category"), ("condition_flag", "two values")],
)
def test_a_condition_that_cannot_be_curved_is_refused(curved, message):
    table = monthly().assign(condition_kind=["wet", "dry", "hot"] * 24, condition_flag=[3, 5] * 36)
    with pytest.raises(CommdynError, match=message):
        check_terms(ModelSettings(curved=[curved]), read(table))


def test_a_trend_beside_a_condition_that_is_a_line_gets_a_warning():
    assert not check_terms(EVERY, read(monthly()))
    [note] = check_terms(EVERY, read(monthly().assign(condition_year=np.arange(72) // 12)))
    assert note.level == "warning" and '"condition_year"' in note.text
