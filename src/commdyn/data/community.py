"""A cleaned study: abundances and covariates on a regular time grid."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, fields
from functools import cached_property
from pathlib import Path
from statistics import NormalDist
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from commdyn.data.display import summary_html
from commdyn.data.observations import Observations
from commdyn.data.wording import count, listing
from commdyn.errors import CommdynError
from commdyn.storage.files import replacing
from commdyn.storage.netcdf import read_groups

YEAR_DAYS = 365.25


@dataclass(frozen=True)
class Note:
    """Something that was done to the data, or that is suspect about them, as whole sentences."""

    text: str
    level: Literal["info", "warning"] = "info"


@dataclass(frozen=True)
class Step:
    """The distance between two rows of the grid."""

    label: str
    """As people say it: "7 days", "1 month", or "1 step" when its length is unknown."""
    days: float | None = None


@dataclass(frozen=True)
class Scale:
    """How the values that a model sees relate to the user's."""

    link: Literal["log", "identity", "probit"] = "log"
    shift: float = 0.0
    """What `data.zeros` added to a typical abundance."""
    fault: str = ""
    """Why the logarithms can't be fitted, if they can't."""
    rough: bool = False
    """`log_abundance` only summarises each step's samples, and a model estimates the states."""


@dataclass(frozen=True)
class Record:
    """What later stages need to know of how the table was read."""

    zeros_set: bool = True
    """The user set `data.zeros`, so no model may choose otherwise. Files that don't say count as set."""
    contrasts: tuple[str, ...] = ()
    """The conditions that are levels of a text."""
    windowed: tuple[str, ...] = ()
    """The covariates that were averaged from each sample to the next."""
    sample_offsets: tuple[float, ...] = ()
    """For each site, the usual time from the label of a step to its sample: in days, or in step numbers."""
    time_kind: str = ""
    """What the table's times were: `dates`, `months`, `years` or `steps`."""
    methods: tuple[str, ...] = ()
    """Sentences for the methods, on choices that the settings don't show."""
    settings: str = ""
    """The `data` block as JSON, for a community that was read from Python and so has no provenance.json."""
    fault_if_censored: str = ""
    notes_if_censored: tuple[Note, ...] = ()
    """With `fault_if_censored`, what `censoring_zeros` can't work out without the table."""
    references: tuple[str, ...] = ()
    """The level that each text's contrasts are against, as `column=level`. Files before format 4 lack them."""

    @classmethod
    def from_json(cls, text: str) -> Record:
        stored = json.loads(text)
        stored["notes_if_censored"] = [Note(**note) for note in stored.get("notes_if_censored", [])]
        typed: dict[str, Any] = {k: tuple(v) if isinstance(v, list) else v for k, v in stored.items()}
        return cls(**typed)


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
    scale: Scale = Scale()
    unlagged: xr.DataArray | None = None
    """(time, lagged). The series that each lagged condition is taken from, if there are any."""
    record: Record = Record()

    def __repr__(self) -> str:
        return f"<Community: {self._extent()}>"

    def _repr_html_(self) -> str:
        values = self.abundance.to_pandas()
        table = pd.DataFrame({"samples": values.count(), "zeros": values.eq(0).sum()})
        table = table.join(values.agg(["min", "median", "max"]).T)
        named = {
            "Sites": self.sites,
            "Conditions": self.conditions["condition"].to_numpy().tolist(),
            "Resources": self.resource_names,
        }
        lines = [f"{role}: {listing(names, 12)}." for role, names in named.items() if names]
        return summary_html(f"A community of {self._extent()}", lines, table, self.notes)

    def _extent(self) -> str:
        times = self.time.unique().sort_values().astype(str)
        length = f" of {self.step.label}" if self.step.days else ""
        return f"{count(len(self.groups), 'group')} in {len(times):,} steps{length}, from {times[0]} to {times[-1]}"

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
        return self._long("group", value=self.abundance, status=self.status)

    def cleaned_table(self) -> pd.DataFrame:
        """`table`, or with replicates a row for each sample and for each step that has none."""
        steps, samples = self.table(), self.observations
        if samples is None or not samples.replicates:
            return steps
        zero = (samples.value == 0) & (self.scale.link == "log")
        cases = [samples.censored, np.isnan(samples.log_value), zero]
        each = steps.iloc[samples.row * len(self.groups) + samples.group].assign(
            value=samples.value / samples.effort,
            status=np.select(cases, ["censored", "zero", "shifted"], "observed"),
            replicate=np.array([name for _, name in samples.replicates])[samples.replicate],
        )
        return pd.concat([each, steps.drop(each.index)]).sort_index(kind="stable").reset_index(drop=True)

    def covariate_table(self) -> pd.DataFrame:
        """The cleaned covariates: `time, role, term, value, scaled`, and `site` if there are sites."""
        parts = []
        for role, values, scaled in [
            ("condition", self.conditions, self.scaled_conditions),
            ("resource", self.resources, self.resources),
        ]:
            parts.append(self._long(role, value=values, scaled=scaled).rename(columns={role: "term"}))
            parts[-1].insert(1, "role", role)
        return pd.concat(parts, ignore_index=True)

    def _long(self, dim: str, **arrays: xr.DataArray) -> pd.DataFrame:
        """A row for each time and each label of `dim`."""
        labels = arrays["value"][dim].to_numpy()
        columns = {"time": self.time.repeat(len(labels)), dim: np.tile(labels, len(self.time))}
        columns |= {name: array.transpose("time", dim).to_numpy().ravel() for name, array in arrays.items()}
        if self.site is not None:
            columns["site"] = self.site.to_numpy().repeat(len(labels))
        return pd.DataFrame(columns)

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
