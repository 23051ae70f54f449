import csv
import io

import numpy as np
import pandas as pd
import pytest
from data.tables import GROUPS, ROWS, changed, clean, long, text, workbook, write

from commdyn.config.loading import load_settings


@pytest.fixture
def init(commdyn, tmp_path):
    """Run `init` on a table: gives the data settings that it wrote, and what it said."""

    def run(content, *options):
        code, out, error = commdyn(
            "init", "my study", "--data", write(tmp_path / "a b.csv", content), *options
        )
        assert code == 0, error
        return load_settings(tmp_path / "my study" / "config.yaml").data, out

    return run


def test_init_guesses_the_roles_and_says_so(init):
    extra = {"No.": range(1, ROWS + 1), "Total": clean()["Daphnia"] + 1, "Observer": "AB"}
    data, out = init(workbook(Data=clean().assign(Nitrate=clean()["Cyclops"] / 7, **extra)))
    assert (data.time, data.groups, data.conditions, data.resources) == (
        ["Date"],
        GROUPS,
        ["Temp"],
        ["Nitrate"],
    )
    assert all(f'"{name}"' in out for name in [*clean(), *extra])
    assert out.endswith("Next: commdyn run 'my study/config.yaml'\n")


def test_init_finds_a_long_table(init):
    data, _ = init(long())
    assert (data.taxon, data.value, data.groups) == ("Species", "Count", sorted(GROUPS))


def test_init_warns_of_a_taxon_that_it_cannot_read(init):
    _, out = init(clean().assign(Bosmina=["+", "+", 4] * 8))
    assert 'Warning: "Bosmina" was left out, as it has text such as "+"' in out


def test_init_offers_sites_and_effort_without_choosing_them(init, tmp_path):
    frame = pd.concat([clean().assign(Plot=plot, Effort=[5, 8] * 12) for plot in "AB"])
    data, out = init(frame)
    assert (data.site, data.effort, data.groups) == (None, None, GROUPS)
    assert "set data.site: Plot" in out
    config = tmp_path / "my study" / "config.yaml"
    write(config, config.read_text().replace("# site:", "site:").replace("# effort:", "effort:"))
    assert (load_settings(config).data.site, load_settings(config).data.effort) == ("Plot", "Effort")


def test_init_keeps_what_is_set(init):
    frame = pd.concat([clean().assign(Plot=plot, n=[5, 8] * 12) for plot in "AB"])
    data, _ = init(frame, "--set", "site=Plot", "--set", "effort=n", "--set", "conditions=[log(n)]")
    assert (data.site, data.effort, data.groups, data.conditions) == ("Plot", "n", GROUPS, ["log(n)"])


@pytest.mark.parametrize("name", ["NO", "1.10", "a: b", "#1", "[x], y", 'it\'s "odd"', "*", "null", "$HOME"])
def test_any_name_survives_the_configuration(init, name):
    assert init(clean().rename(columns={"Cyclops": name}))[0].groups == ["Daphnia", name]


def test_init_never_overwrites(commdyn, tmp_path):
    write(tmp_path / "config.yaml", "mine")
    code, _, error = commdyn("init", ".", "--example", "l4")
    assert (code, (tmp_path / "config.yaml").read_text()) == (2, "mine")
    assert "exists already" in error


def test_a_new_study_has_the_simulated_example(commdyn):
    assert commdyn("init", "study")[0] == 0
    code, out, _ = commdyn("check", "study")
    assert code == 0
    assert "Ready to fit baseline, reduced and limited: 4 groups and 350 changes" in out


def test_check_prints_the_cleaned_table_apart_from_the_notes(commdyn, tmp_path):
    code, out, error = commdyn("check", write(tmp_path / "a.csv", text(separator=";", decimal=",")), "--csv")
    table = pd.read_csv(io.StringIO(out))
    assert (code, table.columns.tolist()) == (0, ["time", "group", "value", "status"])
    np.testing.assert_array_equal(table["value"], clean()[GROUPS].to_numpy().ravel())
    assert "What was read" in error


@pytest.mark.parametrize("name", ["=A1+1", "+cmd", "-x", "@here"])
def test_no_name_becomes_a_formula(commdyn, tmp_path, name):
    file = write(tmp_path / "a.csv", clean().rename(columns={"Cyclops": name}).assign(Site=name))
    rows = list(csv.DictReader(io.StringIO(commdyn("check", file, "--csv", "--set", "site=Site")[1])))
    assert (rows[1]["group"], rows[1]["site"]) == (f"'{name}", f"'{name}")


def test_an_ambiguous_table_says_how_to_give_the_setting(commdyn, tmp_path):
    months = pd.date_range("2010-01-01", periods=ROWS, freq="MS").strftime("%d/%m/%Y")
    file = write(tmp_path / "a.csv", clean().assign(Date=months))
    code, _, error = commdyn("check", file)
    assert (code, "--set KEY=VALUE" in error) == (2, True)
    assert "24 steps of 1 month" in commdyn("check", file, "--set", "time_format=day-first")[1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["check", "none.csv"], "none.csv: No such file"),
        (["check", "none.yaml"], "`commdyn init` writes one"),
        (["check", "bad.csv"], 'bad.csv, row 5, column "Cyclops"'),
        (["check", "bad.csv", "--set", "stepp=1 day"], 'Did you mean "step"?'),
        (["init", "study", "--data", "bad.csv"], "The study can't run until that is settled"),
        (["init", "study", "--data", "bad.csv", "--example", "l4"], "Use one of them"),
        (["init", "bad.csv"], "give the table with --data"),
    ],
)
def test_wrong_input_exits_with_2_and_a_message(commdyn, tmp_path, arguments, message):
    write(tmp_path / "bad.csv", changed("Cyclops", 3, -2))
    code, _, error = commdyn(*arguments)
    assert code == 2
    assert message in error
