import numpy as np
import pytest
from data.tables import GROUPS, ROWS, changed, clean, long, said

LONG = {"taxon": "Species", "value": "Count"}


@pytest.mark.parametrize(
    ("frame", "settings", "message"),
    [
        (
            clean(),
            {"groups": ["Dafnia"]},
            'no column "Dafnia", which data.groups names. Did you mean "Daphnia"?',
        ),
        (clean(), {"conditions": "Salinity"}, 'no column "Salinity", which data.conditions names'),
        (clean(), {"time": "Day"}, 'no column "Day", which data.time names'),
        (long(), {"groups": ["Dafnia"], **LONG}, 'no row in use has the taxon "Dafnia"'),
        (changed("Cyclops", 3, -2), {}, 'row 5, column "Cyclops": "-2" is a negative abundance'),
        (clean(), {"resources": "Temp"}, "is negative, which a resource can't be"),
        (clean(), {"scale": "log"}, "is too large for a logarithm"),
        (clean().assign(Cyclops=4), {}, 'group "Cyclops": it is constant'),
        (clean().assign(Temp=4.1), {"conditions": "Temp"}, 'condition "Temp": it is constant'),
        (clean().assign(Temp="warm"), {"conditions": "Temp"}, 'column "Temp": it is constant'),
        (clean().assign(Cyclops=0), {}, 'group "Cyclops": it is zero or missing in all but 0'),
        (clean()[:8], {}, "too few steps. With steps of 14 days, 7 changes can be fitted"),
        (clean(), {"groups": {"a": GROUPS, "b": "Cyclops"}}, '"Cyclops" is counted twice'),
        (clean(), {"conditions": "Cyclops"}, "Give it one role"),
        (clean(), {"where": {"Temp": 99}}, 'no row has "99", which data.where asks for'),
        (clean(), {"period": [1990, 1995]}, "no row is within data.period"),
        (changed("Species", 3, "", long()), LONG, "leaves a value with no taxon"),
        (clean().drop(columns="Date"), {}, "Set data.time"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_is_named(refusal, frame, settings, message):
    assert message in refusal(frame, **settings)


def test_a_sound_table_gets_no_warning(read):
    assert said(read(clean(), conditions="Temp"), "warning") == ""


@pytest.mark.parametrize(
    ("frame", "settings", "message"),
    [
        (
            clean().assign(Air=clean()["Temp"] * 2 + np.arange(ROWS) % 2),
            {"conditions": ["Temp", "Air"]},
            'nearly collinear: "Temp" with "Air"',
        ),
        (changed("Cyclops", range(2, 20), 0), {}, 'mostly zero or missing: "Cyclops" (75%)'),
        (clean().assign(**np.log(clean()[GROUPS]).round(2)), {}, "look logged already"),
        (
            clean().assign(**(100 * clean()[GROUPS].div(clean()[GROUPS].sum(axis=1), axis=0)).round(1)),
            {},
            "sum to a constant, about 100",
        ),
    ],
    ids=["collinear", "sparse", "logged", "proportions"],
)
def test_a_suspect_table_is_warned_of(read, frame, settings, message):
    assert message in said(read(frame, **settings), "warning")


def test_a_covariate_among_the_default_groups_is_warned_of(read):
    assert 'not taxa: "Temp"' in said(
        read(clean().assign(Temp=clean()["Temp"].abs()), groups=None), "warning"
    )
