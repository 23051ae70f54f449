"""Results that the settings no longer ask for. Snakemake would leave them among the fresh ones."""

from collections.abc import Iterable, Iterator
from itertools import count
from pathlib import Path

from commdyn.analyses.registry import analyses
from commdyn.config.study import Settings
from commdyn.pipeline import outputs
from commdyn.storage.files import write_text

RESULTS = Path("results")
STALE = RESULTS / "stale"
OPTIONAL_TABLES = [
    *("scenarios", "scenario_long_run", "scenario_paths", "beverton_holt_calibrated"),
    *("holdout", "residual_variance", "alpha_comparison", *outputs.POWER),
]
"""Those that wait for a setting. Tables are known by name, so that a file of the user's is left where it is."""
EXPLANATION = """\
The configuration no longer asks for these results, and they may be of earlier data or settings.
Each numbered folder holds what one run moved here. commdyn never reads or deletes them.
"""


def set_aside(settings: Settings, in_use: Iterable[str] = ()) -> str | None:
    """Move them to a new folder in results/stale, and give a message that says so. Files `in_use` stay."""
    kept = {place for file in map(Path, in_use) for place in (file, *file.parents)}
    stale = [path for path in _unwanted(settings) if path.exists() and path not in kept]
    if not stale:
        return None
    folder = next(path for number in count(1) if not (path := STALE / str(number)).exists())
    write_text(EXPLANATION, STALE / "README.txt")
    names = [path.relative_to(RESULTS) for path in stale]
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (RESULTS / name).rename(folder / name)
    listed = [f"  {name.as_posix()}" for name in names]
    if len(listed) > 12:
        listed[10:] = [f"  and {len(listed) - 10} more"]
    heading = (
        f"The configuration no longer asks for these results, so they were moved to {folder.as_posix()}:"
    )
    return "\n".join([heading, *listed])


def _unwanted(settings: Settings) -> Iterator[Path]:
    if not settings.future:
        yield from (RESULTS / "data" / "future.csv", RESULTS / "logs" / "future.txt")
    if not settings.holdout:
        yield RESULTS / "data" / "holdout"
    present = {name: path for name in settings.models if (path := RESULTS / "models" / name).exists()}
    for folder in sorted(RESULTS.glob("models/*")):
        fitted = any((folder / file).exists() for file in ("problem.json", "posterior.nc", "holdout"))
        # Names are not compared, as a disk may ignore their case.
        if fitted and not any(map(folder.samefile, present.values())):
            yield folder
    for name, folder in present.items():
        yield from _unwanted_of_model(settings, name, folder)


def _unwanted_of_model(settings: Settings, name: str, folder: Path) -> Iterator[Path]:
    wanted = outputs.table_names(settings, name)
    known = {table for analysis in analyses().values() for table in analysis.tables}.union(OPTIONAL_TABLES)
    yield from (folder / "tables" / f"{table}.csv" for table in sorted(known.difference(wanted)))
    if "holdout" not in wanted:
        yield folder / "holdout"
    if "power" not in wanted:
        yield folder / "power"
    else:
        refits = set(map(Path, outputs.refits(settings, name)))
        yield from sorted(set(folder.glob("power/length_*/refit_*.csv")) - refits)
