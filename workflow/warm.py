"""Local jobs as forks of one process that has done the imports, which would otherwise be most of a small job.

Snakemake has no setting for this, so its way of running a Python script is wrapped. It lives here and not in the
library, which never imports Snakemake. That method is private, so jobs start the ordinary way whenever it is not as
expected. Set COMMDYN_COLD_JOBS=1 to start each job afresh.
"""

import inspect
import multiprocessing
import os
import runpy
import subprocess
import sys
import threading
from importlib import import_module
from pathlib import Path
from typing import Any

from commdyn.analyses.registry import NAMES
from commdyn.config.processes import PROCESSES

IMPORTS = [
    "snakemake.iocontainers",
    "snakemake.logging",
    "snakemake.io",
    "h5netcdf.legacyapi",
    "seaborn",
    "matplotlib.backends.backend_agg",
    "matplotlib.backends.backend_pdf",
    *(f"commdyn.analyses.{name}.{part}" for name in NAMES for part in ("tables", "figures", "text")),
    *(f"commdyn.processes.{name}.{part}" for name in PROCESSES for part in ("process", "prediction")),
    "commdyn.data.prepare",
    "commdyn.sampling.engines.stanli_engine",
    "commdyn.analyses.drawing",
    "commdyn.sampling.fitting",
    "commdyn.pipeline.job",
    "commdyn.report.page",
]
THREADS = ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMEXPR_NUM_THREADS"]
HEAP = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**27)}
"""With these, glibc reuses the memory of NumPy's temporary arrays, and does not ask the system for it each time."""
FEWEST_JOBS = 8
"""For fewer, importing everything once costs more than it saves."""


ELSEWHERE = ["conda_env", "container_img", "env_modules", "shadow_dir"]
"""A script with any of these attributes set has to start in an environment or folder of its own."""


def script_runner() -> Any:
    """Snakemake's class that runs Python scripts, or None if it is not the one that this file was written for."""
    try:
        runner = import_module("snakemake.script").PythonScript
        arguments = list(inspect.signature(runner.execute_script).parameters)
    except (ImportError, AttributeError, TypeError):
        return None
    return runner if arguments == ["self", "fname", "edit"] else None


def fork_local_jobs(jobs: int) -> None:
    """Forks are safe only on Linux. Each runs the main module again, so that has to be Snakemake's own."""
    as_script = Path(sys.argv[0]).name == "snakemake"
    as_module = getattr(sys.modules["__main__"].__spec__, "name", "") == "snakemake.__main__"
    wanted = jobs >= FEWEST_JOBS and not os.environ.get("COMMDYN_COLD_JOBS")
    forks = sys.platform == "linux" and hasattr(os, "fork")
    if not (wanted and forks and (as_script or as_module) and (runner := script_runner())):
        return
    from multiprocessing import connection, forkserver

    # As Snakemake would for each job: every rule has one thread.
    os.environ.update(dict.fromkeys(THREADS, "1") | {name: os.environ.get(name, HEAP[name]) for name in HEAP})
    context, cold = multiprocessing.get_context("forkserver"), runner.execute_script
    context.set_forkserver_preload(IMPORTS + (["snakemake.cli"] if as_script else []))
    forkserver.ensure_running()  # Its imports then run beside the checks of the study.

    polling = threading.Lock()

    def execute_script(self: Any, fname: str, edit: bool = False) -> None:
        if edit or any(getattr(self, name, True) for name in ELSEWHERE):
            return cold(self, fname, edit)
        process = context.Process(target=runpy.run_path, args=(fname, None, "__main__"))
        # Starting a process polls the others, and two threads that poll one at once lose its exit code.
        with polling:
            process.start()
        connection.wait([process.sentinel])
        with polling:
            process.join()
        if process.exitcode:
            raise subprocess.CalledProcessError(process.exitcode, fname)
        return None

    runner.execute_script = execute_script
