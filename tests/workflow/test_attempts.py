"""The policy of retries, and the progress that is shown of them."""

import json
import signal
from dataclasses import replace

import numpy as np
import pytest
from known import read, simulated
from report.synthetic import failing, study_data, write_study

from commdyn.config.model import ModelSettings
from commdyn.config.sampler import SamplerSettings
from commdyn.report.page import render
from commdyn.sampling import judging
from commdyn.sampling.attempts import Attempt, Outcome, best, next_retry
from commdyn.sampling.engines.interface import Plan
from commdyn.sampling.fitting import fit_model
from commdyn.sampling.progress import Lines, Tick
from commdyn.sampling.watch import Pace, Watch

LIMITS = {"rhat": 1.01, "ess_bulk": 400, "divergences": 0, "tree_depth": 0.01, "ebfmi": 0.3}


def failed(**values):
    return [{"check": check, "value": value, "limit": LIMITS[check]} for check, value in values.items()]


def first(**values):
    return Attempt(1, 1000, 1, 0.8, 10, True, failures=failed(**values))


def then(attempts, **values):
    """The attempts, and one more that is sampled as they ask and ends like this."""
    retry = next_retry(attempts, 1000, None)
    plan = {name: value for name, value in retry.plan.items() if name != "warmup"}
    return [*attempts, Attempt(len(attempts) + 1, **plan, remedies=retry.remedies, failures=failed(**values))]


def test_a_low_ess_gets_more_draws_and_the_same_steps():
    slight, grave = (next_retry([first(ess_bulk=ess)], 1000, None).plan for ess in (380, 150))
    assert (slight["draws"] * slight["thin"], grave["draws"] * grave["thin"]) == (2000, 4000)
    assert slight["target_acceptance"] == grave["target_acceptance"] == 0.8


def test_divergences_get_smaller_steps_and_the_same_draws():
    plan = next_retry([first(divergences=3)], 1000, None).plan
    assert (plan["draws"], plan["thin"], plan["target_acceptance"]) == (1000, 1, 0.95)


@pytest.mark.parametrize(
    ("values", "remedies"),
    [
        ({"tree_depth": 0.2}, ["depth"]),
        ({"ebfmi": 0.1}, ["metric"]),
        ({"rhat": 1.5}, ["draws", "metric"]),
        ({"rhat": None, "divergences": 9}, ["draws", "steps"]),
    ],
)
def test_each_failure_has_its_remedy(values, remedies):
    assert next_retry([first(**values)], 1000, None).remedies == remedies


def test_a_plainly_worse_attempt_ends_the_fit_and_the_one_before_is_kept():
    attempts = then([first(divergences=61, rhat=1.09)], divergences=1396, rhat=1.56)
    assert next_retry(attempts, 1000, None) is None and best(attempts).attempt == 1


def test_bad_luck_does_not_end_the_fit_and_an_attempt_that_converges_does():
    attempts = then([first(divergences=1)], divergences=2)
    assert best(attempts).attempt == 1
    attempts = then(attempts)
    assert next_retry(attempts, 1000, None) is None and best(attempts).attempt == 3


@pytest.mark.parametrize(("seconds", "stopped"), [(0.02, False), (1.0, True)])
def test_a_chain_is_stopped_once_its_trees_are_saturated(monkeypatch, seconds, stopped):
    raised, now = [], [0.0]
    monkeypatch.setattr(signal, "raise_signal", raised.append)
    watch = Watch(Plan(1, 100, 1000, 1, 0.95, 10, True), Pace(0.01, 15), lambda: None, lambda: now[0])
    for done in range(0, 301, 50):
        now[0] = done * seconds
        watch.hear(done, 1100)
    assert bool(watch.stopped) == stopped and raised == [signal.SIGINT] * stopped


def test_a_fit_gives_the_draws_of_its_best_attempt(monkeypatch, stanli_folder):
    community = read(simulated(groups=2, steps=40)[1])

    def fit(retries):
        endings = iter([failed(ess_bulk=390), failed(ess_bulk=100)])
        monkeypatch.setattr(judging, "failures", lambda diagnostics: next(endings))
        sampler = SamplerSettings(chains=2, draws=30, retries=retries)
        return fit_model(ModelSettings(), community, sampler, compiled=stanli_folder)

    once, twice = fit(0), fit(1)
    assert twice.run["attempt"] == 1
    assert [each["draws"] * each["thin"] for each in twice.run["attempts"]] == [60, 120]
    assert np.array_equal(once.draws["G"], twice.draws["G"])


def test_the_report_says_why_each_attempt_failed(tmp_path):
    data = study_data(["a", "b"], models={"only": {}}, horizon=3, figures={"dpi": 50})
    study = failing(write_study(tmp_path, *data), "only")
    attempts = then([first(divergences=61, rhat=None)])
    attempts[1] = replace(attempts[1], stopped="its trees were saturated")
    fit = study.fits["only"]
    run = fit.run | json.loads(json.dumps(Outcome(attempts, None).record()))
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
