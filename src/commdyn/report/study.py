"""A run's results, read back from its files. This is all that the report's sections see."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5netcdf
import pandas as pd

from commdyn.config.model import ModelSettings
from commdyn.data.community import Community, Note
from commdyn.figures.inputs import read_model_tables
from commdyn.figures.terms import estimated
from commdyn.files import read_json


@dataclass(frozen=True, eq=False)
class Fit:
    """One model's results."""

    name: str
    model: ModelSettings
    run: Mapping[str, Any]
    notes: tuple[Note, ...]
    tables: Mapping[str, pd.DataFrame]
    figures: Mapping[str, Path]
    """The PNG files, by name."""

    @property
    def converged(self) -> bool:
        return bool(self.tables["diagnostics"]["passed"].all())

    def parameter(self, name: str) -> pd.DataFrame:
        table = self.tables["parameters"]
        return table[table["parameter"] == name]

    def estimates(self, name: str) -> bool:
        return name in estimated(self.tables["parameters"])

    def path(self, table: str) -> str:
        """Where a reader finds one of its tables."""
        return f"models/{self.name}/tables/{table}.csv"


@dataclass(frozen=True)
class Study:
    community: Community
    fits: Mapping[str, Fit]
    counterparts: Mapping[str, str]
    """For a model with resources, the model that is the same without them."""
    figures: Mapping[str, Path]
    provenance: Mapping[str, Any]

    @property
    def settings(self) -> Mapping[str, Any]:
        return self.provenance["settings"]

    @property
    def interval(self) -> float:
        return self.settings["interval"]


def load_study(results: Path, tables: Iterable[str | Path], counterparts: Mapping[str, str]) -> Study:
    """`tables` are named, and not looked for, as the folder may hold some from an earlier configuration."""
    provenance, by_model = read_json(results / "provenance.json"), read_model_tables(tables)
    fits = {
        name: Fit(
            name=name,
            model=ModelSettings(**run["settings"]),
            run=run,
            notes=_notes(results / "models" / name / "posterior.nc"),
            tables=by_model[name],
            figures=_pictures(results / "models" / name),
        )
        for name, run in provenance["models"].items()
    }
    community = Community.load(results / "data" / "community.nc")
    return Study(community, fits, counterparts, _pictures(results), provenance)


def _pictures(folder: Path) -> dict[str, Path]:
    return {path.stem: path for path in (folder / "figures").glob("*.png")}


def _notes(posterior: Path) -> tuple[Note, ...]:
    """Without the draws, which may be large."""
    with h5netcdf.File(posterior, "r") as file:
        return tuple(Note(**note) for note in json.loads(file.attrs["notes"]))
