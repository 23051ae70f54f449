"""`commdyn run` on a small study, as a user runs it."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time

import known
import numpy as np
import pandas as pd
import pytest
import surveys
import xarray as xr
from studies import COMMAND, CONFIG, PARTITIONS, configure, new_study, remade, run, sampled, stamps

import commdyn
from commdyn.bundled import ROOT
from commdyn.storage.files import FORMAT_VERSION


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = new_study(tmp_path_factory.mktemp("runs") / "a study")
    (folder / "said.txt").write_text(run(folder))
    return folder


@pytest.fixture
def study(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "moved")


def test_a_run_writes_the_public_results(finished):
    results, summary = finished / "results", ["mean", "sd", "median", "lower", "upper"]
    columns = {
        "data/community.csv": ["time", "group", "value", "status"],
        "comparison.csv": ["model", "chosen", "elpd", "elpd_diff", "diff_se", "dic", "holdout_log_score"],
        "models/limited/tables/diagnostics.csv": ["check", "value", "limit", "passed"],
        "models/limited/tables/parameters.csv": [
            "parameter",
            "group",
            "term",
            *summary,
            "rhat",
            "ess_bulk",
            "ess_tail",
        ],
        "models/limited/tables/partition.csv": ["method", "group", "component", *summary],
        "models/limited/tables/forecast.csv": ["time", "group", *summary],
    }
    for name, leading in columns.items():
        assert list(pd.read_csv(results / name))[: len(leading)] == leading
    assert "'=NO $x$" in (results / "data/community.csv").read_text()
    assert json.loads((results / "provenance.json").read_text())["format_version"] == FORMAT_VERSION
    with xr.open_dataset(results / "models/limited/posterior.nc", group="posterior") as draws:
        assert draws["K"].dims == ("chain", "draw", "group", "resource")
    assert "iterations" in (finished / "said.txt").read_text()


def test_python_gives_the_same_draws_as_the_workflow(finished, capsys):
    stored = commdyn.load_posterior(finished / "results/models/limited/posterior.nc")
    with pytest.warns(UserWarning, match="did not converge"):
        fitted = commdyn.fit(
            commdyn.read(finished / "config.yaml"), resources=True, sampler=CONFIG["sampler"]
        )
    assert np.array_equal(fitted.draws["G"], stored.draws["G"]) and "iterations" in capsys.readouterr().out
    tables = commdyn.tables(stored)
    for name in ["partition", "stability", "forecast"]:
        written = pd.read_csv(finished / f"results/models/limited/tables/{name}.csv")
        assert tables[name]["mean"].tolist() == pytest.approx(written["mean"].tolist(), nan_ok=True)
    assert commdyn.compare({"one": stored, "same": fitted})["elpd_diff"].tolist() == [0, 0]


def test_a_second_run_does_nothing_even_after_a_move(study):
    assert remade(study) == set()
    assert "Nothing has changed" in run(study)
    (study / "results/report.html").unlink()
    assert remade(study) == {"report.html", "references.bib"}
    os.utime(study / "my counts.csv")
    assert remade(study) == set()


def test_the_interval_and_the_figures_sample_nothing(study):
    changed = remade(configure(study, interval=0.5, figures={"dpi": 60}))
    assert {
        "report.html",
        "models/limited/tables/partition.csv",
        "models/limited/figures/partition.png",
    } <= changed
    assert not sampled(changed) and "models/limited/posterior.nc" not in changed


def test_a_new_model_or_prior_leaves_the_other_fits_alone(study):
    models = CONFIG["models"] | {"limited": {"resources": True, "priors": {"density_sd": 0.1}}, "reduced": {}}
    changed = remade(configure(study, models=models), *PARTITIONS, "results/models/reduced/posterior.nc")
    assert sampled(changed) == {"limited", "reduced"}
    assert "models/limited/tables/partition.csv" in changed and not any(
        "baseline" in name for name in changed
    )


def test_a_removed_model_is_set_aside_and_needs_no_sampling_once_it_is_moved_back(study):
    said = run(configure(study, models={"baseline": CONFIG["models"]["baseline"]}), "results/comparison.csv")
    assert "moved to results/stale/1:\n  models/limited\n" in said
    assert [path.name for path in (study / "results/models").iterdir()] == ["baseline"]
    (study / "results/stale/1/models/limited").rename(study / "results/models/limited")
    assert remade(configure(study), "results/comparison.csv") == {"comparison.csv"}


@pytest.mark.long
def test_a_study_whose_settings_are_turned_off_again_has_the_files_of_a_fresh_one(study, finished):
    run(configure(study, scenarios={"warm": {"condition_1": {"add": 1}}}, holdout=5))
    assert "models/baseline/tables/scenarios.csv" in stamps(study)
    run(configure(study))
    assert {name for name in stamps(study) if not name.startswith("stale/")} == set(stamps(finished))


def test_a_table_replaced_by_an_older_one_is_refitted(study):
    table = study / "my counts.csv"
    table.write_text("".join(table.read_text().splitlines(keepends=True)[:-1]))
    os.utime(table, (1e9, 1e9))
    changed = remade(study, PARTITIONS[0])
    assert sampled(changed) == {"baseline"} and "models/baseline/tables/partition.csv" in changed


def edited(folder, additions):
    """The environment for a copy of the code with these lines added, and with new dates, as an install gives."""
    for part in ("src", "stan", "workflow"):
        shutil.copytree(ROOT / part, folder / part, copy_function=shutil.copy)
    for pattern, line in additions.items():
        paths = list(folder.glob(pattern))
        assert paths
        for path in paths:
            with path.open("a") as file:
                file.write(f"{line}\n")
    return os.environ | {"PYTHONPATH": str(folder / "src")}


@pytest.mark.parametrize(
    ("source", "line", "refitted"),
    [
        ("stan/model/noise.stan", "real unused(real x) { return x; }", {"baseline"}),
        ("src/commdyn/draws/summary.py", "UNUSED = 1", set()),
    ],
)
def test_changed_code_reruns_what_uses_it(study, tmp_path, source, line, refitted):
    changed = remade(study, PARTITIONS[0], env=edited(tmp_path / "checkout", {source: line}))
    assert "models/baseline/tables/partition.csv" in changed and sampled(changed) == refitted


def test_edits_to_comments_rerun_nothing(study, tmp_path):
    comments = {"**/*.py": "# A comment.", "**/*.stan": "// A comment.", "**/*.smk": "# A comment."}
    assert remade(study, env=edited(tmp_path / "checkout", comments)) == set()


def test_the_provenance_names_the_version_that_made_each_result(study, tmp_path):
    newer = edited(tmp_path / "checkout", {"src/commdyn/__init__.py": '__version__ = "9.9"'})
    assert not sampled(remade(study, env=newer))
    record = json.loads((study / "results/provenance.json").read_text())
    assert record["versions"]["commdyn"] == "9.9"
    assert record["models"]["baseline"]["commdyn_version"] == commdyn.__version__


@pytest.mark.long
def test_jobs_run_from_an_environment_with_spaces_in_its_path(tmp_path):
    (tmp_path / "my python").symlink_to(sys.prefix)
    python, target = tmp_path / "my python" / "bin" / "python", "results/data/community.csv"
    subprocess.run([python, *COMMAND, new_study(tmp_path / "study"), target], check=True, timeout=120)
    assert (tmp_path / "study" / target).exists()


def test_a_rule_can_be_rerun_alone(study):
    changed = remade(study, PARTITIONS[0], "--forcerun", "partition_variance")
    assert changed and all(name.startswith("models/baseline/tables/partition") for name in changed)


@pytest.mark.long
def test_a_holdout_adds_a_fit_and_follows_its_length(study):
    target = "results/models/baseline/tables/holdout.csv"
    for steps in (10, 5):
        assert sampled(remade(configure(study, holdout=steps), target)) == {"baseline/holdout"}
        assert steps - 2 <= pd.read_csv(study / target)["time"].nunique() <= steps


@pytest.mark.long
def test_the_simulation_study_crosses_the_structures(study):
    design = {"groups": 3, "steps": 20, "truths": ["drivers"]}
    run(configure(study, simulation_study=[design]), "simulation_study")
    table = pd.read_csv(study / "results/simulation_study/study.csv")
    assert sorted(table["model"]) == ["drivers", "full", "none", "sparse"] and table["chosen"].sum() == 1
    assert table["steps"].eq(20).all() and (study / "results/simulation_study/study.png").exists()


def test_counts_ricker_neutral_and_spatial_models_reach_one_report(tmp_path):
    table = known.sampled("poisson", 2, groups=2, steps=30, conditions=0)[1]
    table.assign(x=pd.factorize(table["replicate"])[0], y=0).to_csv(tmp_path / "t.csv", index=False)
    models = {
        "counts": {"observation": "poisson"},
        "ricker": {"process": "ricker"},
        "drift": {"process": "neutral"},
        "space": {"process": "spatial", "observation": "poisson"},
    }
    data = {"file": "t.csv", "time": "date", "replicate": "replicate", "coordinates": {"x": "x", "y": "y"}}
    run(configure(tmp_path, data=data, models=models))
    results = tmp_path / "results"
    table = pd.read_csv(results / "comparison.csv")
    assert (
        table["scored_on"].tolist() == ["counts", "changes", "none", "survey counts"]
        and table["chosen"].tolist()[0]
    )
    for figure in ["counts/figures/states", "ricker/figures/ricker-1", "drift/figures/neutrality"]:
        assert (results / "models" / f"{figure}.png").exists()
    page = (results / "report.html").read_text()
    for words in [
        "Sampling error comes on top",
        "Is it neutral?",
        "In space",
        "One Ricker model",
        "niche-neutral index is",
    ]:
        assert words in page
    run(tmp_path, "--forcerun", "require_convergence")
    assert not (results / "stale").exists()


@pytest.mark.long
def test_a_survey_runs_to_a_rank_and_maps_beside_a_model_of_its_means(tmp_path):
    surveys.counts(steps=16, sites=5, groups=2).to_csv(tmp_path / "t.csv", index=False)
    data = {"file": "t.csv", "groups": ["species_1", "species_2"], **surveys.DATA}
    models = {"space": {"process": "spatial", "observation": "poisson", "interactions": {"rank": "select"}}}
    run(configure(tmp_path, data=data, models=models))
    table = pd.read_csv(tmp_path / "results/comparison.csv")
    assert len(table) == 4 and table["chosen"].sum() == 1 and table["holdout_log_score"].notna().all()
    for figure in ("axes", "density-1", "index-1", "productivity", "knots"):
        assert (tmp_path / f"results/models/space-rank1/figures/{figure}.png").exists()
    page = (tmp_path / "results/report.html").read_text()
    assert "By the held-out surveys" in page and "local growth" in page and "Matérn" in page
    assert sampled(remade(configure(tmp_path, data=data, models=models | {"means": {}}))) == {
        "means",
        "means/holdout",
    }
    assert "In space" in (tmp_path / "results/report.html").read_text()


@pytest.mark.long
def test_a_validation_fails_when_it_is_too_small_to_catch_the_wrong_likelihood(tmp_path):
    asked = {"replicates": {"gaps": 2, "wrong": 2}, "partition_replicates": 2}
    assert "Only `wrong` should fail" in run(new_study(tmp_path, validation=asked), "validation", code=2)
    shares = pd.read_csv(tmp_path / "results/validation/partitions.csv")
    # The values of a closed form, for mutualists whose environments have a correlation of 0.6.
    assert shares.query("correlation == 0.6 and effect > 0")["truth"].tolist() == pytest.approx([2 / 11] * 4)


@pytest.mark.long
def test_snakemake_writes_its_own_report(study):
    run(study, "--report", "snakemake.html")
    assert "partition.png" in (study / "snakemake.html").read_text()


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_run_resumes_and_keeps_its_chains(finished, tmp_path, how):
    folder = new_study(tmp_path)
    command = [*COMMAND, folder, PARTITIONS[0], "--cores", "1"]
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, start_new_session=True
    ) as process:
        while len(logs := list(folder.glob("results/logs/baseline/sample_chain*"))) < 2:
            assert process.poll() is None, logs
            time.sleep(0.02)
        os.killpg(process.pid, signal.SIGSTOP)
        assert f"another `commdyn run` is at work here, as process {process.pid}." in run(folder, code=2)
        kept = {name for name in stamps(folder) if name.endswith(".npz") and ".partial" not in name}
        os.killpg(process.pid, how)
        os.killpg(process.pid, signal.SIGCONT)
    assert len(kept) == 1 and not kept & remade(folder, PARTITIONS[0])
    assert (folder / PARTITIONS[0]).read_text() == (finished / PARTITIONS[0]).read_text()


def test_a_fit_that_never_converges_is_retried_marked_and_fails_the_run(tmp_path):
    sampler = {"chains": 2, "draws": 20, "retries": 1}
    folder = new_study(tmp_path, models={"only": {}}, sampler=sampler)
    said = run(folder, code=3)
    assert "only, attempt 2" in said and "Model only did not converge" in said and "Traceback" not in said
    assert "unreliable" in (folder / "results/report.html").read_text()
    assert not sampled(
        remade(configure(folder, models={"only": {}}, sampler=sampler | {"allow_unconverged": True}))
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"modles": {}}, 'Did you mean "models"'),
        ({"data": CONFIG["data"] | {"conditions": ["salinity"]}}, 'no column "salinity"'),
        ({"models": {"fine": {}, "wrong": {"season": 40}}}, "models.wrong"),
        ({"scenarios": {"warm": {"heat": {"add": 2}}}}, "scenarios.warm.heat"),
        ({"holdout": 55}, "holdout"),
    ],
)
def test_a_fault_stops_the_run_before_any_sampling(tmp_path, changes, message):
    said = run(new_study(tmp_path, **changes), code=2)
    assert message in said and "Traceback" not in said and not (tmp_path / "results" / "models").exists()
