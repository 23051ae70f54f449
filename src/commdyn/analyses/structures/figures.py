"""Community-level drivers, after figure 2 of Ovaskainen et al. (2017)."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import MaxNLocator

from commdyn.analyses.interactions.figures import inclusion_figure
from commdyn.analyses.interface import Figures, Tables
from commdyn.data.community import Community
from commdyn.plotting.heat_map import MOST_NAMED, PITCH, SMALLEST, paint
from commdyn.plotting.layout import EDGE, Sheet, shorten, text_width, title
from commdyn.plotting.palette import COLOURS, MUTED
from commdyn.plotting.style import SMALL
from commdyn.plotting.time_axis import TimeAxis
from commdyn.posterior import Posterior
from commdyn.results.labels import estimated, level, percent

MOST_SITES = 4
MOST_DRIVERS = 5
STRIP = 0.15


def drivers_figure(tables: Tables, community: Community, interval: float) -> Figure:
    """The series, and the interactions between the contributions and the responses that make them."""
    parameters, shares, loadings = tables["parameters"], tables["drivers"], tables["driver_loadings"]
    shown = shares.head(MOST_DRIVERS)
    response, contribution = (
        loadings[loadings["role"] == role].pivot(index="group", columns="driver", values="mean")[
            shown["driver"]
        ]
        for role in ("response", "contribution")
    )
    rows, columns = (
        list(table.iloc[:, 0].sort_values(ascending=False).index) for table in (response, contribution)
    )
    n, spread = len(rows), community.spread.to_series()
    G = parameters[parameters["parameter"] == "G"]
    between = G[G["group"] != G["term"]].pivot(index="group", columns="term", values="mean")
    between = between.mul(spread, axis=1).div(spread, axis=0).reindex(index=rows, columns=columns)
    own = G[G["group"] == G["term"]].set_index("group").reindex(rows)

    size = float(np.clip(300 / n, SMALLEST, SMALL))
    names = {group: shorten(group, 1.0, size) for group in rows} if n <= MOST_NAMED else {}
    margin = 0.08 + max((text_width(name, size) for name in names.values()), default=0)
    sheet, left, thick = Sheet(), EDGE + max(margin, 0.8), STRIP * len(shown)
    side = min(sheet.width - left - max(thick, 0.6) - 1.2, max(0.45 * n, 2.2))
    height, some_unnamed = max(side, PITCH * len(names)), PITCH * len(names) > side
    scales = {"a: log abundance, in SDs": _series(sheet, community, rows, left)}

    above = sheet.panel(left, sheet.depth + 0.22, side, thick)
    scales["b: contribution"] = paint(above, contribution.loc[columns].T)
    title(above, "b  Contributions", side)
    labels = [f"{row.driver} ({percent(row.mean)})" for row in shown.itertuples()]
    above.set_yticks(range(len(shown)), labels)
    above.set_ylabel("Driver")
    top = sheet.depth + thick + 0.5
    matrix = sheet.panel(left, top, side, height)
    scales["c: effect, in SDs per SD"] = paint(matrix, between)
    title(matrix, "c  Effect of column on row", side)
    responses = sheet.panel(left + side + 0.12, top, thick, height)
    scales["d: response, in SDs"] = paint(responses, response.loc[rows])
    responses.set_title("d  Re-\nsponses", size=SMALL)
    responses.set_xticks(range(len(shown)), [str(driver) for driver in shown["driver"]])
    responses.set_xlabel("Driver")
    feedback = sheet.panel(left + side + max(thick, 0.6) + 0.25, top, 0.8, height)
    feedback.set_title("e  Effect\non itself", size=SMALL)
    feedback.axvline(0, color=MUTED, lw=0.6)
    feedback.hlines(range(n), own["lower"], own["upper"], colors=COLOURS["density"], lw=0.6)
    dot = min(size / 2, 25 * height / n)
    feedback.plot(own["mean"].to_numpy(), range(n), "o", color=COLOURS["density"], ms=dot, mew=0)
    feedback.set(ylim=(n - 0.5, -0.5), yticks=[], xlabel="G[i,i]")
    feedback.xaxis.set_major_locator(MaxNLocator(2))
    feedback.spines["left"].set_visible(False)
    named = np.linspace(0, n - 1, int(side / PITCH / 1.5)).round() if some_unnamed else np.arange(n)
    matrix.set_xticks(named if some_unnamed else [], [])
    for place, (row, column) in enumerate(zip(rows, columns, strict=True) if names else []):
        along = (place + 0.5) / n
        sheet.text(names[row], left - 0.05, top + height * along, ha="right", va="center_baseline", size=size)
        if place in named:
            x, depth = left + side * along, top + height + 0.07
            sheet.text(names[column], x, depth, ha="center", va="top", size=size, rotation=90)
    sheet.depth = top + height + max(margin, 0.4)

    bars = sheet.row(4, 0.08, left=0.35, right=0.3, gap=0.45, above=0.1)
    for bar, (label, image) in zip(bars, scales.items(), strict=True):
        ticks = MaxNLocator(3, symmetric=True)
        key = sheet.figure.colorbar(image, cax=bar, orientation="horizontal", ticks=ticks, label=label)
        key.outline.set_visible(False)
    return sheet.finish(
        f"Posterior means, with {level(interval)} intervals in e. Rows are ordered by their response to "
        "driver 1, in a too, and columns by their contribution to it. Brackets give a driver's share of "
        "the influence. Grey: no value, or a group's effect on itself."
        + (f" Shown: {len(shown)} of {len(shares)} drivers." if len(shown) < len(shares) else "")
        + (
            f" Shown: {MOST_SITES} of {len(community.sites)} sites."
            if len(community.sites) > MOST_SITES
            else ""
        )
        + (" Only the ticked columns are named; driver_loadings.csv has them all." if some_unnamed else "")
        + (f" The {n} groups are too many to name; the tables do." if not names else "")
    )


def _series(sheet: Sheet, community: Community, order: list[str], left: float) -> AxesImage:
    """Add a map of the series at each site, all on one scale."""
    sites = community.sites[:MOST_SITES]
    scaled = (community.log_abundance - community.mean_log_abundance) / community.spread
    table = community.table().assign(value=scaled.to_numpy().ravel())
    time = TimeAxis(community, most_ticks=9 if len(sites) < 2 else 5)
    columns = 2 if len(sites) > 1 else 1
    height = float(np.clip(0.1 * len(order), 0.5, 1.2 if len(sites) < 3 else 0.8))
    for place, site in enumerate(sites or [""]):
        if place % columns == 0:
            panels = sheet.row(
                columns, height, left=left, gap=0.4, used=min(columns, max(len(sites) - place, 1))
            )
        axes = panels[place % columns]
        values = time.on_grid(table[table["site"] == site] if sites else table, "group", "value")
        image = paint(axes, values.loc[order], 3, time.limits)
        time.dress(axes)
        title(axes, f"a  Site {site}" if sites else "a  The series", 2.5)
        axes.set_ylabel("Groups")
    return image


def draw(posterior: Posterior, tables: Tables, interval: float) -> Figures:
    if "alpha" not in estimated(tables["parameters"]):
        return
    if (tables["selection"]["parameter"] == "G").any():
        yield "inclusion", inclusion_figure(tables["selection"], posterior.community.groups)
    if len(tables["drivers"]):
        yield "drivers", drivers_figure(tables, posterior.community, interval)
