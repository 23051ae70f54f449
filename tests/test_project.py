"""Files that must agree with each other."""

import json
import os
import re
import subprocess
import sys
import tomllib

import pandas as pd
import yaml

import commdyn
from commdyn.bundled import ROOT
from commdyn.config.loading import load_settings


def test_generated_references_are_current():
    code = "import json, commdyn.config.reference as r; print(json.dumps(r.reference_files()))"
    said = subprocess.check_output([sys.executable, "-c", code], env=os.environ | {"COMMDYN_REFERENCE": "1"})
    for path, text in json.loads(said).items():
        assert (ROOT / path).read_text(encoding="utf-8") == text, "run `make reference`"


def test_the_lock_and_the_conda_environment_cover_the_dependencies():
    wanted = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    conda = yaml.safe_load((ROOT / "workflow/envs/commdyn.yaml").read_text())["dependencies"][-1]["pip"]
    locked = re.findall(r"^([\w-]+)==", (ROOT / "requirements.lock").read_text(), re.MULTILINE)
    assert conda == [name for name in wanted if not name.startswith(("snakemake", "pygments"))]
    assert {re.split("[<=>]", name)[0] for name in wanted} <= set(locked)


def test_the_citation_has_the_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == commdyn.__version__


def test_the_bundled_table_is_what_its_command_makes(tmp_path):
    command = re.search(r"^commdyn (simulate .*)$", (ROOT / "resources/README.md").read_text(), re.MULTILINE)[
        1
    ]
    subprocess.run([f"{sys.prefix}/bin/commdyn", *command.split()], cwd=tmp_path, check=True)
    for name in ["simulated_l4.csv", "simulated_l4_truth.csv"]:
        pd.testing.assert_frame_equal(
            pd.read_csv(tmp_path / name), pd.read_csv(ROOT / "resources" / name), rtol=1e-3
        )


def test_the_truth_of_the_bundled_example_is_recovered(quick_fit):
    settings = load_settings(ROOT / "config/config.yaml")
    posterior = quick_fit(commdyn.read(ROOT / "config/config.yaml"), **dict(settings.models["limited"]))
    truth = pd.read_csv(ROOT / "resources/simulated_l4_truth.csv").fillna({"term": ""})
    # A half-saturation constant of zero is outside every interval; the inclusion probabilities stand for those.
    both = truth.query("parameter != 'K' or value > 0").merge(commdyn.parameters(posterior, 0.9))
    inside = both["value"].between(both["lower"], both["upper"])
    print(f"{inside.sum()} of {len(both)} true values are inside their 90% intervals")
    assert len(both) == 57 and inside.mean() > 0.75
    silicate = posterior.draws["inclusion"].sel(resource="silicate").mean(["chain", "draw"]).values
    assert silicate[0] > 0.9 and silicate[1:].max() < 0.5


def test_every_public_name_exists():
    assert all(callable(getattr(commdyn, name)) for name in commdyn.__all__)
