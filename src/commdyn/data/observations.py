"""The single samples behind the abundances, which the models of sampling error fit."""

from __future__ import annotations

import json
from dataclasses import dataclass, fields, replace

import numpy as np
import xarray as xr


@dataclass(frozen=True)
class Observations:
    """An entry for each sample of each group, in order of row and then of group."""

    row: np.ndarray
    group: np.ndarray
    replicate: np.ndarray
    """A position in `replicates`; 0 when there are none."""
    value: np.ndarray
    """As in the table: not divided by the effort."""
    effort: np.ndarray
    log_value: np.ndarray
    """Per effort, with zeros as `data.zeros` asks: NaN if missing, and the limit if censored."""
    censored: np.ndarray
    line: np.ndarray
    """Its row in the user's table."""
    efficiency: np.ndarray
    """Roughly, the log of what its replicate catches for each one that the first replicate does."""
    replicates: tuple[tuple[str, str], ...] = ()
    """The site, which may be empty, and the name of each. A site's first is its reference."""

    def __len__(self) -> int:
        return len(self.row)

    def __getitem__(self, keep: np.ndarray | slice) -> Observations:
        return replace(self, **{name: getattr(self, name)[keep] for name in _ARRAYS})

    @property
    def firsts(self) -> np.ndarray:
        """Where the samples of each state start."""
        return np.flatnonzero((np.diff(self.row, prepend=-1) != 0) | (np.diff(self.group, prepend=-1) != 0))

    @property
    def repeats(self) -> np.ndarray:
        """How many samples each of those states has."""
        return np.diff(self.firsts, append=len(self))

    def by_state(self, values: np.ndarray) -> np.ndarray:
        """(…, state). The sum of an array (…, sample) over the samples of each state."""
        return np.asarray(np.add.reduceat(values, self.firsts, axis=-1))

    @property
    def references(self) -> np.ndarray:
        """(replicate). The position of the first replicate of the same site."""
        first: dict[str, int] = {}
        return np.array([first.setdefault(site, k) for k, (site, _) in enumerate(self.replicates)] or [0])

    @property
    def replicate_labels(self) -> list[str]:
        return [f"{name} at {site}" if site else name for site, name in self.replicates]

    def to_dataset(self) -> xr.Dataset:
        arrays = {f"sample_{name}": ("sample", getattr(self, name)) for name in _ARRAYS}
        return xr.Dataset(arrays, attrs={"replicates": json.dumps(self.replicates)})

    @classmethod
    def from_dataset(cls, dataset: xr.Dataset) -> Observations:
        replicates = tuple((site, name) for site, name in json.loads(dataset.attrs["replicates"]))
        return cls(**{name: dataset[f"sample_{name}"].to_numpy() for name in _ARRAYS}, replicates=replicates)


_ARRAYS = [field.name for field in fields(Observations) if field.name != "replicates"]
