"""Maps of a spatial fit. Each knot colours the part of the surveyed region that is nearest to it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from commdyn.data.community import Community
from commdyn.data.grid.steps import time_text
from commdyn.model.spatial.knots import raster
from commdyn.plotting.layout import EDGE, Sheet, title
from commdyn.plotting.palette import INK, MUTED
from commdyn.plotting.style import SMALL

TIMES = 5
LEFT, GAP = 0.4, 0.14
DEEPEST = 1e-4
"""Of a group's highest density. Lower ones share the darkest colour, or they would use up the scale."""


class _Region:
    def __init__(self, knots: pd.DataFrame, community: Community) -> None:
        self.samples, self.knots = community.samples, knots[["x", "y"]].to_numpy()
        x, y, self.owner = raster(self.knots, self.samples.places)
        half = (x[1] - x[0]) / 2
        self.extent = (x[0] - half, x[-1] + half, y[0] - half, y[-1] + half)
        self.shape = float(np.clip(len(y) / len(x), 0.35, 1.4))

    def row(self, sheet: Sheet, columns: int, used: int, above: float) -> tuple[list[Axes], float]:
        """Panels, and the width of one."""
        width = min((sheet.width - LEFT - 0.2 + GAP) / columns - GAP, 2.0)
        right = sheet.width - LEFT - columns * (width + GAP) + GAP
        return sheet.row(
            columns, width * self.shape, left=LEFT, right=right, gap=GAP, above=above, below=0.02, used=used
        ), width

    def draw(self, axes: Axes, values: pd.Series, norm: Normalize) -> AxesImage:
        axes.set_axis_off()
        pixels = np.append(values.to_numpy(), np.nan)[self.owner]
        return axes.imshow(
            pixels, "viridis", norm, origin="lower", extent=self.extent, interpolation="nearest"
        )

    def scale(self, sheet: Sheet, image: AxesImage, place: int, width: float) -> None:
        bar = sheet.panel(LEFT + place * (width + GAP) + 0.08, sheet.depth + 0.06, width - 0.16, 0.07)
        ticks = LogLocator(numticks=3) if isinstance(image.norm, LogNorm) else MaxNLocator(3)
        plain = FuncFormatter(lambda value, _: f"{value:g}".replace("-", "−"))
        sheet.figure.colorbar(
            image, bar, orientation="horizontal", ticks=ticks, format=plain
        ).outline.set_visible(False)
        bar.xaxis.set_minor_locator(NullLocator())

    @property
    def size(self) -> str:
        unit, north = (" km", ", with north up") if self.samples.projection else ("", "")
        return f"Each map is {self.extent[1] - self.extent[0]:,.4g}{unit} across{north}."


def density_figure(
    density: pd.DataFrame, knots: pd.DataFrame, community: Community, groups: Sequence[str]
) -> Figure:
    """Figure 4 of Thorson et al. (2017): a column for each group, and a row for each of a few surveys."""
    sheet, region, times = Sheet(), _Region(knots, community), density["time"].unique()
    surveyed = np.unique(community.samples.row)
    rows = surveyed[np.unique(np.linspace(0, len(surveyed) - 1, TIMES).round().astype(int))]
    shown, images = density[density["time"].isin(times[rows])], {}
    for row in rows:
        panels, width = region.row(sheet, len(groups), len(groups), 0.22 if row == rows[0] else 0.04)
        middle = sheet.depth - width * region.shape / 2
        sheet.text(
            time_text(community.time[row]), EDGE + 0.08, middle, rotation=90, va="center", size=SMALL + 0.5
        )
        for axes, group in zip(panels, groups, strict=True):
            own = shown[shown["group"] == group]
            low, high = np.log10(own["median"].agg(["min", "max"]))
            low = max(low, high + np.log10(DEEPEST))
            ends = (np.floor(low), np.ceil(high)) if high - low < 2 else (low, high)
            values = own.loc[own["time"] == times[row], "median"]
            images[group] = region.draw(axes, values, LogNorm(*10.0 ** np.array(ends)))
            if row == rows[0]:
                title(axes, group, width)
    for place, group in enumerate(groups):
        region.scale(sheet, images[group], place, width)
    sheet.depth += 0.4
    return sheet.finish(
        f"Median catch per unit of effort to be expected, on each group's own log scale. {region.size}"
    )


def productivity_figure(productivity: pd.DataFrame, knots: pd.DataFrame, community: Community) -> Figure:
    sheet, region, groups = Sheet(), _Region(knots, community), community.groups
    columns = min(len(groups), 5)
    for start in range(0, len(groups), columns):
        some = groups[start : start + columns]
        panels, width = region.row(sheet, columns, len(some), 0.22)
        for place, (axes, group) in enumerate(zip(panels, some, strict=True)):
            own = productivity[productivity["group"] == group]
            # The colour scale is at least as wide as the uncertainty, or noise would look like a pattern.
            norm = Normalize(
                min(own["mean"].min(), own["lower"].median()), max(own["mean"].max(), own["upper"].median())
            )
            region.scale(sheet, region.draw(axes, own["mean"], norm), place, width)
            title(axes, group, width)
        sheet.depth += 0.4
    return sheet.finish(
        f"Posterior mean of A: the growth per step at a knot, were every density 1. {region.size}"
    )


def knots_figure(knots: pd.DataFrame, community: Community) -> Figure:
    sheet, region = Sheet(), _Region(knots, community)
    (axes,) = sheet.row(1, 4.2 * region.shape, left=1.7, right=1.3, above=0.05)
    axes.imshow(
        np.where(region.owner < 0, np.nan, 1), "Greys", vmin=0, vmax=8, origin="lower", extent=region.extent
    )
    axes.plot(*np.unique(region.samples.places, axis=0).T, ".", color=MUTED, ms=1.2, mew=0, rasterized=True)
    axes.plot(*region.knots.T, "o", color=INK, mfc="white", ms=9, mew=0.6)
    for row in knots.itertuples():
        axes.text(row.x, row.y, str(row.knot), size=4.5, ha="center", va="center_baseline")
    if centre := region.samples.projection:
        axes.set(
            xlabel=f"Kilometres east of {abs(centre[1]):.1f}° {'EW'[centre[1] < 0]}",
            ylabel=f"Kilometres north of {abs(centre[0]):.1f}° {'NS'[centre[0] < 0]}",
        )
    else:
        axes.set(xlabel="x", ylabel="y")
    return sheet.finish(
        "Dots: samples. Circles: knots, numbered as in the tables. Shaded: the area that the index covers."
    )
