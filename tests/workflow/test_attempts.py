"""The policy of retries, and the progress that is shown of them."""

import json
from dataclasses import replace

import numpy as np
from known import read, simulated
from report.synthetic import failing, study_data, write_study

from commdyn.config.model import ModelSettings
from commdyn.config.sampler import SamplerSettings
from commdyn.processes.assemble import pose_problem
from commdyn.report.page import render
from commdyn.sampling import judging
from commdyn.sampling.attempts import Attempt, Outcome
from commdyn.sampling.fitting import fit_model
from commdyn.sampling.progress import Lines, Tick
from commdyn.sampling.tuning import plan_chain

LIMITS = {"rhat": 1.01, "ess_bulk": 400, "divergences": 0, "tree_depth": 0.01, "ebfmi": 0.3}


def failed(**values):
    return [{"check": check, "value": value, "limit": LIMITS[check]} for check, value in values.items()]


def attempts(*endings):
    return Outcome(
        [Attempt(k + 1, 1000, 1, 0.8, 10, True, failures=failed(**end)) for k, end in enumerate(endings)]
    )


def test_each_attempt_is_longer_than_the_one_before_and_its_steps_no_larger():
    problem = pose_problem(ModelSettings(demographic=False), read(simulated(groups=3, steps=300)[1]))
    plans = [plan_chain(SamplerSettings().for_chain(), problem, attempt, 1) for attempt in range(1, 6)]
    assert [plan.draws * plan.thin for plan in plans] == [1000, 3000, 8000, 16000, 32000]
    assert [plan.target_acceptance for plan in plans] == [0.92, 0.98, 0.995, 0.995, 0.995]
    assert max(plan.draws for plan in plans) == 2000 and len({plan.seed for plan in plans}) == 5


def test_a_plainly_worse_attempt_ends_the_fit_and_the_one_before_is_kept():
    outcome = attempts({"divergences": 61, "rhat": 1.09}, {"divergences": 1396, "rhat": 1.56})
    assert outcome.final and outcome.best.attempt == 1


def test_bad_luck_does_not_end_the_fit_and_an_attempt_that_converges_does():
    unlucky = attempts({"divergences": 1}, {"divergences": 2})
    assert not unlucky.final and unlucky.best.attempt == 1
    passed = attempts({"divergences": 1}, {"divergences": 2}, {})
    assert passed.final and passed.best.attempt == 3


def test_the_outcome_of_an_earlier_release_that_stopped_a_retry_is_final(tmp_path):
    first, second = attempts({"divergences": 3}, {}).record()["attempts"]
    stored = {"attempts": [first, second | {"stopped": "its trees were saturated"}], "retry": None}
    (tmp_path / "outcome.json").write_text(json.dumps(stored))
    outcome = Outcome.load(tmp_path / "outcome.json")
    assert outcome.final and outcome.best.attempt == 1


def test_a_fit_gives_the_draws_of_its_best_attempt_and_says_only_what_it_changed(monkeypatch, stanli_folder):
    community = read(simulated(groups=2, steps=40)[1])

    def fit(retries):
        endings = iter([failed(ess_bulk=390), *[failed(ess_bulk=200)] * 3])
        monkeypatch.setattr(judging, "failures", lambda diagnostics: next(endings))
        sampler = SamplerSettings(chains=2, draws=20, warmup=40, retries=retries)
        return fit_model(ModelSettings(), community, sampler, compiled=stanli_folder)

    once, often = fit(0), fit(3)
    assert often.run["attempt"] == 1 and np.array_equal(once.draws["G"], often.draws["G"])
    remedies = [each["remedies"] for each in often.run["attempts"]]
    assert remedies == [[], ["draws", "steps", "depth"], ["draws", "depth"], ["draws"]]


def test_the_report_says_why_each_attempt_failed(tmp_path):
    data = study_data(["a", "b"], models={"only": {}}, horizon=3, figures={"dpi": 50})
    study = failing(write_study(tmp_path, *data), "only")
    first, second = attempts({"divergences": 61, "rhat": None}, {}).attempts
    second = replace(second, remedies=["draws", "steps"], stopped="its trees were saturated")
    fit = study.fits["only"]
    run = fit.run | json.loads(json.dumps(Outcome([first, second]).record()))
    page = " ".join(render(replace(study, fits={"only": replace(fit, run=run)})).split())
    assert "Attempt 1 failed: the number of divergences is 61 (limit 0)" in page
    assert "Attempt 2, with more draws and smaller steps, was stopped, as its trees were saturated." in page
    assert "After 2 attempts" in page and "those of attempt 1" in page and "Allow more attempts" not in page


def test_the_time_of_the_whole_fit_is_told_once_and_early():
    said = []
    lines = Lines(said.append)
    for done in (50, 100, 150):
        lines.hear(Tick("reduced", 1, 1, 4, 2, done, 1000, done * 0.3, (1000 - done) * 0.3))
    assert said[0] == "reduced: 4 chains will take about 10 min, 2 at a time"
    assert sum("will take" in line for line in said) == 1
