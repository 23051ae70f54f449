"""Ricker curves, and their forecasts."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from commdyn.analyses.forecast.figures import Series, forecast_figure
from commdyn.analyses.interface import Figures, Tables
from commdyn.data.community import Community
from commdyn.model.ricker import changes
from commdyn.plotting.layout import Sheet
from commdyn.plotting.multiples import fan, multiples, pages
from commdyn.plotting.palette import ACCENT, INK, MUTED
from commdyn.posterior import Posterior
from commdyn.results.labels import level


def ricker_figure(
    curve: pd.DataFrame, community: Community, groups: Sequence[str], interval: float, remark: str
) -> Figure:
    sheet, (before, growth) = Sheet(), changes(community)
    panels = multiples(sheet, groups, (0, 1), "Natural log of abundance", "Change in log abundance per step")
    for axes, group in zip(panels, groups, strict=True):
        own, column = curve[curve["group"] == group], community.groups.index(group)
        axes.axhline(0, color=MUTED, lw=0.5)
        fan(axes, own.rename(columns={"log_abundance": "step"}), ACCENT)
        axes.plot(before[:, column], growth[:, column], "o", color=INK, ms=1.7, mew=0, clip_on=False)
        axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        seen = pd.Series(growth[:, column])
        axes.set(
            xlim=own["log_abundance"].agg(["min", "max"]),
            ylim=(seen.min() - seen.std(), seen.max() + seen.std()),
        )
    return sheet.finish(
        f"Dots: observed. Line and band: the median prediction and its {level(interval)} interval. {remark}"
    )


def draw(posterior: Posterior, tables: Tables, interval: float) -> Figures:
    community = posterior.community
    for number, (groups, page) in enumerate(pages(community.groups), start=1):
        yield f"ricker-{number}", ricker_figure(tables["growth_curve"], community, groups, interval, page)
        series: list[Series] = [(None, group) for group in groups]
        yield f"forecast-{number}", forecast_figure(tables["forecast"], community, series, interval, page)
