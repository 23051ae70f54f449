"""The stretch of time over which a covariate is averaged.

A change that ends at a sample can only have been caused before it. So a covariate that is measured between the
samples is averaged from the sample before to this one, and not over the calendar step that holds the sample.
"""

from __future__ import annotations

import calendar
from dataclasses import dataclass

import numpy as np
import pandas as pd

from commdyn.data.community import YEAR_DAYS
from commdyn.data.grid.rows import Samples
from commdyn.data.grid.timeline import Timeline
from commdyn.data.roles.times import Times
from commdyn.data.wording import Note, count, in_full, listing

_NEAR = 0.2
"""A measurement within this share of a step of a sample, and within `_NEAR_DAYS`, was taken with the sample."""
_NEAR_DAYS = 15
_THIN = 0.7
"""A window with less than this share of the usual number of values may miss a season."""


def instants(times: Times, study_kind: str) -> np.ndarray:
    """Days since 1970, or step numbers. A month stands for its 15th.

    A year stands for its last day if the abundances have only years too, and otherwise for its middle.
    """
    if times.kind != "years":
        return times.values + 14 * (times.kind == "months")
    following = (times.values.astype(np.int64) - 1969).astype("datetime64[Y]").astype("datetime64[D]")
    return following.astype(float) - (1 if study_kind == "years" else 183)


def label_instants(labels: np.ndarray, study_kind: str) -> np.ndarray:
    """The same for the labels of a grid."""
    if labels.dtype.kind == "M":
        return labels.astype("datetime64[D]").astype(float)
    return instants(Times(labels.astype(float), "years"), "years") if study_kind == "years" else labels * 1.0


def window_means(at: np.ndarray, values: np.ndarray, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the number of the values after each edge, up to and including the next."""
    window = np.searchsorted(edges + 1e-9, at) - 1
    inside = (window >= 0) & (window < len(edges) - 1) & ~np.isnan(values)
    number = np.bincount(window[inside], minlength=len(edges) - 1)
    totals = np.bincount(window[inside], values[inside], len(edges) - 1)
    return totals / np.where(number > 0, number, np.nan), number


def thin_windows(number: np.ndarray, lengths: np.ndarray) -> int:
    """How many windows have some values, but far fewer than is usual for their length."""
    filled = number > 0
    if not filled.any():
        return 0
    usual = np.median(number[filled] / lengths[filled]) * lengths[filled]
    return int((number[filled] + 1 < _THIN * usual).sum())


@dataclass(frozen=True)
class Windows:
    """When the abundances of each row of a timeline were sampled."""

    timeline: Timeline
    kind: str
    """The kind of the abundances' times."""
    visits: list[np.ndarray]
    """For each site, the instants of its samples."""
    ends: np.ndarray
    """(row). The mean instant of its samples; for a row with none, the instant that is usual at its site."""
    offsets: np.ndarray
    """(site). The usual time from the label of a step to its sample."""

    @classmethod
    def of(cls, timeline: Timeline, site: np.ndarray, times: Times) -> Windows:
        """`site` and `times` have an entry for each visit that gave an abundance."""
        at, cells, grid = instants(times, times.kind), timeline.grid.cells(times), timeline.grid
        late = pd.Series(at - label_instants(grid.labels(cells), times.kind))
        by_step = late.groupby([site, cells]).mean()
        offsets = by_step.groupby(level=0).median().to_numpy()
        own = by_step.reindex(pd.MultiIndex.from_arrays([timeline.site, timeline.cell])).to_numpy()
        ends = label_instants(grid.labels(timeline.cell), times.kind)
        ends = ends + np.where(np.isnan(own), offsets[timeline.site], own)
        visits = [np.sort(part.to_numpy()) for _, part in pd.Series(at).groupby(site)]
        return cls(timeline, times.kind, visits, ends, offsets)

    @property
    def length(self) -> float:
        """Of a step, in the unit of the instants."""
        grid = self.timeline.grid
        return grid.width if self.kind == "steps" else float(grid.step.days or 1)

    def _by_site(self, samples: Samples, values: np.ndarray) -> list[tuple[np.ndarray, pd.Series]]:
        """Each site's rows, and its values by instant. A table with no sites serves them all."""
        known, timeline = ~np.isnan(values), self.timeline
        at = instants(samples.times, self.kind)[known]
        rows = np.split(np.arange(len(timeline)), np.cumsum(timeline.lengths)[:-1])
        if samples.sites.column is None:
            shared = pd.Series(values[known]).groupby(at).mean()
            return [(own, shared) for own in rows]
        means = pd.Series(values[known]).groupby([samples.sites.codes[known], at]).mean()
        series = {site: part.droplevel(0) for site, part in means.groupby(level=0)}
        return [(own, series.get(site, pd.Series(dtype=float))) for site, own in enumerate(rows)]

    def apply_to(self, samples: Samples, values: np.ndarray) -> bool:
        """Whether the covariate was measured apart from the samples: several times a step, or after them."""
        near = _NEAR * self.length if self.kind == "steps" else min(_NEAR * self.length, _NEAR_DAYS)
        kind, apart, late = samples.times.kind, [], []
        known = ~np.isnan(values)
        cells = self.timeline.grid.cells(samples.times)[known]
        moments = pd.Series(samples.times.values[known]).groupby([samples.sites.codes[known], cells])
        if not known.any():
            return False
        for visits, (rows, series) in zip(self.visits, self._by_site(samples, values), strict=True):
            at = series.index.to_numpy(dtype=float)
            at = at[(at > visits[0] - self.length) & (at < visits[-1] + self.length / 2)]
            marks = np.union1d(visits, self.ends[rows])
            after = np.searchsorted(marks, at).clip(1, len(marks) - 1)
            apart.append(np.minimum(np.abs(at - marks[after]), np.abs(at - marks[after - 1])))
            if kind == self.kind:
                cell = self.timeline.grid.cells(Times(at, samples.times.kind))
                late.append(at - self.ends[rows][(cell - self.timeline.cell[rows[0]]).clip(0, len(rows) - 1)])
        distances = np.concatenate(apart)
        if not len(distances) or np.quantile(distances, 0.75) <= near:
            return False
        if moments.nunique().median() >= 2:
            return True
        return kind == self.kind and kind in ("dates", "steps") and np.median(np.concatenate(late)) > near

    def means(self, samples: Samples, values: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, int]:
        """(row). The mean in each window; and how many of the `wanted` rows have a thin window."""
        means, number, lengths = (np.zeros(len(self.timeline)) for _ in range(3))
        for rows, series in self._by_site(samples, values):
            edges = np.maximum.accumulate(np.append(self.ends[rows[0]] - self.length, self.ends[rows]))
            at = series.index.to_numpy(dtype=float)
            means[rows], number[rows] = window_means(at, series.to_numpy(), edges)
            lengths[rows] = np.diff(edges)
        return means, thin_windows(number[wanted], lengths[wanted])

    def describe(self, names: list[str]) -> tuple[str, Note]:
        """A sentence for the methods, and the note that holds it."""
        subject = f"For the change that ends at each sample, {in_full(names)} "
        subject += "was averaged" if len(names) == 1 else "were averaged"
        years = round(self.length / YEAR_DAYS)
        if self.kind == "years":
            span = "the sample's year" if years == 1 else f"the {count(years, 'year')} up to the sample's"
            text = f"{subject} from January to December of {span}, as the abundances have only a year."
            advice = (
                "Months after the count can't have caused it: if it was made before December, add a column "
                "with its month, and list the year and the month in data.time."
            )
            return text, Note(f"{text} {advice}", "warning")
        text = f"{subject} over the window from the sample before to that sample"
        if self.kind != "steps" and self.length > 360:
            month = calendar.month_name[self._usual_month]
            text += f": usually the {count(round(self.length * 12 / YEAR_DAYS), 'month')} up to the count in {month}"
        if self.kind == "months":
            text += ", with each sample dated on the 15th of its month"
        return f"{text}.", Note(f"{text}.")

    def yearly_note(self, names: list[str]) -> Note | None:
        """A value for a whole year may cover months after a dated sample, and only the user can know."""
        if self.kind not in ("dates", "months") or self.length < 360:
            return None
        month = self._usual_month
        return Note(
            f"The values of {listing(names)} have only a year. Each acts on the change that ends in that year, "
            f"usually in {calendar.month_name[month]}. If they cover later months, give them by month, or list "
            "each under the year of the next count.",
            "warning" if month < 7 else "info",
        )

    @property
    def _usual_month(self) -> int:
        months = self.ends.astype(np.int64).astype("datetime64[D]").astype("datetime64[M]").astype(int) % 12
        return int(np.bincount(months).argmax()) + 1
