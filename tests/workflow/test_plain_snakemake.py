"""Which configuration plain `snakemake` takes, when commdyn is installed apart from the workflow's files."""

import json
import shutil
import subprocess
import sys

import pandas as pd
import pytest
from studies import CONFIG, new_study

from commdyn.bundled import ROOT

SNAKEFILE = ROOT / "workflow" / "Snakefile"
DECLARED = 'configfile: "config/config.yaml"\n'


def module(passed="config: config"):
    return f'module commdyn:\n    snakefile: "{SNAKEFILE}"\n    {passed}\nuse rule * from commdyn\n'


def snakemake(folder, *arguments, code=0):
    command = [sys.executable, "-m", "snakemake", "clean_data", "--cores", "1", *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
    assert done.returncode == code, done.stdout + done.stderr
    return done.stdout + done.stderr


def cleaned_groups(folder):
    return set(pd.read_csv(folder / "results/data/community.csv", keep_default_na=False)["group"])


@pytest.fixture
def project(tmp_path):
    """Its config/config.yaml names a table beside it, and a group that Snakemake's YAML reads as False."""
    (tmp_path / "config").mkdir()
    rows = "".join(f"{year},{10 + year % 7},{20 + year % 5}\n" for year in range(1980, 2020))
    (tmp_path / "config/mine.csv").write_text(f"year,NO,elk\n{rows}")
    (tmp_path / "config/config.yaml").write_text(
        "data: {file: mine.csv, time: year, groups: [NO, elk]}\nmodels: {only: {}}\n"
    )
    return tmp_path


def test_a_clone_takes_its_own_configuration(project):
    shutil.copytree(ROOT / "workflow", project / "workflow")
    shutil.copy(ROOT / "Snakefile", project)
    assert "The settings are those of config/config.yaml" in snakemake(project)
    assert cleaned_groups(project) == {"NO", "elk"}
    assert "config/mine.csv" in snakemake(project, "--dry-run", "--directory", "empty")
    assert "my counts.csv" in snakemake(project, "--dry-run", "--directory", new_study(project / "study"))


def test_a_module_takes_the_configuration_of_its_user_and_clears_stale_results(project):
    (project / "Snakefile").write_text(DECLARED + module())
    (project / "results/models/removed").mkdir(parents=True)
    (project / "results/models/removed/problem.json").touch()
    assert "moved to results/stale/1" in snakemake(project)
    assert cleaned_groups(project) == {"NO", "elk"}


def test_a_module_takes_the_part_of_a_configuration_that_it_is_passed(project):
    part = {"data": {"file": "mine.csv", "time": "year", "groups": ["elk"]}, "models": {"only": {}}}
    (project / "config/config.yaml").write_text(json.dumps({"other_tool": 1, "commdyn": part}))
    (project / "Snakefile").write_text(DECLARED + module('config: config["commdyn"]'))
    snakemake(project)
    assert cleaned_groups(project) == {"elk"}


def test_a_configfile_replaces_that_of_a_module(project):
    (project / "Snakefile").write_text(DECLARED + module())
    snakemake(project, "--configfile", new_study(project / "study") / "config.yaml")
    assert CONFIG["data"]["file"] in (project / "results/data/checksums.json").read_text()
    assert len(cleaned_groups(project) - {"NO", "elk"}) == 2


@pytest.mark.parametrize("arguments", [[], ["--snakefile", ROOT / "Snakefile"]], ids=["module", "snakefile"])
def test_the_example_never_stands_in_for_a_missing_configuration(tmp_path, arguments):
    (tmp_path / "Snakefile").write_text(module(passed=""))
    assert "there is no config/config.yaml" in snakemake(tmp_path, "--dry-run", *arguments, code=1)
