"""The single samples behind the abundances, which the models of sampling error fit."""

from __future__ import annotations

import json
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from commdyn.errors import CommdynError

if TYPE_CHECKING:
    from commdyn.data.community import Community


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
    place: np.ndarray | None = None
    """(sample, 2). East and north, where there are coordinates."""
    local: np.ndarray | None = None
    """(sample, condition). With coordinates, the conditions in its own row; NaN for those of another table."""
    projection: tuple[float, float] | None = None
    """The latitude and longitude from which `place` is in kilometres, if the coordinates were degrees."""

    @property
    def places(self) -> np.ndarray:
        if self.place is None:
            raise CommdynError(
                "process: spatial needs to know where each sample was taken. Name the columns in "
                "data.coordinates, as {lat: COLUMN, lon: COLUMN} or {x: COLUMN, y: COLUMN}."
            )
        return self.place

    @property
    def conditions(self) -> np.ndarray:
        return np.empty((len(self), 0)) if self.local is None else self.local

    @property
    def _arrays(self) -> dict[str, Any]:
        return {name: values for name, values in vars(self).items() if isinstance(values, np.ndarray)}

    def __len__(self) -> int:
        return len(self.row)

    def __getitem__(self, keep: np.ndarray | slice) -> Observations:
        return replace(self, **{name: values[keep] for name, values in self._arrays.items()})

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
        arrays = {
            f"sample_{name}": (("sample", f"sample_{name}_column")[: values.ndim], values)
            for name, values in self._arrays.items()
        }
        attrs = {"replicates": json.dumps(self.replicates), "projection": json.dumps(self.projection)}
        return xr.Dataset(arrays, attrs=attrs)

    @classmethod
    def from_dataset(cls, dataset: xr.Dataset) -> Observations:
        replicates = tuple((site, name) for site, name in json.loads(dataset.attrs["replicates"]))
        arrays = {
            str(name).removeprefix("sample_"): values.to_numpy()
            for name, values in dataset.data_vars.items()
            if "sample" in values.dims
        }
        centre = json.loads(dataset.attrs.get("projection", "null"))
        return cls(**arrays, replicates=replicates, projection=centre and tuple(centre))


def on_grid(community: Community, samples: Observations, values: np.ndarray) -> np.ndarray:
    """(…, time, group). An array (…, state), with NaN where there is no sample."""
    grid = np.full((*values.shape[:-1], *community.abundance.shape), np.nan)
    grid[..., samples.row[samples.firsts], samples.group[samples.firsts]] = values
    return grid
