"""Messages for the user that a job leaves behind, so that they come last and not amid Snakemake's output."""

import sys
from pathlib import Path

from commdyn.errors import CommdynError
from commdyn.storage.files import read_json, write_json


def record_fault(error: CommdynError, log: str | Path) -> None:
    write_json({"message": str(error), "exit_code": error.exit_code}, f"{log}.fault")


def faults(results: str | Path) -> dict[str, int]:
    """Each distinct message, with its exit code."""
    return {fault["message"]: fault["exit_code"] for fault in map(read_json, _files(results))}


def print_faults(results: str | Path) -> None:
    for message in faults(results):
        print(f"\n{message}\n", file=sys.stderr)


def forget_faults(results: str | Path) -> None:
    for path in _files(results):
        path.unlink()


def _files(results: str | Path) -> list[Path]:
    return sorted(Path(results, "logs").rglob("*.log.fault"))
