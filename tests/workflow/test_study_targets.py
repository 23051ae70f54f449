"""The targets that simulate their own data. `test_runs.py` runs the simulation study."""

import re

import pandas as pd
import pytest
import yaml
from studies import configure, new_study, run

from commdyn.bundled import ROOT
from commdyn.simulate.calibration import CASES

SHORT_CHAINS = {"chains": 2, "draws": 50, "warmup": 100, "retries": 0}


def planned(folder, config, target):
    """How many jobs of each rule a shipped configuration leads to."""
    shipped = yaml.safe_load((ROOT / config).read_text(encoding="utf-8"))
    configure(folder, **{key: value for key, value in shipped.items() if key != "data"})
    said = run(folder, target, "--dry-run", "--quiet", "rules")
    return {rule: int(jobs) for rule, jobs in re.findall(r"^(\w+) +(\d+)$", said, re.MULTILINE)}


@pytest.mark.parametrize(
    ("config", "target", "rule"),
    [
        ("config/simulation-study.yaml", "simulation_study", "fit_simulation"),
        ("config/spatial-study.yaml", "spatial_study", "fit_survey"),
    ],
)
def test_snakemake_plans_the_fits_that_a_shipped_study_announces(tmp_path, config, target, rule):
    (announced,) = re.findall(r"(\d+) fits", (ROOT / config).read_text(encoding="utf-8"))
    assert planned(new_study(tmp_path), config, target)[rule] == int(announced)


def test_snakemake_plans_the_calibration_of_every_model(tmp_path):
    jobs = planned(new_study(tmp_path), "benchmarks/validation.yaml", "validation")
    assert jobs["rank_truths"] >= len(CASES) and jobs["validation"] == 1


@pytest.mark.long
def test_the_spatial_study_fits_every_rank_and_chooses_one(tmp_path):
    run(new_study(tmp_path, sampler=SHORT_CHAINS, spatial_study={"replicates": 1}), "spatial_study")
    table = pd.read_csv(tmp_path / "results/spatial_study/study.csv", keep_default_na=False)
    assert set(table["model"]) == {"null", *(f"rank{rank}" for rank in range(5))}
    assert table["chosen"].sum() == 1 and (tmp_path / "results/spatial_study/recovery.png").exists()
