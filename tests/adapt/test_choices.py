"""`adapt` finds a term where there is one, and none where there is not."""

import numpy as np
import pandas as pd
import pytest
import yaml
from known import at_sites, read
from scipy import integrate, stats
from typer.testing import CliRunner

from commdyn.adapt.studies import adapt_model, adapt_study
from commdyn.cli.main import app
from commdyn.config.loading import load_settings, validate
from commdyn.config.model import ModelSettings
from commdyn.config.study import Settings
from commdyn.errors import CommdynError
from commdyn.model.group_noise import GroupNoise
from commdyn.model.regression import Regression
from commdyn.pipeline.preflight import check_study

PLAIN = {"season": 0, "trend": "none", "delays": 1, "tails": "normal", "density": "log", "demographic": False}


def table(seed, term="", steps=120, level=5.0):
    rng, z = np.random.default_rng(seed), np.zeros((steps, 3))
    for t in range(2, steps):
        noise = 0.4 * (rng.standard_t(3, 3) if term == "tails" else rng.standard_normal(3))
        noise *= np.exp(-z[t - 1] / 2).clip(max=3) if term == "demographic" else 1
        z[t] = (
            z[t - 1]
            - 0.5 * (np.expm1(z[t - 1]) if term == "density" else z[t - 1])
            + noise * (1 + (term == "density"))
        )
        z[t] += {
            "season": 0.5 * np.sin(np.pi * t / 6),
            "trend": np.sin(6 * t / steps),
            "delays": -0.5 * z[t - 2],
        }.get(term, 0)
    months = pd.date_range("2000-01-01", periods=steps, freq="MS").strftime("%Y-%m-%d")
    return pd.DataFrame({"date": months, **dict(zip("abc", np.exp(level + z).T, strict=True))})


def chosen(frame, data=None, **model):
    return adapt_model(ModelSettings(adapt=True, **model), read(frame, **data or {}))[0]


def added(model):
    return {key for key, plain in PLAIN.items() if getattr(model, key) != plain}


def study(folder, frame, **settings):
    frame.to_csv(folder / "table.csv", index=False)
    return validate(Settings, {"data": {"file": folder / "table.csv", "time": "date"}, **settings}, "study")


def test_evidence_of_a_regression_is_its_marginal_likelihood():
    rng, sizes = np.random.default_rng(1), np.array([[0.3, 1, 1, 1, 1], [2.0, 1, 0.2, 1, 1]])
    blocks = [rng.standard_normal((20, width)) for width in (2, 0, 3, 0, 1)]
    change, sd = blocks[0][:, 0] + rng.standard_normal(20), rng.uniform(1, 2, 20)
    fit = Regression(blocks, change, GroupNoise(sd, np.arange(20)), np.zeros(20, int), None)

    def plain(size):
        prior = sum(s**2 * block @ block.T for s, block in zip(size, blocks, strict=True)) / fit.variance
        shape = np.diag(sd**2) + prior + 1e7
        density = lambda log: stats.multivariate_normal.pdf(change, cov=np.exp(log) * shape) * np.exp(log / 2)  # noqa: E731
        return np.log(integrate.quad(density, -5, 5, epsabs=0, epsrel=1e-6)[0])

    assert np.diff(fit.evidence(sizes))[0] == pytest.approx(plain(sizes[1]) - plain(sizes[0]), abs=1e-3)


@pytest.mark.parametrize("term", PLAIN)
def test_each_term_is_found(term):
    assert sum(term in added(chosen(table(seed, term))) for seed in range(5)) >= 4


def test_plain_series_seldom_get_a_term():
    assert sum(bool(added(chosen(table(seed)))) for seed in range(20)) <= 4


def test_good_years_that_sites_share_are_no_trend():
    def sites(seed):
        shared = table(seed, steps=30).set_index("date")
        own = {
            k: shared * (table(100 * seed + k, steps=30, level=0).set_index("date")) ** 0.3
            for k in range(1, 11)
        }
        return at_sites({f"site {k}": part.reset_index() for k, part in own.items()})

    assert sum(chosen(sites(seed), {"site": "place"}).trend != "none" for seed in range(1, 9)) <= 1


def test_a_key_that_is_set_stays_and_the_reason_says_what_the_data_suggest():
    model = chosen(table(1, "season"), season=0)
    assert model.season == 0 and "data suggest 2" in model.reasons["season"]


def test_small_counts_get_a_count_model_and_other_zeros_are_censored():
    frame = table(1, level=1).set_index("date")
    counts = frame.apply(np.random.default_rng(1).poisson)
    assert chosen(counts.reset_index()).observation == "poisson"
    assert chosen(counts.assign(a=np.arange(120) // 30 + 2).reset_index()).observation == "exact"
    assert chosen((100 * frame).round().reset_index()).observation == "exact"
    assert chosen((frame > 2.7).astype(int).reset_index()).observation == "presence"
    cut = frame.where(frame > 2, 0).reset_index()
    model, community = adapt_model(ModelSettings(adapt=True), read(cut))
    assert "zeros" in model.reasons and community.status.equals(read(cut, zeros="censored").status)
    assert "zeros" not in chosen(cut, {"zeros": "missing"}).reasons


def test_a_baseline_gets_the_terms_of_its_rival(tmp_path):
    models = {"none": {"adapt": True, "interactions": "none"}, "all": {"adapt": True, "delays": 3}}
    none, every = adapt_study(study(tmp_path, table(1, "season"), models=models)).models.values()
    assert none.apart_from("interactions", priors=set()) == every.apart_from("interactions", priors=set())
    assert (none.interactions, none.delays, none.season) == ("none", 3, 2)


def test_held_out_steps_do_not_reach_the_choice_even_after_init(tmp_path):
    frame = table(1)
    frame.loc[80:, ["a", "b", "c"]] *= 30
    assert adapt_study(study(tmp_path, frame)).models["reduced"].trend != "none"
    assert not added(adapt_study(study(tmp_path, frame, holdout=40)).models["reduced"])
    assert (
        CliRunner().invoke(app, ["init", str(tmp_path), "--data", str(tmp_path / "table.csv")]).exit_code == 0
    )
    written = yaml.safe_load((tmp_path / "config.yaml").read_text())["models"]
    assert written["baseline"]["trend"] == written["reduced"]["trend"] != "none"
    settings = load_settings(
        tmp_path / "config.yaml", overrides={"holdout": 40, "models": {"reduced": {"season": 1}}}
    )
    assert added(adapt_study(settings).models["reduced"]) == {"season"}


def test_a_model_without_adapt_keeps_its_meaning_and_is_warned_of_the_season(tmp_path):
    frame = table(1, "season")
    frame.loc[5, "a"] = 0
    settings = study(tmp_path, frame, models={"old": {}, "new": {"adapt": True}})
    adapted = adapt_study(settings)
    assert adapted.models["old"] == ModelSettings() and adapted.data == settings.data
    for models, warned in [({"old": {}}, True), ({"old": {"season": 0}}, False), ({}, False)]:
        notes = check_study(study(tmp_path, frame, models=models))[1]
        assert any("imply a season" in note.text and note.level == "warning" for note in notes) == warned


@pytest.mark.parametrize(
    "model",
    [
        {"delays": 2, "interactions": {"rank": 1}},
        {"density": "linear", "priors": "mutshinda2019"},
        {"density": "linear", "observation": "presence"},
        {"adapt": True, "process": "ricker"},
    ],
)
def test_what_cannot_be_fitted_is_refused_at_once(model):
    with pytest.raises(CommdynError, match=r"Use|Remove"):
        validate(ModelSettings, model, "fit")
