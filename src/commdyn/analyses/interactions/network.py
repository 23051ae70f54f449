"""The interactions that the data support, as arrows between groups on a circle."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from commdyn.analyses.interactions.tables import directed_links
from commdyn.data.wording import count
from commdyn.plotting.layout import Sheet, shorten, text_width
from commdyn.plotting.palette import INK, NEGATIVE, POSITIVE
from commdyn.plotting.style import SMALL

MOST_ARROWS = 60
MOST_LEVEL = 10
"""Names stay level up to this many groups, and then point outwards."""


def supported(interactions: pd.DataFrame) -> pd.DataFrame:
    """The effects that are listed, strongest first."""
    return directed_links(interactions).query("listed").sort_values("alpha", key=abs, ascending=False)


def network_figure(effects: pd.DataFrame, groups: list[str]) -> Figure:
    shown = effects.head(MOST_ARROWS)
    linked = {*shown["group"], *shown["source"]}
    nodes = [group for group in groups if group in linked or len(groups) <= MOST_LEVEL]
    many_nodes = len(nodes) > MOST_LEVEL
    size = 6 if len(nodes) > 50 else SMALL + 0.5
    names = [shorten(node, 1.25, size) for node in nodes]
    radius, margin = (2.1 if many_nodes else 1.0), 0.2 + max(text_width(name, size) for name in names)
    across, up = radius + margin, radius + (margin if many_nodes else 0.3)
    sheet = Sheet(7.2 if many_nodes else 5.6)
    colours = {-1: NEGATIVE, 1: POSITIVE}
    sheet.legend({"Harmful": Line2D([], [], color=NEGATIVE), "Helpful": Line2D([], [], color=POSITIVE)})
    axes = sheet.panel(sheet.width / 2 - across, sheet.depth, 2 * across, 2 * up)
    sheet.depth += 2 * up + 0.05
    axes.set(xlim=(-across, across), ylim=(-up, up))
    axes.set_axis_off()
    angles = np.pi / 2 - 2 * np.pi * (np.arange(len(nodes)) + 0.5) / len(nodes)
    outwards = np.column_stack([np.cos(angles), np.sin(angles)])
    places = dict(zip(nodes, map(tuple, radius * outwards), strict=True))
    axes.plot(*(radius * outwards).T, "o", color=INK, ms=3.5 if many_nodes else 6)
    for name, (x, y), angle in zip(names, (radius + 0.1) * outwards, np.degrees(angles), strict=True):
        turned = (angle + 180 * (x < 0)) * many_nodes
        side = "right" if x < 0 else "left"
        axes.text(x, y, name, size=size, ha=side, va="center", rotation=turned, rotation_mode="anchor")
    strongest = shown["alpha"].abs().max()
    for row in shown[::-1].itertuples():
        arrow = FancyArrowPatch(
            places[row.source],
            places[row.group],
            arrowstyle="-|>",
            connectionstyle="arc3,rad=0.12",
            mutation_scale=9,
            shrinkA=4,
            shrinkB=4,
            color=colours[row.sign],
            lw=0.4 + 1.6 * np.nan_to_num(abs(row.alpha) / strongest),
            alpha=0.8,
        )
        axes.add_artist(arrow)
    cut = f" Shown: the {len(shown)} strongest of {len(effects):,}." if len(shown) < len(effects) else ""
    apart = f" Left out: {count(len(groups) - len(nodes), 'group')} with no arrow." if nodes != groups else ""
    return sheet.finish(
        "An arrow is a listed link, and points to the affected group. An arrow's width "
        f"grows with the size of the median α, up to {strongest:.2g}.{cut}{apart}"
    )
