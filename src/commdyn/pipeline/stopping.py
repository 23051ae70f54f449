"""Stopping Snakemake and its local jobs. Left to itself, it would wait for every chain that has begun."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress

import psutil

LAUNCHER = "COMMDYN_LAUNCHER"
"""The variable in which `commdyn run` gives Snakemake its process ID."""
PATIENCE = 60
"""The seconds that Snakemake gets to end in good order once its launcher has died."""


class Terminated(KeyboardInterrupt):
    """SIGTERM. Unlike Ctrl-C at a terminal, it has reached this process alone."""


def stop(snakemake: subprocess.Popen[str], cause: BaseException) -> None:
    """Interrupt Snakemake, so that it cancels its jobs on a cluster, and end its local jobs until it has gone."""
    jobs = _local_jobs(snakemake.pid)
    # A second signal could keep it from cancelling them.
    if type(cause) is not KeyboardInterrupt or not _at_a_terminal():
        # Windows can't interrupt one process. The next run clears up after it.
        snakemake.send_signal(signal.SIGTERM if sys.platform == "win32" else signal.SIGINT)
    while True:
        time.sleep(0.2)  # It must have stopped starting jobs before it sees one fail.
        jobs |= _local_jobs(snakemake.pid)
        _terminate(jobs)
        if snakemake.poll() is not None:
            return


def end_with_launcher() -> None:
    """Call this in Snakemake's process, which then stops as on Ctrl-C if `commdyn run` is killed.

    Without a reader of its output, it would fail while it reports a failed job, and then wait for that job forever.
    """
    # The variable is removed, as a job on a cluster would inherit it, and find no such process on its node.
    if launcher := os.environ.pop(LAUNCHER, None):
        threading.Thread(target=_stop_after, args=(int(launcher),), daemon=True).start()


def _stop_after(launcher: int) -> None:
    while _alive(launcher):
        time.sleep(0.2)
    nowhere = os.open(os.devnull, os.O_WRONLY)
    for stream in (1, 2):
        os.dup2(nowhere, stream)
    if sys.platform != "win32":  # There it ends at once, and the next run clears up after it.
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline:
            time.sleep(0.2)
            _terminate(_local_jobs(os.getpid()))
    _terminate(_local_jobs(os.getpid()))
    os._exit(130)


def _alive(process: int) -> bool:
    try:
        return psutil.Process(process).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def _terminate(jobs: set[psutil.Process]) -> None:
    for job in jobs:
        with suppress(psutil.Error):
            job.terminate()


def _local_jobs(snakemake: int) -> set[psutil.Process]:
    """The scripts and their children, but not a command such as `scancel`."""
    jobs = set()
    with suppress(psutil.Error):
        for process in psutil.Process(snakemake).children(recursive=True):
            with suppress(psutil.Error):
                command = " ".join(process.cmdline()).replace("\\", "/")
                if ".snakemake/scripts" in command or "multiprocessing.forkserver" in command:
                    jobs |= {process, *process.children(recursive=True)}
    return jobs


def _at_a_terminal() -> bool:
    """Whether Ctrl-C has reached Snakemake too."""
    if not hasattr(os, "tcgetpgrp"):
        return sys.stdin is not None and sys.stdin.isatty()
    try:
        return os.tcgetpgrp(0) == os.getpgrp()
    except OSError:
        return False
