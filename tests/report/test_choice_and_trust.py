from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from report.synthetic import changed, failing, scored, study_data, text_of, write_study

from commdyn.analyses.choice import text as choice
from commdyn.analyses.choice.holdout import gain
from commdyn.analyses.trust.power import power_tables
from commdyn.report.page import render
from commdyn.report.sections import answer, trust
from commdyn.results.labels import leading_shares
from commdyn.results.numbers import share_in_words

MODELS = {"baseline": {"interactions": "none"}, "reduced": {}, "limited": {"resources": True}}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Every check of every model is good."""
    data = study_data(["a", "b", "c"], ["heat"], ["N"], models=MODELS, horizon=3, figures={"dpi": 50})
    study = write_study(tmp_path_factory.mktemp("results"), *data)
    for name, fit in study.fits.items():
        study = changed(study, name, trust=fit.tables["trust"].assign(grade="good"))
    return replace(study, tables=study.tables | {"agreement": study.tables["agreement"].assign(grade="good")})


def leading_by(study, **leads):
    """The baseline scores zero, and the others these leads with a standard error of 2."""
    for name, lead in leads.items():
        study = changed(study, name, loo=scored(study.fits[name].tables["loo"], lead))
    return study


def graded(study, name, check, grade):
    table = study.fits[name].tables["trust"].copy()
    table.loc[table["check"] == check, ["grade", "finding", "next_step"]] = [grade, "It fired.", "Mend it."]
    return changed(study, name, trust=table)


def test_a_gain_is_the_sum_of_the_paired_differences_with_their_standard_error():
    assert gain(pd.DataFrame({"elpd": [1.0, 5.0]}), pd.DataFrame({"elpd": [0.0, 1.0]})) == pytest.approx(
        (5, 3)
    )
    held = pd.DataFrame({"time": [1, 1, 2, 2], "log_score": [1.0, 1.0, 4.0, 4.0]})
    assert gain(held, held.assign(log_score=0.0)) == pytest.approx((5, 3))


@pytest.mark.parametrize(
    ("lead", "chosen", "verdict"),
    [
        (-3, "baseline", "add nothing over the baseline"),
        (1.5, "baseline", "add nothing over the baseline"),
        (3, "reduced", "may improve"),
        (5, "reduced", "Interactions improve"),
    ],
)
def test_the_verdict_on_interactions_follows_their_gain(study, lead, chosen, verdict):
    study = leading_by(study, reduced=lead, limited=-20)
    assert study.leader.name == chosen
    assert verdict in choice.interactions_verdict(study)
    assert f"{abs(lead):.1f} ± 2.0 {'above' if lead > 0 else 'below'}" in choice.interactions_verdict(study)


def test_a_gain_from_resources_is_not_credited_to_interactions(study):
    study = leading_by(study, reduced=0.5, limited=30)
    assert study.leader.name == "limited"
    assert "add nothing" in choice.interactions_verdict(study)
    fits = {name: study.fits[name] for name in ["baseline", "limited"]}
    assert "can't say what those add" in choice.interactions_verdict(
        changed(replace(study, fits=fits), "limited")
    )


def test_a_baseline_that_wins_by_default_says_nothing_against_interactions(study):
    opening = text_of(render(failing(study, "reduced", "limited")), "answer")
    assert "only model that converged" in opening and "No model that estimates it has converged" in opening
    assert "add nothing" not in opening and "puts it at" not in opening


def test_a_chosen_baseline_comes_with_what_the_richer_model_found(study):
    study = leading_by(study, reduced=1, limited=-20)
    opening = text_of(render(study), "answer")
    shares = study.fits["reduced"].tables["partition_community"]
    (share,) = shares.query("method == 'exact' and component == 'interspecific'").itertuples()
    assert "Model baseline leaves out interactions, so that share is zero by assumption" in opening
    assert f"Model reduced estimates it at {share_in_words(share)}" in opening
    assert "a on b (harmful)" in opening and "interactions at 0%" not in opening
    assert "within one standard error of the best, reduced" in opening and "lower by 1.0 ± 2.0" in opening


def test_high_pareto_k_is_a_caution_until_held_out_scores_decide(study):
    study = changed(study, "reduced", loo=study.fits["reduced"].tables["loo"].assign(pareto_k=0.9))
    assert "approximate scores" in answer.build(study)["cautions"]
    assert "59 of 59 steps in reduced" in text_of(render(study), "trust")

    rows = pd.DataFrame({"time": range(5), "group": "a", "observed": range(5), "predicted": [0, 2, 1, 3, 4]})
    rows = rows.assign(
        quantile=[0.5, 0.5, 0.5, 0.5, 0.99], crps=0.25, last_seen=range(-1, 4), training_correlation=0.95
    )
    scores = {"baseline": -1, "reduced": -3, "limited": -4}
    fits = {
        name: replace(
            fit,
            tables=fit.tables | {"holdout": rows.assign(log_score=scores[name] * np.arange(5.0))},
            holdout_converged=name != "limited",
        )
        for name, fit in study.fits.items()
    }
    provenance = study.provenance | {"settings": study.settings | {"holdout": 5}}
    page = render(changed(replace(study, fits=fits, provenance=provenance), "baseline"))
    section = text_of(page, "choice")
    assert "Model baseline was chosen. It is the best at predicting the last 5 steps" in section
    assert "baseline (chosen) −10.0 best 0.60 0.90 0.95 in training 0.632 0.250 80%" in section
    assert "20.0 ± 7.1 below" in section
    assert "limited (not converged: unreliable) −40.0" in section
    assert "the fit of model limited did not converge" in text_of(page, "trust")
    assert "approximate" not in text_of(page, "answer") and "best held-out log score" in text_of(
        page, "methods"
    )


def test_chance_is_one_share_unless_the_data_split_it(study):
    assert {"environment", "demographic"} < {component for component, *_ in answer.build(study)["meanings"]}
    doubted = graded(study, study.leader.name, "chance_split", "caution")
    opening, shares = answer.build(doubted), study.leader.tables["partition_community"]
    assert "demographic" not in opening["headline"] + opening["rest"]
    whole = shares.query("method == 'exact' and component in ['environment', 'demographic']")["mean"].sum()
    assert leading_shares(doubted.leader.tables)[1].set_index("component").loc["chance", "mean"] == (
        pytest.approx(whole, abs=1e-4)
    )


@pytest.mark.parametrize(("lead", "is_open"), [(1, True), (9, False)])
def test_the_comparison_is_open_while_a_failed_model_scores_as_well(study, lead, is_open):
    page = render(failing(leading_by(study, reduced=lead, limited=-30), "baseline"))
    for section in ("answer", "choice", "methods"):
        assert (
            "The comparison is open. Model baseline failed its checks" in text_of(page, section)
        ) == is_open


def test_only_the_defaults_that_were_taken_are_named(study):
    text = text_of(render(study), "about-models")
    assert text.count("a model of 3 groups has all pairwise interactions, correlated noise") == 2
    assert text.count("a model of 3 groups has correlated noise") == 1


def test_a_problem_reaches_the_opening_only_from_the_chosen_model(study):
    page = render(graded(study, "limited", "season", "problem"))
    assert "Don't rely on this yet. The checks found a season left in the residuals." in text_of(
        page, "answer"
    )
    assert "problem Is a season left in the residuals? It fired. Mend it." in text_of(page, "trust")
    assert "the checks found a season left" in text_of(page, "methods")
    page = render(graded(study, "reduced", "season", "problem"))
    assert "Don't rely" not in page and "problem It fired. Mend it." in text_of(page, "about-checks")


def test_a_standing_warning_stays_only_where_its_check_could_not_be_made(study):
    warning = "Sampling error looks like self-regulation"
    assert warning not in render(study)
    assert warning in render(graded(study, "limited", "sampling_error", "unchecked"))


def test_models_cannot_agree_unless_two_of_them_converged(study):
    def grade(study):
        return next(check.grade for check in trust.findings(study) if "signs" in check.title)

    assert (grade(study), grade(failing(study, "limited"))) == ("passed", "unchecked")


def test_power_is_offered_until_it_is_asked_for(study):
    assert "Set power: {model: limited}" in text_of(render(study), "trust")
    refits = pd.DataFrame({"length": np.repeat([1, 2], 10), "replicate": np.tile(range(10), 2)})
    refits = refits.assign(steps=59 * refits["length"], group="b", source="a", truth=-0.3, scaled_truth=-0.3)
    refits = refits.assign(p_negative=[1] + [0.5] * 9 + [1] * 10, p_positive=0.0, rhat=1.0, bounded=False)
    page = render(changed(study, "limited", **power_tables(refits)))
    assert "a b −0.30 10% wrong sign 0% 100% wrong sign 0%" in text_of(page, "about-power")
    assert "little power" in text_of(page, "answer") and "Set power" not in page
    page = render(changed(study, "limited", **power_tables(refits.assign(scaled_truth=0.01))))
    assert "unchecked Could this design" in text_of(page, "trust") and "power is unknown" in page
