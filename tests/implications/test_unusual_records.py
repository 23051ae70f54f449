"""The results for treated plots, vanished groups, slipped values and short series."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from known import at_sites, posterior_at, read
from scipy.signal import lfilter

import commdyn
from commdyn.analyses.implications.scenarios.text import _in_one_unit
from commdyn.analyses.implications.tables import implication_tables
from commdyn.analyses.trust.equations import equations
from commdyn.analyses.trust.residuals import residual_checks, residual_verdicts
from commdyn.analyses.trust.white_noise import white_noise, white_noise_verdict
from commdyn.config.implications import Change
from commdyn.data.grid.future import future_from_frame


def yearly(seed=1, years=40, groups="a", kept=0.5):
    rng = np.random.default_rng(seed)
    logs = lfilter([1], [1, -kept], rng.normal(0, 0.3, (len(groups), years)))
    return pd.DataFrame(
        {"year": 1950 + np.arange(years), **dict(zip(groups, 60 * np.exp(logs), strict=True))}
    )


def experiment(*levels, before="no"):
    """A plot for each level, which it has from its eleventh year."""
    plots = {
        f"plot {k}": yearly(k, 20).assign(treated=[before] * 10 + [level] * 10)
        for k, level in enumerate(levels)
    }
    return read(at_sites(plots), site="place", conditions=["treated"])


def long_run(community, effects, scenario):
    beta = [*effects, *np.zeros(len(community.sites))]
    posterior = posterior_at(community, [[-0.5]], [[0.1]], beta=beta)
    tables = implication_tables(posterior, requested={"s": {k: Change(**v) for k, v in scenario.items()}})
    return tables["scenario_long_run"]["ratio"][0], tables["scenarios"]["note"][0]


@pytest.mark.parametrize(
    ("scenario", "ratio"),
    [({"treated=yes": {"set": 0}}, 10), ({"treated": {"set": "no"}}, 10), ({"treated": {"set": "Yes"}}, 0.1)],
)
def test_a_scenario_is_of_the_plots_that_it_changes(scenario, ratio):
    found, note = long_run(experiment("yes", "no", "no", "yes"), [np.log(0.1) / 2], scenario)
    assert found == pytest.approx(ratio) and "2 of the 4 sites" in note


def test_a_dose_is_taken_away_only_where_it_was_given():
    community = experiment(4, 0, 0, before=0)
    found, _ = long_run(community, [-0.1 * community.condition_scale.item()], {"treated": {"times": 0}})
    assert found == pytest.approx(np.exp(0.8))


def test_one_level_of_a_text_takes_the_place_of_another():
    found, _ = long_run(
        experiment("fence", "poison", before="control"), [-0.1, -0.4], {"treated=fence": {"set": 1}}
    )
    assert found == pytest.approx(np.exp(0.6))


def test_treatments_that_follow_each_other_start_from_the_last():
    community = read(yearly(years=30).assign(treated=np.repeat(list("ABC"), 10)), conditions=["treated"])
    for level, change in {"A": -0.5, "B": -2.5, "C": 0}.items():
        found, _ = long_run(community, [-1, 0.25], {"treated": {"set": level}})
        assert np.log(found) == pytest.approx(change, abs=1e-9)
    posterior = posterior_at(community, [[-0.5]], [[1e-8]], beta=[-1, 0.25], draws=20)
    held = pd.DataFrame({"year": 1980 + np.arange(5), "treated": "C"})
    pd.testing.assert_frame_equal(commdyn.forecast(posterior, 5), commdyn.forecast(posterior, 5, future=held))
    with pytest.raises(
        commdyn.CommdynError, match=r'"D" is not a level of the data. Write one of "A", "B" and "C"'
    ):
        commdyn.forecast(posterior, 5, future=held.assign(treated="D"))


def test_a_condition_of_the_future_is_not_taken_for_its_sites():
    plots = {str(k): yearly(k).assign(fence=np.arange(40) % 3 // 2) for k in (1, 2)}
    community = read(at_sites(plots), site="place", conditions=["fence"])
    community = replace(community, record=replace(community.record, settings=None))
    future, _ = future_from_frame(pd.DataFrame({"year": [1990, 1991], "fence": 1}), community, 2)
    assert future.groupby("site")["value"].sum().to_dict() == {"1": 2, "2": 2}


def test_an_unknown_level_is_refused_with_the_known_ones():
    with pytest.raises(commdyn.CommdynError, match='one of "no" and "yes"'):
        long_run(experiment("yes", "no"), [1], {"treated": {"set": "none"}})


def test_an_interval_has_one_unit():
    for ratios, expected in {(0.0087, 0.84): ["× 0.0087", "× 0.84"], (0.5, 2): ["−50%", "+100%"]}.items():
        assert list(map(_in_one_unit(np.log(ratios)), np.log(ratios))) == expected


def test_a_vanished_group_is_marked_and_its_equilibrium_stays_finite():
    table = yearly(groups="ab")
    table.loc[20:, "a"] = 0
    G = np.multiply.outer([-0.5, -1e-4, -1e-3, -0.4], np.eye(2))
    a = np.array([[0, 0], [-0.06, 0], [0.5, 0], [0, 0]])
    posterior = posterior_at(read(table), G, 0.1 * np.eye(2), a=a, draws=4)
    tables = implication_tables(posterior) | {"forecast": commdyn.forecast(posterior, 3)}
    for name in ("equilibrium", "forecast"):
        assert tables[name].dropna(subset="unseen_since").groupby("group")[
            "unseen_since"
        ].max().to_dict() == {"a": "1969"}
    for name in ("equilibrium", "beverton_holt", "beverton_holt_simulation"):
        assert tables[name].select_dtypes("number").abs().max().max() < 1e5
    assert tables["undefined_draws"].set_index("analysis").loc["equilibrium", "share"] == 0.5


def slipped():
    table = yearly(years=60)
    table.loc[30, "a"] *= 1000
    return read(table)


def test_heavy_tails_give_the_jump_to_a_slipped_value_to_chance():
    community = slipped()
    z = (community.log_abundance - community.mean_log_abundance).values[:, 0]
    shares = commdyn.partition(posterior_at(community, [[-0.8]], [[0.2]], freedom=4))
    expected, residual = np.var(0.8 * z[:-1]), np.mean((z[1:] - 0.2 * z[:-1]) ** 2)
    assert shares.query("component == 'density'")["mean"].tolist() == pytest.approx(
        [expected / (expected + residual)] * 2
    )


def test_the_check_of_the_tails_names_the_year_of_a_slipped_value():
    community = slipped()
    checks = residual_checks(community, equations(posterior_at(community, [[-0.8]], [[0.2]], freedom=9))[0])
    verdict = next(v for v in residual_verdicts(checks, community, 1) if v.check == "heavy_tails")
    assert verdict.grade in ("caution", "problem") and "1980 in a" in verdict.finding


def test_one_series_of_noise_among_three_is_no_pass():
    table = yearly(years=80, groups="ab", kept=0.8).assign(c=yearly(2, 80, kept=0)["a"])
    posterior = posterior_at(read(table), np.diag([-0.2, -0.2, -1]), 0.09 * np.eye(3))
    verdict = white_noise_verdict(white_noise(posterior, equations(posterior)[0]), 1)
    assert (verdict.grade, verdict.finding[:15]) == ("caution", "The series of c")


def test_a_check_that_most_groups_were_too_short_for_is_no_pass():
    table = yearly(groups="abc")
    table.loc[12:, ["b", "c"]] = np.nan
    community = read(table)
    fitted, _ = equations(posterior_at(read(yearly(groups="abc")), -0.5 * np.eye(3), 0.09 * np.eye(3)))
    fitted[1:] = [replace(equation, seen=np.arange(39) < 11) for equation in fitted[1:]]
    verdicts = residual_verdicts(residual_checks(community, fitted), community, 1)
    assert {verdict.grade for verdict in verdicts} == {"unchecked"}
    assert "too few observed steps to check b and c" in verdicts[-1].finding


def test_a_forecast_takes_its_future_as_a_table_like_the_data():
    plots = {
        name: yearly(k).assign(condition=yearly(k + 5)["a"]) for k, name in enumerate(["north", "south"])
    }
    posterior = posterior_at(
        read(at_sites(plots), site="place"), [[-0.5]], [[0.01]], beta=[1, 0, 0], draws=20
    )
    wide = pd.DataFrame(
        {"year": [1990, 1991] * 2, "place": np.repeat(list(plots), 2), "condition": [30, 40, 90, 80]}
    )
    long = wide.set_axis(["time", "site", "value"], axis=1).assign(term="condition")
    pd.testing.assert_frame_equal(*(commdyn.forecast(posterior, 2, future=table) for table in (wide, long)))
    with pytest.raises(commdyn.CommdynError, match="none of the study's conditions"):
        commdyn.forecast(posterior, 2, future=wide.rename(columns={"condition": "rain"}))
    with pytest.warns(UserWarning, match='"rain" is not among'):
        commdyn.forecast(posterior, 2, future=long.assign(term="rain"))
