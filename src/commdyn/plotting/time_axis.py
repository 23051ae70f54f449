"""All drawing against time, whether that is dates, years or step numbers."""

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from commdyn.data.community import YEAR_DAYS, Community

MOST_SITES = 12
QUANTILES = [0.05, 0.25, 0.5, 0.75, 0.95]


class TimeAxis:
    """Draws tables that have a `time` column. A line breaks where a step is skipped or a `site` ends.

    Many sites are summarised at each time. With `sampled`, the one with the most steps is drawn in place of that.
    """

    def __init__(self, community: Community, most_ticks: int = 9, sampled: bool = False) -> None:
        self._dated = isinstance(community.time, pd.DatetimeIndex)
        self.sites = len(community.sites)
        self._sample = (
            community.sites[community.site_changes.argmax()] if sampled and self.sites > MOST_SITES else None
        )
        grid = np.unique(self._numbers(community.time))
        self.step = float(np.median(np.diff(grid)))
        self.limits = (grid.min() - self.step / 2, grid.max() + self.step / 2)
        # Finding date ticks is slow, so it is done once for all panels.
        if self._dated:
            self.label = "Date"
            locator = dates.AutoDateLocator(minticks=3, maxticks=most_ticks)
            self._ticks = np.asarray(locator.tick_values(*dates.num2date(self.limits)))
            self._labels = _date_labels(pd.DatetimeIndex(dates.num2date(self._ticks)))
        else:
            years = bool(np.isclose((community.step.days or 0) / YEAR_DAYS, self.step, rtol=0.05))
            self.label = "Year" if years else "Time step"
            whole = MaxNLocator(most_ticks - 1, integer=True, steps=[1, 2, 5, 10])
            self._ticks = np.asarray(whole.tick_values(*self.limits))
            self._labels = [f"{tick:.10g}" for tick in self._ticks]

    def sites_note(self, treatment: str) -> str:
        return f"The {self.sites:,} sites are {treatment}." if self.sites > 1 else ""

    def overlay_note(self) -> str:
        """How `line`, `points` and `band` show the sites."""
        if self._sample is not None:
            return f"Shown: site {self._sample}, of {self.sites:,}. The table has them all."
        if self._summarised:
            return self.sites_note(
                "summarised at each time: their median, and the middle 50% and 90% of them"
            )
        return self.sites_note("drawn over each other")

    @property
    def _summarised(self) -> bool:
        return self.sites > MOST_SITES and self._sample is None

    def _shown(self, table: pd.DataFrame) -> pd.DataFrame:
        return table if self._sample is None else table[table["site"] == self._sample]

    def _across_sites(self, table: pd.DataFrame, column: str) -> pd.DataFrame:
        """By `time`, a column for each of the `QUANTILES`."""
        quantiles = table.groupby("time")[column].quantile(np.array(QUANTILES))
        return quantiles.unstack().rename(columns=str).reset_index()

    def dress(self, axes: Axes, labelled: bool = True) -> None:
        """Give a panel the study's whole span. Only the lowest of a stack needs to be `labelled`."""
        axes.set_xticks(self._ticks if labelled else [], self._labels if labelled else [])
        axes.set_xlim(*self.limits)
        if labelled:
            axes.set_xlabel(self.label)
        else:
            axes.vlines(self._ticks, 0, 0.04, transform=axes.get_xaxis_transform(), colors="0.5", lw=0.6)

    def line(self, axes: Axes, table: pd.DataFrame, column: str, colour: str, width: float = 0.9) -> None:
        if self._summarised:
            x, (lowest, low, y, high, highest) = self._broken(
                self._across_sites(table, column), *map(str, QUANTILES)
            )
            for lower, upper in [(lowest, highest), (low, high)]:
                axes.fill_between(x, lower, upper, color=colour, alpha=0.2, lw=0)
        else:
            x, (y,) = self._broken(self._shown(table), column)
        axes.plot(x, y, color=colour, lw=width, alpha=1 if self.sites < 2 or self._summarised else 0.6)
        known = np.pad(np.isfinite(y), 1)
        alone = known[1:-1] & ~known[:-2] & ~known[2:]
        if alone.any():
            axes.plot(x[alone], y[alone], ".", color=colour, ms=2.5)

    def points(self, axes: Axes, table: pd.DataFrame, column: str, colour: str) -> None:
        table = self._shown(table)
        if self._summarised:
            table, column = self._across_sites(table, column), "0.5"
            x = self._numbers(table["time"])
            for lower, upper, width in [("0.05", "0.95", 0.6), ("0.25", "0.75", 2.2)]:
                axes.vlines(x, table[lower], table[upper], colors=colour, lw=width, alpha=0.5)
        axes.plot(self._numbers(table["time"]), table[column].to_numpy(), "o", color=colour, ms=1.7, mew=0)

    def band(self, axes: Axes, table: pd.DataFrame, colour: str) -> None:
        x, (lower, upper) = self._broken(self._shown(table), "lower", "upper")
        axes.fill_between(x, lower, upper, color=colour, alpha=0.25, lw=0)

    def on_grid(self, table: pd.DataFrame, row: str, column: str) -> pd.DataFrame:
        """`column` by `row` and step, across `limits`: the mean of the sites, or NaN for no value."""
        steps = round((self.limits[1] - self.limits[0]) / self.step)
        place = (self._numbers(table["time"]) - self.limits[0]) / (self.limits[1] - self.limits[0])
        cells = table.assign(step=np.floor(place * steps).astype(int))
        wide = cells.groupby([row, "step"])[column].mean().unstack()
        return wide.reindex(index=table[row].unique(), columns=range(steps))

    def _numbers(self, time: pd.Index | pd.Series) -> np.ndarray:
        if self._dated:
            return np.asarray(dates.date2num(pd.to_datetime(time, format="ISO8601").to_numpy()))
        return np.asarray(time, dtype=float)

    def _broken(self, table: pd.DataFrame, *columns: str) -> tuple[np.ndarray, list[np.ndarray]]:
        x = self._numbers(table["time"])
        ends = (np.diff(x) > 1.5 * self.step) | (np.diff(x) <= 0)
        if "site" in table:
            ends |= np.diff(pd.factorize(table["site"])[0]) != 0
        breaks = np.flatnonzero(ends) + 1
        values = [np.insert(table[column].to_numpy(dtype=float), breaks, np.nan) for column in columns]
        return np.insert(x, breaks, x[breaks]), values


def _date_labels(ticks: pd.DatetimeIndex) -> list[str]:
    if (ticks != ticks.normalize()).any():
        return list(ticks.strftime("%d %b %H:%M"))
    form = "%Y" if ticks.is_year_start.all() else "%b %Y" if ticks.is_month_start.all() else "%d %b %y"
    return list(ticks.strftime(form))
