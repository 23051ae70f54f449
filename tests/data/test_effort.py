import numpy as np
import pandas as pd
import pytest
from data.tables import GROUPS, changed, clean, long, said

TRAPPED = changed("Cyclops", 2, 0).astype({"Cyclops": float}).assign(Nights=[10, 25, 40] * 8)
COUNTS, NIGHTS = TRAPPED[GROUPS].to_numpy(), TRAPPED[["Nights"]].to_numpy()


@pytest.mark.parametrize("layout", [{}, {"taxon": "Species", "value": "Count"}], ids=["wide", "long"])
def test_the_shift_comes_before_the_division(read, layout):
    community = read(long(TRAPPED) if layout else TRAPPED, effort="Nights", zeros={"add": 1}, **layout)
    np.testing.assert_allclose(community.abundance, COUNTS / NIGHTS)
    np.testing.assert_allclose(community.log_abundance, np.log((COUNTS + 1) / NIGHTS))
    assert community.status[2, 1] == "shifted"


def test_a_sum_is_shifted_once_and_samples_are_divided_before_they_are_averaged(read):
    frame = pd.concat([TRAPPED, TRAPPED.assign(Nights=5)])
    community = read(frame, effort="Nights", groups={"all": GROUPS}, zeros={"add": 1})
    shifted = COUNTS.sum(axis=1, keepdims=True) + 1
    np.testing.assert_allclose(community.log_abundance, np.log((shifted / NIGHTS + shifted / 5) / 2))


def test_the_effort_is_no_group(read):
    assert read(TRAPPED, effort="Nights", conditions="Temp", groups=None).groups == GROUPS


def test_samples_with_too_little_effort_are_missing(read):
    frame = changed("Nights", [4, 7], [9.9, 0], TRAPPED)
    community = read(frame, effort="Nights", min_effort=10, conditions="log(Nights)")
    assert np.flatnonzero((community.status == "missing").all("group")).tolist() == [4, 7]
    assert "below 10 in 2 rows (row 6 and 9)" in said(community)
    assert community.conditions[4, 0] == pytest.approx(np.log(20))


def test_unknown_and_slight_efforts_are_warned_of(read):
    community = read(changed("Nights", [4, 7], [None, 0.01], TRAPPED), effort="Nights")
    assert np.flatnonzero((community.status == "missing").all("group")).tolist() == [4]
    assert '"Nights" has no value in 1 row (row 6)' in said(community, "warning")
    assert "(row 9) is under 1% of the usual" in said(community, "warning")


@pytest.mark.parametrize(("cell", "message"), [(-2, "is not a possible effort"), (0, "set data.min_effort")])
def test_an_impossible_effort_is_named(refusal, cell, message):
    found = refusal(changed("Nights", 4, cell, TRAPPED), effort="Nights")
    assert found.startswith('counts.csv, row 6, column "Nights"')
    assert message in found


def test_a_least_effort_that_no_sample_reaches_stops(refusal):
    assert "no sample has an effort of 50" in refusal(clean().assign(n=9), effort="n", min_effort=50)
