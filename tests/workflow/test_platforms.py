"""What differs between machines and releases: POSIX, terminals and Snakemake's private methods."""

import os
import pty
import runpy
import shutil
import signal
import subprocess
import sys
from contextlib import redirect_stdout, suppress

import pandas as pd
import psutil
import pytest
import xarray as xr
from snakemake import script
from studies import COMMAND, PARTITIONS, configure, new_study, remade, run, sampled

import commdyn
from commdyn.bundled import ROOT
from commdyn.errors import CommdynError
from commdyn.pipeline import lock
from commdyn.sampling.progress import Tick, showing
from commdyn.storage.files import FORMAT_VERSION


def test_jobs_are_forked_only_if_snakemakes_method_is_as_expected(monkeypatch):
    script_runner = runpy.run_path(ROOT / "workflow" / "warm.py")["script_runner"]
    assert script_runner() is script.PythonScript
    monkeypatch.setattr(script.PythonScript, "execute_script", lambda self, path, *, shell: None)
    assert script_runner() is None
    monkeypatch.delattr(script, "PythonScript")
    assert script_runner() is None


WITHOUT_POSIX = """
import os, signal, subprocess, sys
import psutil  # It has its own code for each platform.
for name in ["fcntl", "pwd", "grp", "termios", "tty", "pty", "resource"]:
    sys.modules[name] = None
for name in ["fork", "killpg", "setsid", "getpgrp", "tcgetpgrp", "sched_getaffinity", "mkfifo", "getuid"]:
    delattr(os, name)
for name in ["SIGKILL", "SIGHUP", "SIGSTOP", "SIGCONT", "SIGALRM", "alarm"]:
    delattr(signal, name)
start = subprocess.Popen.__init__
def checked(self, *arguments, **options):
    assert not any(options.get(name) for name in ["pass_fds", "preexec_fn", "start_new_session"]), options
    start(self, *arguments, **options)
subprocess.Popen.__init__ = checked
open(os.environ["WITNESS"], "a").write("started\\n")
"""


def test_a_run_and_a_fit_need_nothing_that_windows_lacks(tmp_path):
    """Every Python process starts with those facilities hidden, and leaves a line in a file to prove it."""
    (tmp_path / "sitecustomize.py").write_text(WITHOUT_POSIX)
    search = os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])
    environment = os.environ | {
        "PYTHONPATH": search,
        "USERNAME": "user",
        "WITNESS": str(tmp_path / "witness"),
    }
    study = new_study(tmp_path / "study")
    run(study, PARTITIONS[0], env=environment)
    assert (study / PARTITIONS[0]).exists() and len((tmp_path / "witness").read_text().split()) >= 10
    fit = "from commdyn import *; fit(read('config.yaml'), cores=2, sampler=dict(chains=2, draws=20, retries=0))"
    subprocess.run([sys.executable, "-c", fit], cwd=study, env=environment, check=True, timeout=300)


@pytest.mark.parametrize(("how", "code"), [(signal.SIGTERM, 130), (signal.SIGKILL, -signal.SIGKILL)])
def test_a_signal_to_the_launcher_alone_stops_snakemake_and_its_jobs(tmp_path, how, code):
    endless = {"chains": 2, "draws": 10**6, "retries": 0}
    study = new_study(tmp_path, models={"baseline": {}}, sampler=endless)
    with subprocess.Popen(
        [*COMMAND, study, "--cores", "1"], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as command:
        said = next(line for line in command.stdout if "will take about" in line)
        jobs = psutil.Process(command.pid).children(recursive=True)
        command.send_signal(how)
        try:
            assert command.wait(timeout=120) == code and len(jobs) > 1, said
            for _ in range(120):
                left = psutil.wait_procs(jobs, timeout=1)[1]
                if all(job.status() == psutil.STATUS_ZOMBIE for job in left):
                    break
            else:
                pytest.fail(f"These still run: {left}")
        finally:
            for job in jobs:
                with suppress(psutil.NoSuchProcess):
                    job.kill()
    run(configure(study, models={"baseline": {}}), "results/models/baseline/posterior.nc", "--cores", "1")
    assert (study / "results/models/baseline/posterior.nc").exists()


def test_a_snakemake_that_outlives_its_run_is_named_until_it_ends(tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "ORPHAN_SECONDS", 0)
    waiting = [sys.executable, "-c", "print(flush=True); input()"]
    with subprocess.Popen(waiting, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as orphan:
        orphan.stdout.readline()
        with lock.only_run(tmp_path) as started:
            started(orphan.pid)
            (tmp_path / ".snakemake/locks").mkdir()
            (tmp_path / ".snakemake/locks/0.output.lock").touch()
        with pytest.raises(CommdynError, match=f"kill -9 {orphan.pid}"), lock.only_run(tmp_path):
            pass
        orphan.kill()
    with lock.only_run(tmp_path):
        assert not (tmp_path / ".snakemake/locks").exists()


def test_a_terminal_gets_one_live_display_with_the_time_left(monkeypatch):
    ours, theirs = pty.openpty()
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "120")
    with os.fdopen(theirs, "w", encoding="utf-8") as terminal, redirect_stdout(terminal), showing() as shown:
        shown.jobs(3, 40)
        for chain in (1, 2):
            shown.hear(Tick("reduced", 1, chain, 4, 2, 500, 1000, 60, 60))
    drawn = os.read(ours, 100_000).decode()
    os.close(ours)
    # Two chains have 60 s to go, and two more of 120 s each have not begun, on two cores.
    assert "3 of 40 jobs" in drawn and "about 3 min left" in drawn and "iterations" not in drawn


@pytest.mark.long
@pytest.mark.parametrize("commit", ["6cfdfa1", "fd0cff7"], ids=["format 1", "format 2"])
def test_the_study_of_an_earlier_release_opens_and_runs_again(tmp_path, commit):
    archive = tmp_path / "release.tar"
    if subprocess.run(["git", "-C", ROOT, "archive", "--output", archive, commit], check=False).returncode:
        pytest.skip("needs the repository's history")
    shutil.unpack_archive(archive, tmp_path / "release")
    study = new_study(tmp_path / "study")
    run(study, env=os.environ | {"PYTHONPATH": str(tmp_path / "release" / "src")})
    stored = study / "results/models/limited/posterior.nc"
    assert xr.load_datatree(stored).attrs["format_version"] < FORMAT_VERSION
    found = commdyn.partition(commdyn.load_posterior(stored))
    assert found["mean"].tolist() == pytest.approx(
        pd.read_csv(study / PARTITIONS[1])["mean"].tolist(), abs=1e-7
    )

    assert sampled(remade(study)) == {"baseline", "limited"}
    assert commdyn.load_posterior(stored).log_likelihood is not None
    assert remade(study) == set()
