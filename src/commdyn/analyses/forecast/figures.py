"""Abundances ahead: the forecasts, and the run of the Beverton-Holt model."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from commdyn.analyses.interface import Models, StudyFigures
from commdyn.data.community import Community
from commdyn.plotting.layout import Sheet
from commdyn.plotting.multiples import PAGE, fan, multiples, pages
from commdyn.plotting.palette import ACCENT, ALARM, INK, MUTED
from commdyn.plotting.style import SMALL
from commdyn.results.labels import level, percent, step_length

MOST_PANELS = 224
"""Sites beyond this many panels are left to the table. The first site always has all its groups."""
MOST_SITES = 56
"""Of more sites, one page of panels is drawn, as a sample."""
UNITS = {
    "log": "Abundance, on a log scale",
    "identity": "Natural log of abundance",
    "probit": "Probability of presence",
}
LEVELS = ["median", "lower", "upper"]

Series = tuple[str | None, str]
"""A site, if there are sites, and a group."""


def forecast_series(community: Community) -> tuple[list[Series], str]:
    """What gets a panel, and a sentence that says so if any site doesn't."""
    sites = community.series
    shown = sites[: max(1, (MOST_PANELS if len(sites) <= MOST_SITES else PAGE) // len(community.groups))]
    remark = f"Shown: the first {len(shown)} of {len(sites):,} sites; forecast.csv has them all."
    return [(site, group) for site in shown for group in community.groups], "" if shown == sites else remark


def forecast_figure(
    forecast: pd.DataFrame, community: Community, series: Sequence[Series], interval: float, remark: str
) -> Figure:
    horizon = int(forecast["step"].max())
    past = min(max(2 * horizon, 12), len(community.time) // max(len(community.sites), 1))
    link, shift = community.scale.link, community.scale.shift
    plain = link != "log"
    record = (community.abundance if link == "probit" else community.log_abundance).to_numpy()
    floors = community.bounds[0] + community.mean_log_abundance.to_numpy()
    several = len(community.sites) > 1
    sheet = Sheet()
    panels = multiples(
        sheet,
        [f"{group}\nSite {site}" if several else group for site, group in series],
        (-past, horizon + 0.5),
        f"Steps{step_length(community)} from the last sample",
        UNITS[link],
    )
    for axes, (site, group) in zip(panels, series, strict=True):
        column, last = community.groups.index(group), community.last_row(site)
        rows = np.flatnonzero(community.at(site))
        rows = rows[(rows <= last) & (rows >= last - past)]
        seen = record[rows, column]
        own = forecast[(forecast["group"] == group) & (site is None or forecast["site"] == site)]
        ahead = own if plain else _logarithms(own, shift, floors[column])
        axes.axvline(0, color=MUTED, lw=0.5)
        axes.plot(rows - last, seen, "o-", color=INK, lw=0.5, ms=1.6, mew=0)
        fan(axes, ahead, ACCENT)
        if (risk := own["p_floor"].max()) >= 0.01 and link != "probit":
            axes.axhline(floors[column], color=ALARM, lw=0.6, ls=":")
            label = f"floor: {percent(risk)}"
            axes.text(-0.97 * past, floors[column], label, color=ALARM, size=SMALL - 1, va="bottom")
        if not plain:
            _abundance_ticks(axes, shift)
    end = community.time[community.last_row(series[0][0])]
    when = f" The last sample is of {f'{end:%Y-%m-%d}' if isinstance(end, pd.Timestamp) else f'{end:.10g}'}."
    return sheet.finish(
        f"Dots: observed. Line and band: the median forecast and its {level(interval)} interval."
        f"{'' if several else when} A floor is drawn, with the probability of reaching it, where that is at "
        f"least 1%. {remark}"
    )


def beverton_holt_figure(
    simulation: pd.DataFrame, groups: Sequence[str], step: str, interval: float, remark: str
) -> Figure:
    sheet = Sheet()
    span = (0, max(int(simulation["step"].max()), 1))
    along = f"Steps of the Beverton-Holt model ({step}) from the last sample"
    for axes, group in zip(
        multiples(sheet, groups, span, along, "Abundance, on a log scale"), groups, strict=True
    ):
        fan(axes, _logarithms(simulation[simulation["group"] == group]), ACCENT)
        _abundance_ticks(axes)
    calibrated = ", calibrated" if simulation["calibrated"].any() else ""
    return sheet.finish(
        f"Medians and {level(interval)} intervals over the draws{calibrated}. There is no noise, so this is "
        f"not a forecast. {remark}"
    )


def _logarithms(table: pd.DataFrame, shift: float = 0, floor: float = -np.inf) -> pd.DataFrame:
    with np.errstate(divide="ignore", invalid="ignore"):
        return table.assign(**{name: np.maximum(np.log(table[name] + shift), floor) for name in LEVELS})


def _abundance_ticks(axes: Axes, shift: float = 0) -> None:
    """Round abundances on an axis of `log(abundance + shift)`, at a fraction of a log axis's cost."""
    limits = axes.get_ylim()
    low, high = np.exp(np.clip(limits, -600, 600)) - shift
    least = max(low, shift, high * 1e-200)
    powers = 10.0 ** np.arange(np.floor(np.log10(least)), np.ceil(np.log10(max(high, least))) + 1)
    for values in (powers, np.outer(powers, [1, 3]).ravel(), MaxNLocator(3).tick_values(max(low, 0), high)):
        ticks = [value for value in values if least <= value <= high]
        if len(ticks) > 1:
            break
    ticks = ([0.0] if low < 0 < shift else []) + ticks[:: len(ticks) // 5 + 1]
    plain = all(tick == 0 or 1e-4 <= tick < 1e6 for tick in ticks)
    labels = [
        f"{tick:,g}" if plain else np.format_float_scientific(tick, 2, trim="-", exp_digits=1)
        for tick in ticks
    ]
    axes.set_yticks(np.log(np.add(ticks, shift)), [label.replace("+", "") for label in labels])
    axes.set_ylim(limits)


def draw_study(models: Models) -> StudyFigures:
    series, left_out = forecast_series(models.community)
    for name in list(models.tables)[:1]:
        for number, (some, page) in enumerate(pages(series), start=1):
            table, remark = models.tables[name]["forecast"], f"Model {name}. {left_out} {page}"
            figure = forecast_figure(table, models.community, some, models.interval, remark)
            yield [name], f"forecast-{name}-{number}", figure
