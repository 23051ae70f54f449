import numpy as np
import pytest
from data.tables import ROWS, changed, clean, said, text

WHOLE = clean().drop(columns="Temp").assign(Cyclops=np.arange(ROWS) % 7 + 1)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *[("1,234.5", 1234.5), ("1 234.5", 1234.5), ("1\u202f234.5", 1234.5), ("1'234.5", 1234.5)],
        *[("12,34,567.5", 1234567.5), ("1.5E+03", 1500), ("+.5", 0.5), ("１２", 12), ("1,234", 1234)],
        *[("<0.03", 0.015), ("≤ 4", 2), (">500", 500)],
    ],
)
def test_numbers_as_people_type_them(read, cell, value):
    assert read(changed("Cyclops", 3, cell)).abundance[3, 1] == value


def test_a_limit_is_reported(read):
    assert 'half the limit was used in 1 cell ("<0.03")' in said(read(changed("Cyclops", 3, "<0.03")))


@pytest.mark.parametrize("mark", ["", "NA", "n/a", "NaN", "-", "?", ".", "n.d.", "#N/A", "#DIV/0!", "NULL"])
def test_marks_for_no_value_leave_a_gap(read, mark):
    community = read(changed("Cyclops", 3, mark))
    assert community.status[3].to_numpy().tolist() == ["observed", "missing"]


@pytest.mark.parametrize(
    "cell", ["12 approx", "10³", "inf", "1e999", "3-5", "(4)", "12%", "1,23,4", "1\x002"]
)
def test_an_unreadable_cell_is_named(refusal, cell):
    message = refusal(changed("Cyclops", 3, cell))
    assert message.startswith('counts.csv, row 5, column "Cyclops"')
    assert "is not a number" in message


def test_a_column_of_percentages(read):
    community = read(clean().assign(Cyclops=[f"{value}%" for value in clean()["Cyclops"]]))
    np.testing.assert_array_equal(community.abundance[:, 1], clean()["Cyclops"])


def test_a_condition_that_is_mostly_below_a_limit_stays_a_number(read):
    frame = clean().assign(Temp=[i + 0.5 if i % 3 == 0 else "<0.1" for i in range(ROWS)])
    assert read(frame, conditions="Temp").conditions[:4, 0].to_numpy().tolist() == [0.5, 0.05, 0.05, 3.5]


@pytest.mark.parametrize(("cell", "point", "comma"), [("1,234", 1234, 1.234), ("1.234", 1.234, 1234)])
@pytest.mark.parametrize("separator", ",;\t")
def test_an_ambiguous_mark_stops_until_the_setting_decides(read, refusal, cell, point, comma, separator):
    content = text(changed("Daphnia", 3, cell, WHOLE), separator)
    message = refusal(content)
    assert f'row 5, column "Daphnia": "{cell}" could be {point} or {comma}. Set data.decimal' in message
    assert read(content, decimal="point").abundance[3, 0] == point
    assert read(content, decimal="comma").abundance[3, 0] == comma


def test_other_columns_settle_the_mark(read):
    assert read(text(changed("Daphnia", 3, "1.234"), ";", decimal=",")).abundance[3, 0] == 1234


def test_three_decimals_throughout_are_warned_of_unless_commas_separate(read):
    frame = WHOLE.assign(Daphnia=[f"{i % 9 + 1}.{i + 101}" for i in range(ROWS)])
    assert "set data.decimal: comma" in said(read(text(frame, "\t")), "warning")
    assert "data.decimal" not in said(read(frame), "warning")


def test_two_decimal_marks_in_a_column_stop(refusal):
    assert 'row 5, column "Cyclops": "3,5" is not a number with' in refusal(changed("Cyclops", 3, "3,5"))


@pytest.mark.parametrize("cell", ["-999", "-999.0", "lost"])
def test_named_codes_are_missing(read, cell):
    community = read(changed("Cyclops", 3, cell), missing=[-999, "Lost"])
    assert np.argwhere(np.isnan(community.abundance.to_numpy())).tolist() == [[3, 1]]


def test_a_code_does_not_swallow_a_fraction_with_its_digits(read):
    assert read(changed("Cyclops", 3, "9.999"), missing=[9999]).abundance[3, 1] == 9.999


@pytest.mark.parametrize("size", [1, 1000])
def test_a_code_that_was_not_named_stops(refusal, size):
    frame = changed("Temp", 3, -999, clean().assign(Temp=(clean()["Temp"].abs() * size).round(1)))
    assert "set data.missing: -999" in refusal(frame, conditions="Temp")
