import numpy as np
import pandas as pd
import pytest
from data.tables import DATES, GROUPS, ROWS, changed, clean, long, said


def test_uneven_weekly_samples_each_get_their_week(read):
    dates = pd.date_range("2010-01-06", periods=ROWS, freq="7D") + pd.to_timedelta([0, 1, -1, 0] * 6, "D")
    community = read(clean().assign(Date=dates))
    assert community.step.days == 7
    np.testing.assert_array_equal(community.abundance, clean()[GROUPS])


def test_samples_twice_a_month_leave_no_empty_step(read):
    dates = [f"{2010 + i // 24}-{i // 2 % 12 + 1:02}-{1 + 15 * (i % 2):02}" for i in range(4 * ROWS)]
    community = read(pd.concat([clean()] * 4).assign(Date=dates))
    assert community.step.days == pytest.approx(365.25 / 24, abs=0.05)
    assert (community.status == "observed").sum() == community.status.size == 8 * ROWS


def test_a_longer_step_averages_abundances_before_logging(read):
    community = read(clean(), step="4 weeks")
    means = clean()[GROUPS].to_numpy().reshape(-1, 2, 2).mean(axis=1)
    np.testing.assert_allclose(community.log_abundance, np.log(means))
    assert "were averaged, in 12 steps" in said(community)


def test_a_short_gap_stays_empty_while_its_covariates_are_interpolated(read):
    community, temperature = read(clean().drop([5, 6]), conditions="Temp"), clean()["Temp"]
    assert community.time.tolist() == list(DATES)
    assert np.isnan(community.log_abundance[5:7]).all()
    assert community.transitions.tolist() == list(range(1, ROWS))
    np.testing.assert_allclose(community.conditions[4:8, 0], np.linspace(temperature[4], temperature[7], 4))
    assert "interpolation in Temp (2 values)" in said(community)


def test_the_series_restarts_after_a_long_gap(read):
    frame = clean().drop(range(8, 13))
    assert read(frame).transitions.tolist() == [*range(1, 8), *range(14, ROWS)]
    assert read(frame, max_gap=5).transitions.tolist() == list(range(1, ROWS))


def test_each_treatment_of_zeros(read):
    frame = changed("Cyclops", 3, 0)
    values = frame["Cyclops"].astype(float)
    missing, censored, shifted = (read(frame, zeros=way) for way in ["missing", "censored", {"add": 0.5}])
    assert [each.status[3, 1] for each in (missing, censored, shifted)] == ["zero", "censored", "shifted"]
    assert np.isnan([missing.log_abundance[3, 1], censored.log_abundance[3, 1]]).all()
    np.testing.assert_allclose(censored.log_limit, [np.nan, np.log(values[values > 0].min())])
    np.testing.assert_allclose(shifted.log_abundance[:, 1], np.log(values + 0.5))


def test_a_group_sums_the_members_that_have_a_value(read):
    frame = changed("Daphnia", 4, None, changed("Cyclops", [3, 4], None))
    community = read(frame, groups={"all": GROUPS})
    np.testing.assert_allclose(
        community.abundance[:, 0], frame[GROUPS].astype(float).sum(axis=1, min_count=1)
    )
    assert "In 1 of 23 sums some members had no value" in said(community)


def test_logged_members_are_summed_as_abundances(read):
    community = read(clean().assign(**np.log(clean()[GROUPS])), groups={"all": GROUPS}, scale="log")
    np.testing.assert_allclose(community.log_abundance[:, 0], np.log(clean()[GROUPS].sum(axis=1)))


def test_a_row_absent_from_a_long_table_is_missing_and_said_to_be(read):
    community = read(long().drop(3), taxon="Species", value="Count")
    assert community.status[3, 0] == "missing"
    assert "read as missing, not as zero" in said(community, "warning")
