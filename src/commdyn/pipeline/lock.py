"""One run at a time in a study's folder, and clearing up after a run that died."""

import shutil
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import psutil

from commdyn.errors import CommdynError

ORPHAN_SECONDS = 10
"""How long to wait for the Snakemake of a killed run, which stops by itself."""


@contextmanager
def only_run(folder: Path) -> Iterator[Callable[[int], None]]:
    """Hold the study's lock. Gives a function to call with Snakemake's process ID, once it has started.

    The lock is SQLite's, which works on every platform, and which the system frees when its holder dies. Snakemake may
    outlive that holder, so a record of its process stands until it has ended in good order.
    """
    state = folder / ".snakemake"
    state.mkdir(exist_ok=True)
    record = state / "commdyn.lock"
    record.touch()
    with closing(sqlite3.connect(state / "commdyn.sqlite", timeout=0, isolation_level=None)) as lock:
        try:
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.DatabaseError as error:
            if error.sqlite_errorname == "SQLITE_BUSY":
                raise _busy(folder, record.read_text(encoding="utf-8")) from None
            # This file system has no locks, so Snakemake's own lock stays until `--unlock` lifts it.
        else:
            if last := record.read_text(encoding="utf-8"):
                _wait_for_orphan(folder, last)
                shutil.rmtree(state / "locks", ignore_errors=True)
                clear_partial_files(folder)
        foreign = any((state / "locks").glob("*"))

        def started(process: int) -> None:
            if not foreign:
                record.write_text(_identity(str(process)) or "ended", encoding="utf-8")

        try:
            yield started
        finally:
            if not any((state / "locks").glob("*")):
                record.write_text("", encoding="utf-8")


def clear_partial_files(folder: Path) -> None:
    for path in (folder / "results").rglob(".partial-*"):
        path.unlink(missing_ok=True)


def _busy(folder: Path, record: str) -> CommdynError:
    """The record is Snakemake's, but the process to stop is the one that started it."""
    which = ""
    if _running(record):
        with suppress(psutil.Error):
            which = f", as process {psutil.Process(int(record.split()[0])).ppid()}"
    return CommdynError(f"{folder}: another `commdyn run` is at work here{which}. Wait for it, or stop it.")


def _wait_for_orphan(folder: Path, record: str) -> None:
    deadline = time.monotonic() + ORPHAN_SECONDS
    while _running(record):
        if time.monotonic() > deadline:
            process = record.split()[0]
            command = f"taskkill /f /t /pid {process}" if psutil.WINDOWS else f"kill -9 {process}"
            raise CommdynError(
                f"{folder}: an earlier `commdyn run` was killed, but its Snakemake is still there, as process "
                f"{process}. Wait for it to stop, or end it with `{command}`. Then run again."
            )
        time.sleep(0.1)


def _running(record: str) -> bool:
    return record == _identity(record.partition(" ")[0])


def _identity(process: str) -> str | None:
    """Of a live process. Its command line sets it apart from a later one with the same ID."""
    try:
        found = psutil.Process(int(process))
        return None if found.status() == psutil.STATUS_ZOMBIE else f"{process} {found.cmdline()[1:]!a}"
    except (ValueError, psutil.Error):
        return None
