"""Starting Snakemake on a study, and saying plainly how it ended."""

from __future__ import annotations

import os
import re
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import IO

from commdyn.bundled import ROOT
from commdyn.config.loading import load_settings
from commdyn.errors import CommdynError, JobFailed, NotConverged
from commdyn.pipeline.faults import faults, forget_faults
from commdyn.pipeline.lock import clear_partial_files, only_run
from commdyn.pipeline.stopping import LAUNCHER, stop
from commdyn.pipeline.triggers import table_files
from commdyn.sampling.progress import RELAYED, Lines, Tick, showing

_STEPS = re.compile(r"(\d+) of (\d+) steps")
_CORES = re.compile(r"(--cores|-c|--jobs|-j)([= ]?(\d+|all))?")


def launch(config: str | Path, arguments: Sequence[str] = ()) -> Path | None:
    """Run the workflow. Gives the path of the report, unless the arguments asked for something else.

    A plain run shows the jobs' progress alone. With more arguments than a number of cores, Snakemake speaks too.
    """
    config = Path(config, "config.yaml") if Path(config).is_dir() else Path(config)
    settings = load_settings(config)
    table_files(settings.data)
    folder = config.resolve().parent
    plain = not arguments or bool(_CORES.fullmatch(" ".join(arguments)))
    said: deque[str] = deque(maxlen=25)
    with only_run(folder) as started, showing(live=plain) as shown:
        forget_faults(folder / "results")
        command = _command(config.resolve(), list(arguments))
        code = _wait(command, folder, started, shown, said if plain else None)
    if code == 0:
        if any(line.startswith("Nothing to be done") for line in said):
            print("Nothing has changed since the last run.")
        return config.with_name("results") / "report.html" if plain else None
    found = faults(folder / "results")
    if found and set(found.values()) == {NotConverged.exit_code}:
        raise NotConverged("\n".join(found))
    if found:
        raise CommdynError("\n".join(found))
    raise JobFailed(
        f"{''.join(said)}The run failed. The logs are in {folder / 'results' / 'logs'}; running again resumes it."
    )


def _command(config: Path, arguments: list[str]) -> list[str]:
    for place, argument in enumerate(arguments):
        flag, _, name = argument.partition("=")
        if flag == "--profile" and (name or arguments[place + 1 :]):
            arguments[place : place + 2 - bool(name)] = [flag, _profile(name or arguments[place + 1])]
    sized = any(_CORES.fullmatch(a) or a in ("--profile", "--executor", "-e") for a in arguments)
    return [
        *(sys.executable, "-m", "snakemake", "--snakefile", str(ROOT / "workflow" / "Snakefile")),
        *("--configfile", str(config), *([] if sized else ["--cores", "all"]), "--scheduler", "greedy"),
        # Code is in the rules' params, by content. Snakemake's own trigger goes by dates, which an install changes.
        *("--rerun-triggers", "mtime", "params", "input", "software-env"),
        # These take no value, so a target among the user's arguments can't be mistaken for one.
        *("--rerun-incomplete", "--keep-going", *arguments),
    ]


def _profile(name: str) -> str:
    """A profile of the user's, else one that comes with commdyn, else a name for Snakemake to look up."""
    return next(
        (str(path.resolve()) for path in (Path(name), ROOT / "profiles" / name) if path.exists()), name
    )


def _wait(
    command: list[str], folder: Path, started: Callable[[int], None], shown: Lines, said: deque[str] | None
) -> int:
    """Snakemake's own words go to `said`, if there is one. The jobs' are relayed, to reach a notebook's cell too."""
    environment = os.environ | {RELAYED: "1", LAUNCHER: str(os.getpid()), "PYTHONIOENCODING": "utf-8"}
    if environment.get("COMMDYN_DATA"):
        environment["COMMDYN_DATA"] = str(Path(environment["COMMDYN_DATA"]).expanduser().resolve())
    snakemake = subprocess.Popen(
        command,
        cwd=folder,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=None if said is None else subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
    )
    assert snakemake.stdout
    listener = threading.Thread(target=_listen, args=(snakemake.stderr, shown, said), daemon=True)
    with snakemake:
        try:
            started(snakemake.pid)
            listener.start()
            for line in snakemake.stdout:
                if tick := Tick.decoded(line):
                    shown.hear(tick)
                else:
                    shown.say(line.rstrip("\n"))
            listener.join()
        except BaseException as cause:
            threading.Thread(target=snakemake.stdout.read, daemon=True).start()  # A full pipe would block it.
            stop(snakemake, cause)
            clear_partial_files(folder)
            if isinstance(cause, KeyboardInterrupt):
                print("Interrupted. Finished jobs are kept; run the same command to go on.", file=sys.stderr)
            raise
    return snakemake.returncode


def _listen(stream: IO[str] | None, shown: Lines, said: deque[str]) -> None:
    for line in stream or []:
        said.append(line)
        if steps := _STEPS.match(line):
            shown.jobs(int(steps[1]), int(steps[2]))
