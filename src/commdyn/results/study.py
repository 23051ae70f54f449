"""A run's results. This is all that the report's sections see."""

import base64
import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.data.wording import Note
from commdyn.data.zeros import notes_for
from commdyn.results.labels import estimated
from commdyn.results.ranking import ranked


@dataclass(frozen=True)
class Picture:
    path: Path
    caption: str

    @property
    def address(self) -> str:
        return f"data:image/png;base64,{base64.b64encode(self.path.read_bytes()).decode()}"

    @property
    def pixels(self) -> tuple[int, int]:
        with self.path.open("rb") as file:
            return struct.unpack(">II", file.read(24)[16:])


@dataclass(frozen=True, eq=False)
class Fit:
    """One model's results."""

    name: str
    model: ModelSettings
    run: Mapping[str, Any]
    notes: tuple[Note, ...]
    tables: Mapping[str, pd.DataFrame]
    figures: Mapping[str, Picture]
    """By name."""
    holdout_converged: bool
    """False if the fit without the held-out steps did not."""

    @property
    def converged(self) -> bool:
        return bool(self.tables["diagnostics"]["passed"].all())

    @property
    def label(self) -> str:
        """Its name in a table that has other models too."""
        return self.name if self.converged else f"{self.name} (not converged)"

    def parameter(self, name: str) -> pd.DataFrame:
        table = self.tables["parameters"]
        return table[table["parameter"] == name]

    def estimates(self, name: str) -> bool:
        return name in estimated(self.tables["parameters"])

    def undefined(self, *analyses: str, term: str | None = None) -> list[str]:
        """Sentences on the draws in which these analyses have no answer."""
        table = self.tables["undefined_draws"]
        rows = table[table["analysis"].isin(analyses) & (table["undefined"] > 0)]
        rows = rows if term is None else rows[rows["term"] == term]
        return list(rows.sort_values("share", ascending=False, kind="stable")["explanation"])

    def path(self, table: str) -> str:
        """Where a reader finds one of its tables."""
        return f"models/{self.name}/tables/{table}.csv"


@dataclass(frozen=True)
class Study:
    community: Community
    fits: Mapping[str, Fit]
    """Those with a canonical posterior. There may be none."""
    others: Mapping[str, Fit]
    """Those of the other processes."""
    counterparts: Mapping[str, str]
    """For a model with resources, the model that is the same without them."""
    figures: Mapping[str, Picture]
    provenance: Mapping[str, Any]
    tables: Mapping[str, pd.DataFrame]
    """Those that span the models."""
    future: Sequence[str]
    """Notes on the table of future conditions, if there is one."""

    @property
    def notes(self) -> list[Note]:
        """Those on the data that bear on these models."""
        return notes_for(self.community, (fit.model for fit in (*self.fits.values(), *self.others.values())))

    @property
    def comparison(self) -> pd.DataFrame:
        """The rows of `fits`."""
        return self.tables["comparison"][self.tables["comparison"]["model"].isin(list(self.fits))]

    @property
    def leader_first(self) -> list[Fit]:
        """The chosen one of `fits`, then those that converged, from the best predictions down."""
        return [self.fits[name] for name in ranked(self.comparison)] if self.fits else []

    @property
    def leader(self) -> Fit:
        return self.leader_first[0]

    @property
    def every_fit(self) -> list[Fit]:
        return [*self.leader_first, *self.others.values()]

    def of_process(self, process: str) -> list[Fit]:
        return [fit for fit in self.others.values() if fit.model.process == process]

    @property
    def settings(self) -> Mapping[str, Any]:
        return self.provenance["settings"]

    @property
    def interval(self) -> float:
        return self.settings["interval"]
