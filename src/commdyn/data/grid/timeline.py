"""The rows of a study: each site's stretch of one grid, one site after another."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from commdyn.data import limits
from commdyn.data.grid.abundances import Abundances
from commdyn.data.grid.rows import Samples
from commdyn.data.grid.steps import Grid, Schedule, choose_grid, time_text
from commdyn.data.roles.times import Times
from commdyn.data.wording import Note, count, listing, quoted
from commdyn.errors import CommdynError

FEW_SITES = 12


@dataclass(frozen=True)
class Timeline:
    """A study with no sites is one site with no name."""

    grid: Grid
    sites: list[str]
    first: np.ndarray
    """(site). The first cell of the grid that the site covers."""
    lengths: np.ndarray
    """(site). How many cells it covers."""
    sealed: bool = False
    """Nothing that was measured after a site's last cell may be used."""

    def __len__(self) -> int:
        return int(self.lengths.sum())

    @property
    def site(self) -> np.ndarray:
        """(row). The position of its site."""
        return np.repeat(np.arange(len(self.lengths)), self.lengths)

    @property
    def cell(self) -> np.ndarray:
        """(row). Its cell of the grid."""
        return np.arange(len(self)) - self._shift[self.site]

    @property
    def continues(self) -> np.ndarray:
        """(row). False on each site's first row."""
        return np.diff(self.site, prepend=-1) == 0

    @property
    def _shift(self) -> np.ndarray:
        return np.asarray(np.cumsum(self.lengths) - self.lengths - self.first)

    def rows(self, site: np.ndarray, cell: np.ndarray) -> np.ndarray:
        """The row of each pair; -1 for a site of -1, and for a cell outside its site's stretch."""
        inside = (site >= 0) & (cell >= self.first[site]) & (cell < (self.first + self.lengths)[site])
        return np.where(inside, cell + self._shift[site], -1)

    def widened(self, margin: int) -> Timeline:
        return replace(self, first=self.first - margin, lengths=self.lengths + margin * (2 - self.sealed))

    def without_last(self, steps: int) -> Timeline:
        """A large scheme always has some sites that are too short. They keep their steps, and are not scored."""
        short = steps > self.lengths - 2
        if short.any() and (len(short) <= FEW_SITES or short.mean() > 0.5):
            which = f"the site {quoted(self.sites[self.lengths.argmin()])}" if self.sites else "the series"
            raise CommdynError(
                f"holdout is {steps}, and {which} has {count(self.lengths.min(), 'step')}. Hold out fewer."
            )
        return replace(self, lengths=self.lengths - steps * ~short, sealed=True)


def lay_out(samples: Samples, abundances: Abundances, step: str | None) -> tuple[Timeline, Note]:
    """Each site runs from its first cell with an abundance to its last."""
    visits = abundances.values[["site", "time"]].drop_duplicates().sort_values(["site", "time"])
    site, times = visits["site"].to_numpy(), Times(visits["time"].to_numpy(), samples.times.kind)
    schedule = Schedule(times, np.diff(site) == 0)
    if samples.sites.names and not schedule.follows.any():
        raise CommdynError(
            f"{samples.table.label}: no site was sampled more than once, so none has a series. Name a column "
            "of lasting sites in data.site, or remove it to follow the mean of all."
        )
    grid = choose_grid(schedule, step, samples.table.names[samples.time_columns[0]])
    cells = grid.cells(times)
    ends = pd.Series(cells).groupby(site).agg(["min", "max"]).to_numpy()
    timeline = Timeline(grid, samples.sites.names, ends[:, 0], ends[:, 1] - ends[:, 0] + 1)
    if len(timeline) > limits.STEPS:
        raise CommdynError(
            f"{samples.table.label}: from {times.text(times.values.min())} to "
            f"{times.text(times.values.max())} there are {len(timeline):,} steps"
            f"{' over all sites' if timeline.sites else ''}, more than the limit of {limits.STEPS:,}. Set a "
            "longer data.step or a shorter data.period."
        )
    return timeline, _describe(timeline, samples, times, timeline.rows(site, cells), inferred=step is None)


def _describe(timeline: Timeline, samples: Samples, times: Times, rows: np.ndarray, inferred: bool) -> Note:
    grid, cells = timeline.grid, timeline.cell
    first, last = map(time_text, grid.labels(np.array([cells.min(), cells.max()])))
    steps = count(np.ptp(cells) + 1, "step")
    if times.kind == "steps":
        column = quoted(samples.table.names[samples.time_columns[0]])
        length = (
            f"taken as {grid.step.label}" if grid.step.days else "of unknown length, which data.step can give"
        )
        text = f"The grid has {steps} from {first} to {last}, each {grid.width:g} in {column} and {length}."
    else:
        text = f"The grid has {steps} of {grid.step.label} from {first} to {last}"
        text += "; the step was inferred from the times." if inferred else "."
    if grid.surveys:
        text += " The dates come in surveys of a few days, so each survey is one sample."
        text += " To keep the days apart, set data.step: 1 day." if inferred else ""
    moved = _moved_years(grid, times)
    if moved:
        text += f" Some surveys count for another year: {listing(moved, 12)}."
        text += " To keep each in its own, set data.step: 1 year."
    if timeline.sites:
        text += f" Each site runs from its first sample to its last, {count(len(timeline), 'step')} in all."
    occupied, sharing = np.unique(rows, return_counts=True)
    if shared := int((sharing > 1).sum()):
        text += f" Samples that fall in the same step were averaged, in {count(shared, 'step')}."
    if empty := len(timeline) - len(occupied):
        text += f" There is no sample in {count(empty, 'step')}."
    if outside := int((timeline.rows(samples.sites.codes, grid.cells(samples.times)) < 0).sum()):
        text += f" The series was trimmed of {count(outside, 'row')} with no abundance at its ends."
    uneven = inferred and not grid.surveys and shared > 0.15 * len(occupied)
    if uneven:
        text += " The sampling is uneven, so check that this step suits it, or set data.step."
    return Note(text, "warning" if uneven or moved else "info")


def _moved_years(grid: Grid, times: Times) -> list[str]:
    """With a step of several years, the surveys that are labelled with a year other than their own."""
    if times.kind == "steps" or (grid.step.days or 0) < 700:
        return []
    labels, own = grid.labels(grid.cells(times)), times.values.astype(np.int64)
    if times.dated:
        labels, own = (
            t.astype("datetime64[Y]").astype(int) + 1970 for t in (labels, own.astype("datetime64[D]"))
        )
    return [
        f"{year} for {label}" for year, label in sorted(set(zip(own, labels, strict=True))) if year != label
    ]


def grid_rows(timeline: Timeline, samples: Samples, values: pd.DataFrame) -> np.ndarray:
    """The row of each `site, time`; -1 where it is held out."""
    cells = timeline.grid.cells(Times(values["time"].to_numpy(), samples.times.kind))
    return timeline.rows(values["site"].to_numpy(), cells)


def step_means(timeline: Timeline, samples: Samples, abundances: Abundances, column: str) -> np.ndarray:
    """(row, group). The mean of a column of the abundances; NaN where there is no sample."""
    values, groups = abundances.values, len(abundances.groups)
    rows = grid_rows(timeline, samples, values)
    values = values[rows >= 0] if timeline.sealed else values
    places = rows[rows >= 0] * groups + values["group"].to_numpy()
    size = len(timeline) * groups
    totals, number = np.bincount(places, values[column], size), np.bincount(places, minlength=size)
    return np.asarray(totals / np.where(number > 0, number, np.nan)).reshape(-1, groups)
