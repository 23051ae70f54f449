"""What `check` says of slipped values, vanished groups, zeros, and steps that join two levels of a condition."""

import numpy as np
import pandas as pd
import pytest
from known import at_sites, read
from scipy.signal import lfilter

from commdyn.config.loading import load_settings
from commdyn.data.vanished import unseen_since, vanished
from commdyn.errors import CommdynError
from commdyn.pipeline.preflight import check_study


def yearly(seed=1, years=40):
    noise = np.random.default_rng(seed).normal(0, 0.3, (2, years))
    a, b = 60 * np.exp(lfilter([1], [1, -0.5], noise))
    return pd.DataFrame({"year": 1950 + np.arange(years), "a": a, "b": b})


def warned(community):
    return " ".join(note.text for note in community.notes if note.level == "warning")


@pytest.mark.parametrize(("place", "factor"), [(30, 1000), (12, 0.01), (0, 100), (39, 0.001), (20, 30)])
def test_a_slipped_decimal_point_is_named_by_its_row(place, factor):
    table = yearly()
    table.loc[place, "a"] *= factor
    assert f'"a" is {table.loc[place, "a"]:.7g} in {1950 + place} (row {place + 1})' in warned(read(table))


def test_plain_series_a_change_of_level_and_an_inoculum_have_no_lone_value():
    assert not any(warned(read(yearly(seed))) for seed in range(20))
    table = yearly()
    table.loc[20:, "a"] *= 100
    table.loc[:2, "b"] *= [1e-4, 1e-2, 0.2]
    assert not warned(read(table))


def test_a_group_that_is_long_unseen_is_named_but_not_one_that_comes_and_goes():
    table = yearly()
    table.loc[20:, "a"] = 0
    table.loc[[*range(8, 13), *range(33, 40)], "b"] = 0
    community = read(table)
    assert vanished(community).dropna().to_dict() == {"a": "1969"}
    assert "a has not been seen since 1969" in warned(community)


def test_a_group_that_has_left_one_site_has_not_vanished():
    gone = yearly(2)
    gone.loc[30:, "a"] = 0
    community = read(at_sites({"north": yearly(), "south": gone}), site="place")
    assert unseen_since(community).stack().dropna().to_dict() == {(1, "a"): "1979"}
    assert vanished(community).isna().all()


@pytest.mark.parametrize(
    ("models", "expected"), [("{m: {adapt: true}}", False), ("{m: {adapt: true}, logs: {}}", True)]
)
def test_zeros_are_said_to_be_missing_only_if_a_model_takes_them_so(tmp_path, models, expected):
    table = yearly()
    table[["a", "b"]] = np.random.default_rng(1).poisson(table[["a", "b"]] / 30)
    table.to_csv(tmp_path / "counts.csv", index=False)
    (tmp_path / "config.yaml").write_text(f"data: {{file: counts.csv}}\nmodels: {models}")
    said = " ".join(note.text for note in check_study(load_settings(tmp_path / "config.yaml"))[1])
    assert "observation: poisson" in said and ("as missing" in said) == expected


def sprayed(before, after):
    weeks = np.array([-4, -1, 0.1, 1, 2, 4, 8, 12, 15, 19, 24])
    plot = yearly(years=11).assign(year=weeks).rename(columns={"year": "week"})
    plots = {
        "treated": plot.assign(spray=np.where(weeks > 0, after, before)),
        "control": plot.assign(spray=before),
    }
    return at_sites(plots)


@pytest.mark.parametrize(("before", "after"), [("no", "yes"), (0, 44)])
def test_an_inferred_step_never_joins_before_with_after(before, after):
    with pytest.raises(CommdynError, match=rf'row 2 \("{before}" at -1\) and row 3 \("{after}" at 0.1\)'):
        read(sprayed(before, after), site="place", conditions=["spray"])
    apart = read(sprayed(before, after).query("week != -1"), site="place", conditions=["spray"])
    assert len(np.unique(apart.conditions.dropna("time"))) == 2


def test_before_and_after_are_kept_apart_however_the_condition_is_given(tmp_path):
    table = sprayed(0, 1)
    with pytest.raises(CommdynError, match="mix before with after"):
        read(table, site="place", conditions=["lag(spray, 1)"])
    table[["week", "place", "spray"]].to_csv(tmp_path / "sprays.csv", index=False)
    with pytest.raises(CommdynError, match=r"sprays.csv.*mix before with after"):
        read(
            table.drop(columns="spray"),
            site="place",
            conditions=["spray"],
            covariates=[{"file": tmp_path / "sprays.csv"}],
        )
    ended = table.assign(spray=table["spray"] * (table["week"] < 12))
    assert "blurs the effect" in warned(read(ended, site="place", conditions=["spray"]))


def test_a_text_is_not_said_to_be_interpolated():
    table = yearly().assign(fence=["no"] * 20 + ["yes"] * 20).drop([5, 20])
    community = read(table, conditions=["fence"])
    assert np.isnan(community.conditions.values[20, 0]) and community.conditions.values[5, 0] == 0
    assert any("with the level on both sides in fence (1 value)" in note.text for note in community.notes)


def test_plots_of_two_treatments_that_are_averaged_are_named():
    table = pd.concat([yearly(1).assign(fence="no"), yearly(2).assign(fence=["no"] * 20 + ["yes"] * 20)])
    assert "name the column of those in data.site" in warned(read(table, conditions=["fence"]))
