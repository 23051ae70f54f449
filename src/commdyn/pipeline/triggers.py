"""What a rule depends on, in the forms that Snakemake notices: files, and plain values in `params`."""

import hashlib
import os
from collections.abc import Iterable, Mapping
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from commdyn import __version__
from commdyn.bundled import PACKAGE, ROOT, stan_program
from commdyn.config.data import Download, TableSettings
from commdyn.config.study import Settings
from commdyn.errors import CommdynError
from commdyn.pipeline import source
from commdyn.storage.files import checksum

PLUMBING = {
    PACKAGE / name
    for name in ["sampling/progress.py", "data/display.py", "pipeline/job.py", "pipeline/triggers.py"]
}
"""These shape no result, so a change to them reruns nothing."""
RECORDS = Path(".snakemake", "commdyn.records")


def code(script: str, *assets: str) -> str:
    """A digest of a script, of package files that match `assets`, and of the library modules that those reach."""
    return _digest(reached(script, *assets))


def code_from(module: Path) -> str:
    """The same for a module of the library."""
    return _digest(_reached_from([module]))


def reached(script: str, *assets: str) -> set[Path]:
    files = [path for pattern in assets for path in PACKAGE.glob(pattern)]
    return _reached_from([ROOT / "workflow" / "scripts" / f"{script}.py", *files])


def _reached_from(waiting: list[Path]) -> set[Path]:
    found = set()
    while waiting:
        path = waiting.pop()
        if path not in found and path not in PLUMBING:
            found.add(path)
            waiting += source.imports(path)
    return found


def release() -> dict[str, str]:
    """The version, and a digest of all the code, which tells apart the commits that share a version."""
    kinds = [(PACKAGE, "*.py"), (ROOT / "stan", "*.stan"), (ROOT / "workflow" / "scripts", "*.py")]
    files = {path for folder, pattern in kinds for path in folder.rglob(pattern)}
    return {"version": __version__, "code": _digest(files)}


@cache
def stan(program: str, engine: str) -> str:
    """A digest of a Stan program with its includes, and the versions of what runs it."""
    main = stan_program(program)
    return f"{_digest(source.includes(main, main.parent))} {_engine_version(engine)}"


def _engine_version(engine: str) -> str:
    if engine != "cmdstan":
        return metadata.version(engine)
    from commdyn.sampling.engines.cmdstan_engine import installation

    return f"{installation()}, stanli {metadata.version('stanli')}"  # stanli finds its starts.


def contents(files: Mapping[str, Path]) -> dict[str, str]:
    """The SHA-256 of each of the user's files. Dates say nothing: `mv` and `unzip` keep old ones, and `touch` lies.

    A download is left out, as its checksum is in the settings.
    """
    return {name: checksum(path) for name, path in files.items() if name == path.as_posix()}


def require_unchanged(files: Mapping[str, Path], expected: Mapping[str, str]) -> None:
    """Snakemake records the checksums from the start of the run, so they must be those of what was read."""
    for name, found in contents(files).items():
        if found != expected[name]:
            raise CommdynError(f"{name}: the file changed during the run. Run the study again.")


def records() -> str:
    """A file that is as old as Snakemake's records of what it made from what.

    Without those records, as in a study copied without its hidden folder, Snakemake would see no change of settings or
    tables. Every first rule reads this file, so all is then made anew.
    """
    if not RECORDS.exists():
        RECORDS.parent.mkdir(exist_ok=True)
        RECORDS.write_text(
            "commdyn redoes everything in a study that lacks these records.\n", encoding="utf-8"
        )
    return RECORDS.as_posix()


def data_settings(data: TableSettings) -> dict[str, Any]:
    """The settings with relative paths, so that moving a study folder reruns nothing."""
    paths = {str(path) for path in data.sources() if isinstance(path, Path)}

    def moved(value: Any, key: str = "") -> Any:
        if isinstance(value, dict):
            return {name: moved(inner, name) for name, inner in value.items()}
        if isinstance(value, list):
            return [moved(inner) for inner in value]
        return _relative(value) if key == "file" and value in paths else value

    return moved(data.model_dump(mode="json"))


def table_files(data: TableSettings) -> dict[str, Path]:
    """Where the workflow reads each of the study's tables, by its URL or path."""
    files = {}
    for table in data.sources():
        if isinstance(table, Download):
            files[table.url] = Path("results", "downloads", table.sha256[:16].lower(), table.name)
        elif table.is_file():
            files[_relative(table)] = Path(_relative(table))
        else:
            raise CommdynError(
                f"{table}: there is no such file. Paths are relative to the configuration file."
            )
    return files


def download(settings: Settings, start: str) -> dict[str, Any]:
    """The download whose checksum starts like this."""
    sources = settings.data.sources() + (settings.future.sources() if settings.future else [])
    downloads = (table for table in sources if isinstance(table, Download))
    return next(table.model_dump() for table in downloads if table.sha256.lower().startswith(start))


def _relative(path: str | Path) -> str:
    absolute = Path(path).absolute()
    return Path(os.path.relpath(absolute) if absolute.is_relative_to(Path.cwd()) else absolute).as_posix()


def _digest(paths: Iterable[Path]) -> str:
    return hashlib.sha256("\0".join(sorted(map(source.bare, paths))).encode()).hexdigest()[:16]
