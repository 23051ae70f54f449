"""Conditions past the data: lines, shifts and lags, in forecasts and scenarios."""

import numpy as np
import pandas as pd
import pytest
from known import at_sites, posterior_at, read
from scipy import signal

from commdyn.analyses.forecast.tables import forecast
from commdyn.analyses.implications.scenarios.tables import scenarios
from commdyn.config.data import TableSettings
from commdyn.config.implications import Change
from commdyn.data.community import Community
from commdyn.data.grid.future import read_future
from commdyn.errors import CommdynError
from commdyn.model.terms.continuation import assumptions, course_of, covariates_ahead

YEARS, MONTHS = np.arange(1980, 2020), pd.date_range("2000-01-01", periods=120, freq="MS")
NOISE = np.random.default_rng(1).normal(size=120)


def table(condition, time=YEARS):
    return pd.DataFrame({"time": time, "a": np.cos(np.arange(len(time))), "condition": condition})


def ahead(community, steps=10, site=None, given=None):
    time = community.times_after(community.last_row(site), steps)
    return covariates_ahead(community, site, time, given, (1000,), np.random.default_rng(1))[0]


def effect(posterior, name="scenario_long_run", **change):
    results = scenarios(posterior, {"s": {"condition": Change(**change)}}, 4).tables
    return results[name].query("effect == 'total'")["mean"].tolist(), results["scenarios"]["note"].item()


@pytest.mark.parametrize(
    ("condition", "time", "expected", "within", "words"),
    [
        (YEARS, YEARS, 2029, 1e-6, "fitted line"),
        (MONTHS.year, MONTHS, 2010, 0.01, "fitted line"),
        (0.1 * np.arange(40) + 0.5 * NOISE[:40], YEARS, 4.9, 0.4, "fitted line"),
        (np.arange(120) / 60 + 5 * np.cos(MONTHS.month * np.pi / 6) + 0.3 * NOISE, MONTHS, 4.65, 0.3, "line"),
        (np.where(YEARS < 2005, "before", "dammed"), YEARS, 1, 1e-9, "held at its last"),
        (np.repeat([3, 9, 5, 5], 10), YEARS, 5, 1e-9, "held at its last"),
        (np.where(YEARS < 2000, 60, 15) + 4 * NOISE[:40], YEARS, 15, 2, "new level"),
    ],
    ids=["year", "year of months", "warming", "seasonal warming", "dam", "phases", "sewage"],
)
def test_a_condition_that_has_moved_does_not_return_to_its_past(condition, time, expected, within, words):
    community = read(table(condition, time), scale="log")
    assert ahead(community)[:, -1, 0].mean() == pytest.approx(expected, abs=within)
    assert words in assumptions(community, resources=False)[0]


@pytest.mark.parametrize("persistence", [0, 0.7])
def test_a_stationary_condition_seldom_passes_for_one_that_has_moved(persistence):
    community = read(table(NOISE[:40]), scale="log")
    series = signal.lfilter([1], [1, -persistence], np.random.default_rng(2).normal(size=(200, 60)))[:, 20:]
    assert np.mean([course_of(community, pd.Series(row, YEARS)).kind == "steady" for row in series]) > 0.9


def test_a_slow_condition_starts_from_its_last_value():
    values = signal.lfilter([1], [1, -0.8], np.random.default_rng(3).normal(size=300))
    values[-1] = 6
    paths = ahead(read(table(values, np.arange(300)), scale="log"), 30)[..., 0]
    assert paths.mean(axis=0)[[0, -1]] == pytest.approx([4.8, 0], abs=0.5)
    assert paths.std(axis=0)[[0, -1]] == pytest.approx([1, 1 / 0.6], rel=0.2)


def test_a_decline_with_the_year_as_its_condition_goes_on():
    community = read(table(YEARS).assign(a=1000 * np.exp(-0.1 * np.arange(40))))
    beta = -0.1 * community.condition_scale.item()
    posterior = posterior_at(community, [[-1]], [[1e-8]], a=-0.05, beta=beta, draws=5)
    assert forecast(posterior, 10)["median"].iloc[-1] == pytest.approx(1000 * np.exp(-4.9), rel=0.01)


def test_a_scenario_starts_from_the_present_level():
    community = read(table(1.0 * (YEARS >= 2000)), scale="log")
    posterior = posterior_at(community, [[-0.5]], [[1]], beta=community.condition_scale.item(), draws=2)
    change, note = effect(posterior, set=0)
    assert change == pytest.approx([-2]) and "present level" in note
    assert effect(posterior, set=1)[0] == pytest.approx([0])


def test_a_scenario_moves_along_a_curve():
    community = read(table(NOISE[:40]), scale="log")
    posterior = posterior_at(community, [[-0.5]], [[1]], beta=[0.2, -0.3], draws=2, curved=["condition"])
    u = community.scaled_conditions.values[1:, 0]
    moved = effect(posterior, add=2 * community.condition_scale.item())[0]
    assert moved == pytest.approx([2 * (0.2 * 2 - 0.3 * 4 / (u**2).std())])


def test_a_lag_takes_earlier_values_of_its_own_site_and_is_stored(tmp_path):
    both = at_sites({"A": table(np.exp(NOISE[:40])), "B": table(np.exp(NOISE[40:80]))})
    read(both, scale="log", site="place", conditions=["lag(log(condition), 2)"]).save(
        tmp_path / "community.nc"
    )
    community = Community.load(tmp_path / "community.nc")
    expected = np.r_[np.nan, np.nan, NOISE[:38], np.nan, np.nan, NOISE[40:78]]
    assert community.conditions.values[:, 0] == pytest.approx(expected, nan_ok=True)
    assert len(community.transitions) == 76
    assert ahead(community, site="B")[0, :2, 0] == pytest.approx(NOISE[78:80])


def test_a_lag_reaches_back_before_the_abundances():
    early = table(NOISE[:40])
    early.loc[:9, "a"] = np.nan
    community = read(early, scale="log", conditions=["lag(condition, 9)"])
    assert community.conditions.values[:, 0] == pytest.approx(NOISE[1:31])


def test_a_lag_follows_its_condition_in_forecasts_and_scenarios(tmp_path):
    community = read(table(NOISE[:40]), scale="log", conditions=["condition", "lag(condition, 2)"])
    (tmp_path / "f.csv").write_text("year,condition\n2020,7\n2021,8\n")
    paths = ahead(
        community, given=read_future(TableSettings(file=tmp_path / "f.csv"), community, 10, None)[0]
    )
    assert paths[:, 2:, 1] == pytest.approx(paths[:, :-2, 0])
    assert paths[0, :4, 1] == pytest.approx([*NOISE[38:40], 7, 8])
    posterior = posterior_at(
        community, [[-1]], [[1]], beta=community.condition_scale.values * [1, 10], draws=2
    )
    assert effect(posterior, "scenario_paths", add=1)[0] == pytest.approx([1, 1, 11, 11])


@pytest.mark.parametrize(
    "conditions", [["lag(condition", "1)"], ["lag(condition, 0)"], ["lag(condition, -1)"]]
)
def test_a_malformed_lag_is_explained(conditions):
    with pytest.raises(CommdynError, match="in quotes"):
        read(table(NOISE[:40]), scale="log", conditions=conditions)
