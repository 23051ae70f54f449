"""A cleaned study: abundances and covariates on a regular time grid."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, field, fields
from functools import cached_property
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pandas as pd
import xarray as xr

from commdyn.data.cleaned_tables import covariate_table, long_form, sample_table
from commdyn.data.display import community_html, extent
from commdyn.data.metadata import Record, Scale, Step
from commdyn.data.observations import Observations
from commdyn.data.wording import Note
from commdyn.errors import CommdynError
from commdyn.storage.files import replacing
from commdyn.storage.netcdf import read_groups

YEAR_DAYS = 365.25


@dataclass(frozen=True)
class Community:
    """What the models see. `time` holds dates, years or step numbers, one `step` apart, with none skipped.

    Several sites follow one another along `time`, whose labels then repeat: select rows by position.
    """

    abundance: xr.DataArray
    """(time, group). On the user's scale, per effort, zeros included; NaN where there is no sample."""
    log_abundance: xr.DataArray
    """(time, group). `y`; NaN wherever the model has to infer it."""
    status: xr.DataArray
    """(time, group). `observed`, `missing`, or for a zero: `zero` (as missing), `censored` or `shifted`."""
    log_limit: xr.DataArray
    """(group). The log abundance below which a censored value lies; NaN for a group with none."""
    conditions: xr.DataArray
    """(time, condition). In the user's units, or 0 and 1 for a contrast; NaN in long gaps."""
    condition_centre: xr.DataArray
    """(condition). The mean over the fitted steps."""
    condition_scale: xr.DataArray
    """(condition). The SD over the fitted steps; 1 for a contrast."""
    resources: xr.DataArray
    """(time, resource). Positive, in the user's units; NaN in long gaps."""
    fitted: xr.DataArray
    """(time). True where the change from the previous row enters the likelihood."""
    step: Step
    notes: tuple[Note, ...] = ()
    site: xr.DataArray | None = None
    """(time). The name of each row's site, if there are sites. No fitted change joins two sites."""
    fitted_with_zeros: xr.DataArray | None = None
    """(time). `fitted` for the models to which a zero is an observation."""
    observations: Observations | None = None
    scale: Scale = field(default_factory=Scale)
    unlagged: xr.DataArray | None = None
    """(time, lagged). The series that each lagged condition is taken from, if there are any."""
    record: Record = field(default_factory=Record)

    def __repr__(self) -> str:
        return f"<Community: {extent(self)}>"

    def _repr_html_(self) -> str:
        return community_html(self)

    @property
    def time(self) -> pd.Index:
        return self.fitted.get_index("time")

    @property
    def groups(self) -> list[str]:
        return self.abundance["group"].to_numpy().tolist()

    @cached_property
    def sites(self) -> list[str]:
        return [] if self.site is None else list(dict.fromkeys(self.site.to_numpy().tolist()))

    @cached_property
    def site_numbers(self) -> dict[str | None, int]:
        """The place of each of the `series` among them."""
        return {site: number for number, site in enumerate(self.series)}

    @cached_property
    def site_of(self) -> np.ndarray:
        """(time). The number of each row's site."""
        if self.site is None:
            return np.zeros(len(self.time), dtype=int)
        return pd.Index(self.sites).get_indexer(self.site.to_numpy())

    @cached_property
    def site_changes(self) -> np.ndarray:
        """(site). How many fitted changes each has."""
        return np.bincount(self.site_of[self.transitions], minlength=len(self.series))

    @property
    def series(self) -> list[str | None]:
        """The sites, or `None` for the one series of a study that has none."""
        return [*self.sites] or [None]

    @property
    def resource_names(self) -> list[str]:
        return self.resources["resource"].to_numpy().tolist()

    @property
    def transitions(self) -> np.ndarray:
        """The row at which each fitted change ends. It starts one row earlier."""
        return np.flatnonzero(self.fitted.to_numpy())

    def delayed_rows(self, delays: int) -> np.ndarray:
        """(delay, change). The rows 2 to `delays` steps before the end of each fitted change.

        Before a stretch of the series opens, a group is taken to have been at its opening abundance.
        """
        opening = np.maximum.accumulate(np.where(self.fitted.to_numpy(), 0, np.arange(len(self.time))))
        return np.maximum(self.transitions - np.arange(2, delays + 1)[:, None], opening[self.transitions])

    @property
    def in_use(self) -> xr.DataArray:
        """(time). True where a fitted change starts or ends."""
        return self.fitted | self.fitted.shift(time=-1, fill_value=False)

    @cached_property
    def mean_log_abundance(self) -> xr.DataArray:
        """(group). `ȳ`: the mean of the observed log abundances in the rows in use."""
        return self.log_abundance.where(self.in_use).mean("time")

    @cached_property
    def spread(self) -> xr.DataArray:
        """(group). The SD of the same values."""
        return self.log_abundance.where(self.in_use).std("time")

    @property
    def mean_scarcity(self) -> np.ndarray:
        """(group). The mean of `exp(−z)` over the same values, which demographic variance is proportional to."""
        z = self.log_abundance.where(self.in_use) - self.mean_log_abundance
        return np.asarray(np.nanmean(np.exp(-z.to_numpy()), axis=0))

    @property
    def linear_spread(self) -> np.ndarray:
        """(group). The SD of `exp(z)` over the same values."""
        z = self.log_abundance.where(self.in_use) - self.mean_log_abundance
        return np.asarray(np.nanstd(np.exp(z.to_numpy()), axis=0))

    @property
    def site_persistence(self) -> np.ndarray:
        """(group). How much of a site's first log abundance lasts: the slope of its later mean on that, from 0 to 1."""
        used = self.in_use.to_numpy()
        y, site = pd.DataFrame(self.log_abundance.to_numpy()[used]), self.site_of[used]
        by_site = y.groupby(site)
        later = (by_site.cumcount() >= by_site.cumcount(ascending=False)).to_numpy()
        first, level = by_site.first(), y[later].groupby(site[later]).mean()
        slopes = first.corrwith(level) * level.std() / first.std()
        return np.asarray(slopes.fillna(0).clip(0, 1))

    @property
    def scaled_conditions(self) -> xr.DataArray:
        """(time, condition). `x`: z-scores, and centred contrasts."""
        return (self.conditions - self.condition_centre) / self.condition_scale

    @cached_property
    def bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """The floor and ceiling of `z` in a simulation: a hundredfold beyond the observed range."""
        z = self.log_abundance - self.mean_log_abundance
        return z.min("time").to_numpy() - np.log(100), z.max("time").to_numpy() + np.log(100)

    @property
    def spacing(self) -> float:
        """The length of a step in the units of `time`; for dates, in days."""
        if isinstance(self.time, pd.DatetimeIndex):
            return float(self.step.days or 1)
        return float(self.time[self.transitions[0]] - self.time[self.transitions[0] - 1])

    @property
    def step_months(self) -> int:
        """The calendar months in a step, if the grid is one of dates that are whole months apart; else 0."""
        monthly = isinstance(self.time, pd.DatetimeIndex) and bool((self.time.day == 1).all())
        return round(self.spacing * 12 / YEAR_DAYS) if monthly else 0

    def at(self, site: str | None) -> np.ndarray:
        """(time). True in the rows of a site; `None` stands for the only one."""
        if self.site is None:
            return np.ones(len(self.time), dtype=bool)
        return np.asarray(self.site_of == self.site_numbers.get(site, -1))

    def last_row(self, site: str | None) -> int:
        """A site's last row with an observed abundance, or else its last."""
        rows = np.flatnonzero(self.at(site))
        known = rows[~np.isnan(self.log_abundance.to_numpy()[rows]).all(axis=1)]
        return int((known if len(known) else rows)[-1])

    def times_after(self, row: int, steps: int) -> pd.Index:
        """The labels that the grid would have for `steps` more rows."""
        last, ahead = self.time[row], np.arange(1, steps + 1)
        if self.step_months:
            return pd.DatetimeIndex(
                [last + pd.DateOffset(months=k * self.step_months) for k in ahead]
            ).as_unit("s")
        if isinstance(self.time, pd.DatetimeIndex):
            return (last + pd.to_timedelta(np.round(ahead * self.spacing), "D")).as_unit("s")
        return pd.Index(np.round(last + ahead * self.spacing, 9)).astype(self.time.dtype)

    def as_abundance(self, y: np.ndarray) -> np.ndarray:
        """States back on the user's scale, less any shift. For presence, the probability at an effort of 1."""
        if self.scale.link == "probit":
            return np.asarray(np.vectorize(NormalDist().cdf)(y))
        return y if self.scale.link == "identity" else np.maximum(np.exp(y) - self.scale.shift, 0)

    @property
    def samples(self) -> Observations:
        if self.observations is None:
            raise CommdynError(
                "This community no longer has its single samples, as a fit without sampling error keeps "
                "only their means. Read the table again."
            )
        return self.observations

    def table(self) -> pd.DataFrame:
        """The cleaned abundances: `time, group, value, status`, and `site` if there are sites."""
        return long_form(self, "group", value=self.abundance, status=self.status)

    def cleaned_table(self) -> pd.DataFrame:
        """`table`, or with replicates a row for each sample and for each step that has none."""
        return sample_table(self)

    def covariate_table(self) -> pd.DataFrame:
        """The cleaned covariates: `time, role, term, value, scaled`, and `site` if there are sites."""
        return covariate_table(self)

    def to_dataset(self) -> xr.Dataset:
        arrays = {f.name: value for f in fields(self) if (value := getattr(self, f.name)) is not None}
        attrs = {name: json.dumps(asdict(arrays.pop(name))) for name in ("step", "scale", "record")}
        attrs["notes"] = json.dumps([asdict(note) for note in arrays.pop("notes")])
        samples = arrays.pop("observations").to_dataset() if "observations" in arrays else xr.Dataset()
        return xr.Dataset(arrays | dict(samples), attrs=attrs | samples.attrs)

    @classmethod
    def from_dataset(cls, dataset: xr.Dataset) -> Community:
        return cls(
            **{str(name): array for name, array in dataset.data_vars.items() if "sample" not in array.dims},
            observations=Observations.from_dataset(dataset) if "sample" in dataset.dims else None,
            scale=Scale(**json.loads(dataset.attrs["scale"])),
            record=Record.from_json(dataset.attrs.get("record", "{}")),
            step=Step(**json.loads(dataset.attrs["step"])),
            notes=tuple(Note(**note) for note in json.loads(dataset.attrs["notes"])),
        )

    def save(self, path: str | Path) -> None:
        with replacing(path) as scratch:
            self.to_dataset().to_netcdf(scratch, engine="h5netcdf")

    @classmethod
    def load(cls, path: str | Path) -> Community:
        return cls.from_dataset(read_groups(path)["/"])
