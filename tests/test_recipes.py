"""The recipes of docs/developing.md, followed to the letter in a copy of the project."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import commdyn
from commdyn.bundled import ROOT

PAGE = (ROOT / "docs/developing.md").read_text(encoding="utf-8")


def insert(path, text, before):
    source = path.read_text(encoding="utf-8")
    assert source.count(before) == 1
    path.write_text(source.replace(before, text + before), encoding="utf-8")


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    project = tmp_path_factory.mktemp("project")
    for part in ["src", "stan", "workflow", "profiles", "config"]:
        shutil.copytree(ROOT / part, project / part)
    for name, code in re.findall(r"```python\n# (src/\S+)\n(.*?)```", PAGE, re.DOTALL):
        (project / name).parent.mkdir(exist_ok=True)
        (project / name).write_text(code, encoding="utf-8")
    insert(project / "src/commdyn/analyses/registry.py", '"memory", ', '"partition",')
    entry = re.search(r'`("geometric": .*?)`', PAGE)[1]
    insert(project / "src/commdyn/config/observations.py", entry, '"poisson": Traits')
    branch, form = re.findall(r"```stan\n(.*?)```", PAGE, re.DOTALL)
    insert(project / "stan/latent.stan", branch, "  } else {\n    reject")
    insert(project / "stan/model/growth.stan", form, "  return z;")
    feedbacks = project / "src/commdyn/model/terms/feedbacks.py"
    insert(feedbacks, "from commdyn.model.terms.curvature import CURVATURE\n", "FEEDBACKS = ")
    insert(feedbacks, "CURVATURE, ", "DELAYS]")
    key = re.search(r"`(curvature: .*?)`", PAGE)[1]
    insert(project / "src/commdyn/config/model.py", f"{key}\n    ", "tails: Literal")
    return project


def run(project, folder, table, model, **more):
    table.to_csv(folder / "t.csv", index=False)
    config = {
        "data": {"file": "t.csv", "time": "step"},
        "models": {"m": model},
        "sampler": {"chains": 2, "draws": 60, "retries": 0, "allow_unconverged": True},
        "figures": {"dpi": 50},
    }
    (folder / "config.yaml").write_text(json.dumps(config | more))
    done = subprocess.run(
        [Path(sys.executable).with_name("commdyn"), "run", folder],
        env=os.environ | {"PYTHONPATH": str(project / "src")},
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return folder / "results"


@pytest.fixture(scope="module")
def study(project, tmp_path_factory):
    """One run that uses the new analysis and the new observation model, on counts of known log means."""
    rng, level = np.random.default_rng(1), np.full((30, 2), [3.0, 4.0])
    for step in range(1, len(level)):
        level[step] += 0.6 * (level[step - 1] - level[0]) + rng.normal(0, 0.8, 2)
    counts = rng.poisson(rng.exponential(np.exp(level).repeat(6, axis=0)))
    table = pd.DataFrame(counts, columns=["a", "b"]).assign(step=np.arange(len(level)).repeat(6))
    return run(project, tmp_path_factory.mktemp("study"), table, {"observation": "geometric"}), level


def test_a_new_analysis_gets_its_table_and_its_topic(study):
    results = study[0]
    memory, parameters = (
        pd.read_csv(results / f"models/m/tables/{name}.csv") for name in ("memory", "parameters")
    )
    expected = 1 + parameters.query("parameter == 'G' and group == term")["mean"].to_numpy()
    np.testing.assert_allclose(memory["mean"], expected, atol=1e-8)
    assert f"keeps at most {expected.max():.0%} of a shock" in (results / "report.html").read_text("utf-8")


def test_a_new_observation_model_recovers_the_states_and_is_scored_and_described(study):
    results, level = study
    states = pd.read_csv(results / "models/m/tables/states.csv").pivot(index="time", columns="group")
    # The log of the mean of six geometric counts has a standard error of about 0.42.
    assert np.sqrt(((states["mean"].to_numpy() - level) ** 2).mean()) < 0.5
    assert ((states["lower"] < level) & (level < states["upper"])).to_numpy().mean() > 0.75
    assert pd.read_csv(results / "comparison.csv")["scored_on"].tolist() == ["counts"]
    assert np.isfinite(pd.read_csv(results / "models/m/tables/loo.csv")["elpd"]).all()
    assert "@article{carpenter2017," in (results / "references.bib").read_text("utf-8")
    assert "geometric counts of mean λ" in (results / "report.html").read_text("utf-8")


def test_a_new_term_is_recovered_and_reaches_every_analysis(project, tmp_path):
    """Growth is 0.2 − 0.6 y − 0.4 y², where y is log abundance. With no noise it rests at 0.281."""
    rng, y = np.random.default_rng(1), np.zeros(1500)
    for t in range(1, len(y)):
        y[t] = y[t - 1] + 0.2 - 0.6 * y[t - 1] - 0.4 * y[t - 1] ** 2 + rng.normal(0, 0.3)
    y[-1], y[700] = -0.8, np.nan
    table = pd.DataFrame({"step": range(len(y)), "a": np.exp(y)})
    results = run(project, tmp_path, table, {"curvature": True, "demographic": False, "delays": 2})

    def found(name, column="median", where="index >= 0"):
        return pd.read_csv(results / f"models/m/tables/{name}.csv").query(where)[column].iloc[0]

    assert found("parameters", where="parameter == 'curvature'") == pytest.approx(-0.4, abs=0.08)
    assert np.log(found("equilibrium")) == pytest.approx(0.281, abs=0.02)
    slope = found("impulse_responses", where="step == 1")
    assert slope == pytest.approx(1 - 0.6 - 0.8 * 0.281, abs=0.06)
    # Without the curvature, this forecast would be about 0.4 higher.
    assert np.log(found("forecast")) == pytest.approx(-0.8 + 0.2 + 0.48 - 0.256, abs=0.15)
    expected = np.nanvar(0.6 * y + 0.4 * y**2)
    assert found("partition", where="component == 'density'") == pytest.approx(
        expected / (expected + 0.09), abs=0.03
    )
    page = (results / "report.html").read_text("utf-8")
    assert all(
        words in page
        for words in ["curved self-regulation", "in the square of", "the curvatures were normal"]
    )


@pytest.mark.parametrize(("name", "most"), [("delta_lognormal", 3), ("ricker", 5), ("niche", 2)])
def test_a_unit_is_seldom_named_outside_its_own_files(name, most):
    package = Path(commdyn.__file__).parent
    files = [*package.rglob("*.py"), *ROOT.glob("workflow/rules/*.smk"), *ROOT.glob("workflow/scripts/*.py")]
    others = [path for path in files if name not in "/".join(path.parts[-2:])]
    naming = [path.name for path in others if name in path.read_text(encoding="utf-8").lower()]
    assert len(naming) <= most, naming
