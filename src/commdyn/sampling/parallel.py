"""The chains of one attempt, side by side.

Each is a new Python process that runs this module, and not one of `multiprocessing`, which would run the user's script
again on Windows and macOS. Threads would not do, as stanli heeds Ctrl-C only on the main one.
"""

from __future__ import annotations

import json
import os
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Mapping
from numbers import Integral
from pathlib import Path
from typing import Any

import psutil

from commdyn.errors import CommdynError, JobFailed
from commdyn.sampling.chains import sample_to_file
from commdyn.sampling.progress import Lines, Tick, ticking

ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)


def usable_cores(asked: int | None) -> int:
    if asked is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not isinstance(asked, Integral) or asked < 1:
        raise CommdynError(
            f"fit, cores: {asked!r} should be a whole number of at least 1. Leave it out to use all."
        )
    return int(asked)


def sample_in_parallel(
    fit: Path, compiled: Path, sampler: Mapping[str, Any], attempt: int, chains: int, cores: int, shown: Lines
) -> None:
    """Write the chains into the folder of the `fit`. Each process takes its share of them in turn."""
    said: queue.Queue[tuple[int, str | None]] = queue.Queue()
    count = min(cores, chains)
    task = {"fit": str(fit), "compiled": str(compiled), "sampler": sampler, "attempt": attempt}
    workers: list[subprocess.Popen[str]] = []
    other: list[list[str]] = [[] for _ in range(count)]
    try:
        for place in range(count):
            workers.append(_start(task | {"first": place + 1, "chains": chains, "cores": count}))
            threading.Thread(target=_listen, args=(workers[-1], place, said), daemon=True).start()
        while count:
            try:
                place, line = said.get(timeout=0.5)  # An endless wait is deaf to Ctrl-C on Windows.
            except queue.Empty:
                continue
            if line is None:
                count -= 1
                if code := workers[place].wait():
                    raise JobFailed(
                        f"{''.join(other[place][-25:])}A chain failed, with the exit code {code}."
                    )
            elif tick := Tick.decoded(line):
                shown.hear(tick)
            else:
                other[place].append(line)
    finally:
        for worker in workers:
            _end(worker)


def _start(task: Mapping[str, Any]) -> subprocess.Popen[str]:
    search = os.pathsep.join(str(path) for path in sys.path if path)
    return subprocess.Popen(
        [sys.executable, "-P", "-X", "utf8", "-m", __name__, json.dumps(task)],
        env=os.environ | ONE_THREAD | {"PYTHONPATH": search},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    )


def _listen(worker: subprocess.Popen[str], place: int, said: queue.Queue[tuple[int, str | None]]) -> None:
    assert worker.stdout
    with worker.stdout:
        for line in worker.stdout:
            said.put((place, line))
    said.put((place, None))


def _end(worker: subprocess.Popen[str]) -> None:
    """With its children: CmdStan, or on Windows the interpreter behind a virtual environment's launcher."""
    if worker.poll() is None:
        try:
            for child in psutil.Process(worker.pid).children(recursive=True):
                child.kill()
        except psutil.NoSuchProcess:
            pass
        worker.kill()
    worker.wait()


def _work(
    fit: str, compiled: str, sampler: Mapping[str, Any], attempt: int, first: int, chains: int, cores: int
) -> None:
    parent = sys.stdout

    def pass_on(tick: Tick) -> None:
        try:
            print(tick.encoded(), file=parent, flush=True)
        except OSError:  # The parent was killed, as a notebook's kernel is on a restart.
            signal.raise_signal(signal.SIGTERM)

    for chain in range(first, chains + 1, cores):
        progress = ticking("fit", attempt, chain, chains, cores, pass_on)
        sample_to_file(Path(fit), Path(compiled), sampler, attempt, chain, progress)


if __name__ == "__main__":
    _work(**json.loads(sys.argv[1]))
