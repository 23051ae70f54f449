"""The PBS profile, against mocks of `qstat` and `qsub`."""

import os
import subprocess
from types import SimpleNamespace

import pytest
from studies import new_study, run

from commdyn.bundled import ROOT
from commdyn.pipeline import needs

UNKNOWN = 'echo "qstat: Unknown Job Id 7.server" >&2; exit 153'
BUSY = 'echo "qstat: cannot connect to server (errno=15010)" >&2; exit 255'
NO_HISTORY = (
    '[ "$1" = -xf ] && { echo "qstat: PBS is not configured to maintain job history" >&2; exit 1; }\n'
)


def with_mocks(folder, **commands):
    for name, code in commands.items():
        (folder / name).write_text(f"#!/bin/sh\n{code}\n")
        (folder / name).chmod(0o755)
    return os.environ | {"PATH": f"{folder}{os.pathsep}{os.environ['PATH']}"}


def status(folder, qstat):
    command = ["sh", ROOT / "profiles" / "cluster" / "status.sh", "7.server"]
    return subprocess.check_output(
        command, cwd=folder, env=with_mocks(folder, qstat=qstat), text=True
    ).strip()


@pytest.mark.parametrize(
    ("qstat", "expected"),
    [
        ("echo job_state = R", "running"),
        ("echo job_state = F Exit_status = 0", "success"),
        ("echo job_state = F Exit_status = 271", "failed"),
        (BUSY, "running"),
        (UNKNOWN, "failed"),
        (NO_HISTORY + "echo job_state = Q", "running"),
        (NO_HISTORY + "echo job_state = R", "running"),
        (NO_HISTORY + BUSY, "running"),
    ],
)
def test_a_job_has_the_status_that_qstat_gives(tmp_path, qstat, expected):
    assert status(tmp_path, qstat) == expected


@pytest.mark.parametrize(("job", "code", "expected"), [("exit 0", 0, "success"), ("exit 1", 1, "failed")])
def test_without_history_a_job_that_ended_gives_its_own_exit_code(tmp_path, job, code, expected):
    assert status(tmp_path, NO_HISTORY + UNKNOWN) == "running"  # The disk may be late.
    script = (ROOT / "profiles/cluster/jobscript.sh").read_text().format(properties="", exec_job=job)
    pbs = {"PBS_O_WORKDIR": str(tmp_path), "PBS_JOBID": "7.server"}
    assert subprocess.run(["sh", "-c", script], env=os.environ | pbs).returncode == code
    assert status(tmp_path, NO_HISTORY + UNKNOWN) == expected


def test_without_history_a_job_that_never_leaves_an_exit_code_has_failed(tmp_path):
    assert [status(tmp_path, NO_HISTORY + UNKNOWN) for _ in range(2)] == ["running", "running"]
    os.utime(tmp_path / ".snakemake/exits/7.server.awaited", (1e9, 1e9))
    assert status(tmp_path, NO_HISTORY + UNKNOWN) == "failed"


@pytest.mark.long
def test_a_job_runs_through_a_server_without_history(tmp_path):
    qsub = 'for script; do :; done; PBS_O_WORKDIR="$PWD" PBS_JOBID=$$.server sh "$script" >&2; echo $$.server'
    environment = with_mocks(tmp_path, qsub=qsub, qstat=NO_HISTORY + UNKNOWN)
    study = new_study(tmp_path / "a study")
    run(study, "clean_data", "--profile", "cluster", env=environment)
    assert [path.read_text() for path in study.glob(".snakemake/exits/*")] == ["0\n"]
    assert (study / "results/data/community.csv").exists()


def test_compiling_for_cmdstan_asks_for_well_over_what_it_was_seen_to_use():
    asked = needs.compilation()["mem_mb"](SimpleNamespace(engine="cmdstan"), None, 1)
    assert asked * 1e6 > 1.25 * 6070 * 2**20
