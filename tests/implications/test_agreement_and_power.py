from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from implications.synthetic import posterior_of, read, regression_posterior, table_of

from commdyn.analyses.interactions.tables import interactions
from commdyn.analyses.partition.tables import partition
from commdyn.analyses.trust.agreement import agreement_tables
from commdyn.analyses.trust.power import power_tables
from commdyn.bundled import stan_program
from commdyn.config.model import ModelSettings
from commdyn.model.states import States
from commdyn.sampling.engines.registry import get_engine
from commdyn.simulate.faults import faulty_study
from commdyn.simulate.refits import refit, simulate_study


def agreement(**fits):
    tables = [{name: table(fit) for name, fit in fits.items()} for table in (interactions, partition)]
    return agreement_tables(*tables)["agreement"].set_index("check")


def with_link(mean, sd=0.05):
    G = np.tile(-0.5 * np.eye(2), (400, 1, 1))
    G[:, 1, 0] = np.random.default_rng(1).normal(mean, sd, 400)
    return posterior_of(G)


@pytest.mark.parametrize(("other", "grade"), [(0.15, "good"), (0.0, "caution"), (-0.2, "problem")])
def test_a_sign_is_graded_by_the_model_that_supports_it_least(other, grade):
    found = agreement(one=with_link(0.2), two=with_link(other), baseline=with_link(0, sd=0)).loc["signs"]
    assert found["grade"] == grade
    assert ("effect of g1 on g2 is positive in one but not in two" in found["finding"]) == (grade != "good")


def test_there_is_no_agreement_without_a_second_estimate():
    assert set(agreement(one=with_link(0.2))["grade"]) == {"unchecked"}
    assert agreement(one=with_link(0.2), baseline=with_link(0, sd=0)).loc["signs", "grade"] == "unchecked"


@pytest.mark.parametrize(("fault", "expected"), [("season", {8, 9, 10}), ("none", {0, 1})])
def test_models_disagree_when_one_lacks_a_real_season(fault, expected):
    fired = 0
    for seed in range(1, 11):
        study = faulty_study(fault, seed)
        models = {"plain": ModelSettings(), "seasonal": ModelSettings(season=1)}
        found = agreement(
            **{name: regression_posterior(study, model=model) for name, model in models.items()}
        )
        fired += found["grade"] != "good"
    assert set(fired) <= expected, fired


def refits(p_positive, truth=0.3, rhat=1.0):
    columns = {"length": 1, "replicate": range(len(p_positive)), "steps": 50, "group": "a", "source": "b"}
    columns |= {"truth": truth, "scaled_truth": truth, "rhat": rhat, "bounded": False}
    return pd.DataFrame(columns).assign(p_positive=p_positive, p_negative=1 - np.array(p_positive))


def test_power_and_false_signs_are_counted_at_the_interval():
    table = refits([0.99, 0.96, 0.92, 0.5, 0.01])
    assert power_tables(table, 0.9)["power"].loc[0, ["power", "false_sign_rate"]].tolist() == [0.4, 0.2]
    assert power_tables(table, 0.8)["power"].loc[0, "power"] == 0.6
    assert power_tables(table.assign(truth=0.0))["power"].loc[0, "false_sign_rate"] == 0.6


@pytest.mark.parametrize(
    ("table", "grade"),
    [
        (refits([0.99] * 4 + [0.5]), "good"),
        (refits([0.99] * 2 + [0.5] * 3), "caution"),
        (refits([0.5] * 5), "problem"),
        (refits([0.99] * 4 + [0.01]), "problem"),
        (refits([0.99] * 5, rhat=1.3), "unchecked"),
    ],
)
def test_the_design_is_graded(table, grade):
    assert power_tables(table)["power_verdict"]["grade"].item() == grade


def test_a_simulated_study_keeps_the_dates_gaps_and_censoring():
    table = table_of()
    table.loc[[5, *range(40, 50)], ["g1", "g2"]] = np.nan
    table["g2"] = table["g2"].mask(table["g2"] < 40, 0)
    real = read(table, zeros="censored")
    unknown = np.zeros(len(States.of(real).unknown_cells[0]))
    truth = posterior_of([-0.5 * np.eye(2)], real, z_unknown=unknown)
    study, bounded = simulate_study(truth, 2, np.random.default_rng(1))
    assert not bounded
    for name in ["time", "fitted", "conditions"]:
        assert np.array_equal(getattr(study, name), np.concatenate([getattr(real, name)] * 2))
    assert np.array_equal(study.status == "missing", np.tile(real.status == "missing", (2, 1)))
    assert (study.status[:, 1] == "censored").any()
    assert study.log_abundance[:, 1].min() >= real.log_limit[1]
    assert not np.allclose(study.log_abundance[10:30, 0], study.log_abundance[114:134, 0])


def test_a_refit_finds_a_strong_interaction_at_both_lengths(tmp_path):
    get_engine("stanli").compile(stan_program("gompertz"), tmp_path)
    posterior = replace(with_link(-0.6), model=ModelSettings(demographic=False, noise="diagonal", season=1))
    sampler = {"engine": "stanli", "seed": 1, "draws": 200, "warmup": None}
    table = pd.concat(refit(posterior, tmp_path, sampler, length, 1) for length in (1, 2))
    assert table["truth"].nunique() == 1
    assert table[["group", "source", "steps"]].to_numpy().tolist() == [["g2", "g1", 103], ["g2", "g1", 206]]
    assert (table["p_negative"] > 0.99).all()


def test_the_tables_of_agreement_mark_a_model_that_did_not_converge():
    fits = {"one": with_link(0.2), "two": with_link(0.0)}
    tables = [{name: table(fit) for name, fit in fits.items()} for table in (interactions, partition)]
    found = agreement_tables(*tables, failed=["two"])
    assert not found["agreement"]["converged"].any()
    for table in (found["agreement_signs"], found["agreement_shares"]):
        assert len(table) and table["converged"].all() and not table["other_converged"].any()
