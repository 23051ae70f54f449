"""A run's results, read back from its files."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from commdyn.analyses.registry import captions
from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.data.wording import Note
from commdyn.posterior import load_posterior
from commdyn.results.study import Fit, Picture, Study
from commdyn.results.table_files import read_model_tables
from commdyn.storage.files import read_json, read_table

ACROSS = ["comparison", "agreement", "agreement_signs", "agreement_shares"]


def load_study(results: Path, tables: Iterable[str | Path], counterparts: Mapping[str, str]) -> Study:
    """`tables` are named, and not looked for, as the folder may hold some from an earlier configuration."""
    provenance, by_model = read_json(results / "provenance.json"), read_model_tables(tables)
    settings = provenance["settings"]
    fits = {
        name: Fit(
            name=name,
            model=ModelSettings(**run["settings"]),
            run=run,
            notes=_notes(run, results / "models" / name),
            tables=by_model[name],
            figures=_pictures(results / "models" / name),
            holdout_converged="holdout" not in by_model[name]
            or read_json(results / "models" / name / "holdout" / "run.json")["converged"],
        )
        for name, run in provenance["models"].items()
    }
    community = Community.load(results / "data" / "community.nc")
    across = {name: read_table(results / f"{name}.csv") for name in ACROSS}
    future = (results / "logs" / "future.txt").read_text("utf-8").splitlines() if settings["future"] else []
    canonical, others = (
        {name: fit for name, fit in fits.items() if fit.model.canonical == kind} for kind in (True, False)
    )
    return Study(community, canonical, others, counterparts, _pictures(results), provenance, across, future)


def _pictures(folder: Path) -> dict[str, Picture]:
    caption = captions()
    return {
        path.stem: Picture(path, caption[path.stem.partition("-")[0]])
        for path in (folder / "figures").glob("*.png")
    }


def _notes(run: Mapping[str, Any], folder: Path) -> tuple[Note, ...]:
    if "notes" in run:
        return tuple(Note(**note) for note in run["notes"])
    return load_posterior(folder / "posterior.nc").notes  # Earlier releases kept them only there.
