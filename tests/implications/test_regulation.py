"""Noise around a constant, and self-regulation with and without sampling error."""

import numpy as np
import pandas as pd
import pytest
from implications.synthetic import regression_posterior
from known import read
from scipy.signal import lfilter

from commdyn.analyses.trust.equations import equations
from commdyn.analyses.trust.tables import trust_tables
from commdyn.analyses.trust.white_noise import white_noise, white_noise_verdict


def fitted(seed, persistence, steps=40, groups=4, error=0.0, effect=0.0):
    rng = np.random.default_rng(seed)
    noise = rng.normal(size=(steps, groups)) + 0.7 * rng.normal(size=(steps, 1))
    y = np.column_stack(
        [lfilter([1], [1, -b], e) for b, e in zip(np.resize(persistence, groups), noise.T, strict=True)]
    )
    condition = rng.normal(size=steps)
    y += error * rng.normal(size=y.shape) + effect * condition[:, None]
    table = pd.DataFrame(y).add_prefix("g").rename_axis("step").reset_index().assign(condition=condition)
    return regression_posterior(read(table, scale="log"), count=40)


def verdict(*arguments, **design):
    posterior = fitted(*arguments, **design)
    return white_noise_verdict(white_noise(posterior, equations(posterior)[0]), 40)


def tables(posterior):
    return trust_tables(posterior, {"a": posterior.draws["a"].values[0]})


def test_noise_is_called_noise():
    found = [verdict(seed, 0) for seed in range(20)]
    assert (
        sum(each.finding == "These series can't be told from noise around a constant." for each in found)
        >= 17
    )


@pytest.mark.parametrize(
    "design", [{"persistence": 0.6}, {"persistence": 0, "effect": 1}, {"persistence": 0.3, "groups": 12}]
)
def test_persistence_or_a_driver_is_more_than_noise(design):
    assert sum(verdict(seed, **design).grade == "problem" for seed in range(6)) == 0


def test_one_noisy_group_among_others_is_named():
    found = verdict(1, [0.7, 0.7, 0, 0.7], steps=100)
    assert found.grade == "caution" and found.finding.startswith("The series of g2 can't")


def test_the_range_of_self_regulation_reaches_the_value_that_sampling_error_hides():
    studies = [tables(fitted(seed, 0.8, steps=150, error=1.2))["regulation"] for seed in range(4)]
    table = pd.concat(studies).mean(numeric_only=True)
    assert table["h_with_error"] == pytest.approx(0.2, abs=0.05) and table["h_without_error"] > 0.4
    assert table["share_with_error"] == pytest.approx(table["h_with_error"] / 2, abs=0.03)


def test_the_range_is_narrow_for_a_long_exact_series_and_starts_at_zero_for_noise():
    long = tables(fitted(1, 0.8, steps=1000, groups=2))["regulation"]
    assert (long["h_with_error"] > 0.7 * long["h_without_error"]).all()
    assert long["return_time"].to_numpy() == pytest.approx(-1 / np.log(0.8), rel=0.25)
    assert (tables(fitted(1, 0))["regulation"]["share_with_error"] == 0).all()
