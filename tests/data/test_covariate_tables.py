import numpy as np
import pandas as pd
import pytest
from data.tables import DATES, ROWS, changed, clean, said, text, write


def test_conditions_are_z_scores_over_the_fitted_steps(read):
    values = clean()["Temp"].to_numpy()
    scaled = read(clean(), conditions="Temp").scaled_conditions[:, 0]
    np.testing.assert_allclose(scaled, (values - values[1:].mean()) / values[1:].std())


def test_text_becomes_contrasts(read):
    community = read(clean().assign(Regime=["wet", "Dry", "dry", "None"] * 6), conditions="Regime")
    assert community.conditions["condition"].to_numpy().tolist() == ["Regime=None", "Regime=wet"]
    assert community.conditions[:4].to_numpy().tolist() == [[0, 1], [0, 0], [0, 0], [1, 0]]


def test_a_resource_at_zero_becomes_half_its_smallest_value(read):
    community = read(clean().assign(N=[0, 0.4, 3] * 8), resources="N")
    assert community.resources[:3, 0].to_numpy().tolist() == [0.2, 0.4, 3]
    assert "N in 8 steps (now 0.2)" in said(community)


def test_another_file_is_filtered_averaged_and_joined(read, tmp_path):
    rows = [
        ((date + pd.Timedelta(days=days)).strftime("%d.%m.%Y"), depth, i + depth + days / 4 + 0.5)
        for i, date in enumerate(DATES)
        for days in (-2, 2)
        for depth in (0, 10)
    ]
    other = pd.DataFrame([*rows, ("13.01.1990", 10, "broken")], columns=["Datum", "Depth", "N"])
    other["N"] = other["N"].astype(str).str.replace(".", ",")
    file = write(tmp_path / "water.csv", text(other, ";"))
    community = read(clean(), resources="N", covariates={"file": file, "where": {"Depth": 10}})
    np.testing.assert_allclose(community.resources[:, 0], np.arange(ROWS) + 10.5)
    unfiltered = read(clean(), resources="N", covariates={"file": file}, period=[None, "2010"])
    assert "data.covariates.1.where: {Depth: 0}" in said(unfiltered, "warning")


def test_changes_without_a_covariate_are_not_fitted(read):
    community = read(changed("Temp", range(8, 14), None), conditions="Temp")
    assert community.transitions.tolist() == [*range(1, 8), *range(14, ROWS)]
    assert "6 where a value of Temp is lacking" in said(community, "warning")


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ({"Date": DATES - pd.Timedelta(days=4000)}, "no value within the time of the abundances"),
        ({"step": range(ROWS)}, "can't be joined"),
    ],
)
def test_a_file_that_cannot_be_joined_stops(refusal, tmp_path, other, message):
    file = write(tmp_path / "water.csv", pd.DataFrame(other).assign(N=clean()["Cyclops"]))
    assert message in refusal(clean(), resources="N", covariates={"file": file})


def test_a_condition_can_be_logged(read):
    depth = clean()["Daphnia"][::-1].to_numpy()
    community = read(clean().assign(depth=depth), groups=None, conditions=["log(depth)", "Temp"])
    assert community.groups == ["Daphnia", "Cyclops"]
    np.testing.assert_allclose(community.conditions.sel(condition="log(depth)"), np.log(depth))


def test_a_column_called_log_is_taken_as_it_is(read):
    frame = clean().assign(**{"log(Temp)": clean()["Cyclops"] - 20})
    np.testing.assert_allclose(read(frame, conditions="log(Temp)").conditions[:, 0], frame["log(Temp)"])


def test_a_value_with_no_logarithm_is_named(refusal):
    frame = clean().assign(depth=[3, 2, 0, *range(1, ROWS - 2)])
    assert 'row 4, column "depth": "0" has no logarithm' in refusal(frame, conditions="log(depth)")
    assert 'no column "dept", which data.conditions names' in refusal(frame, conditions="log(dept)")
