"""Signed values as colours, for when the groups are too many for a panel each."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from matplotlib.ticker import MaxNLocator

from commdyn.plotting.layout import EDGE, Sheet, shorten, text_width
from commdyn.plotting.palette import INK
from commdyn.plotting.style import DIVERGING, SEQUENTIAL, SMALL

MOST_NAMED = 120
MOST_NUMBERED = 10
SMALLEST, PITCH = 6.0, 0.087
"""The smallest type for a name, in points, and the inches that a line of it needs."""


def heat_map(
    sheet: Sheet,
    values: pd.DataFrame,
    label: str,
    limit: float,
    *,
    span: tuple[float, float] | None = None,
    marked: pd.DataFrame | None = None,
    signed: bool = True,
) -> Axes:
    """Add a map of groups by groups, or by time over `span`. `marked` cells get a dot or a star."""
    n = len(values)
    size = float(np.clip(400 / n, SMALLEST, SMALL + 0.5))
    names = [shorten(name, 1.5, size) for name in values.index] if n <= MOST_NAMED else []
    margin = 0.08 + max((text_width(name, size) for name in names), default=0)
    left = EDGE + margin
    width = sheet.width - left - 0.95
    # The page is too narrow to name many columns, so those are numbered, and the rows get the height they need.
    numbered_columns = not span and PITCH * len(names) > width
    if span or numbered_columns:
        width, height = width - 0.25 * numbered_columns, max(PITCH * min(n, MOST_NAMED), 2.0)
    else:
        width = height = min(width, max(0.6 * n, 1.5))
    top = sheet.depth + 0.05
    axes = sheet.panel(left, top, width, height)
    image = paint(axes, values, limit, span, signed)
    for place, name in enumerate(names):
        along = (place + 0.5) / n
        sheet.text(name, left - 0.05, top + height * along, ha="right", va="center_baseline", size=size)
        if not span and not numbered_columns:
            sheet.text(
                name, left + width * along, top + height + 0.05, ha="center", va="top", size=size, rotation=90
            )
    if numbered_columns:
        numbers = np.arange(5, n + 1, 5)
        axes.set(xticks=numbers - 1, xticklabels=numbers, yticks=numbers - 1, yticklabels=numbers)
        axes.yaxis.tick_right()
    if marked is not None:
        _mark(axes, values.to_numpy(dtype=float), marked.to_numpy(dtype=bool), limit, 72 * width / n)

    beyond = bool((values.abs() > limit).any(axis=None))
    scale = sheet.panel(left + width + 0.15 + 0.25 * numbered_columns, top, 0.11, min(height, 2.0))
    bar = sheet.figure.colorbar(image, cax=scale, ticks=MaxNLocator(4, symmetric=signed), label=label)
    bar.outline.set_visible(False)
    sheet.depth = top + height + (0.45 if span else 0.25 if numbered_columns else margin + 0.08)
    if numbered_columns:
        sheet.note("The columns are the same groups in the same order: find a column's number at the right.")
    if beyond:
        sheet.note(f"Values beyond ±{limit:.2g} have the darkest colour.")
    if not names:
        sheet.note(f"The {n} groups are too many to name; the tables do.")
    return axes


def paint(
    axes: Axes,
    values: pd.DataFrame,
    limit: float = 0,
    span: tuple[float, float] | None = None,
    signed: bool = True,
) -> AxesImage:
    """The cells alone. Without a `limit`, the largest value has the darkest colour."""
    limit, (height, width) = limit or float(values.abs().max(axis=None)), values.shape
    start, end = span or (-0.5, width - 0.5)
    axes.set(xticks=[], yticks=[])
    axes.spines[["left", "bottom"]].set_visible(False)
    return axes.imshow(
        values.to_numpy(dtype=float),
        cmap=DIVERGING if signed else SEQUENTIAL,
        vmin=-limit if signed else 0,
        vmax=limit,
        aspect="auto",
        interpolation="none",
        extent=(start, end, height - 0.5, -0.5),
    )


def pair_map(
    sheet: Sheet, values: pd.DataFrame, label: str, limit: float, marked: pd.DataFrame, signed: bool = True
) -> None:
    """Add a map of groups by groups. A few keep their order, and of more, those that are alike stand together."""
    order = alike_together(values) if len(values) > MOST_NUMBERED else list(values.index)
    heat_map(sheet, values.loc[order, order], label, limit, marked=marked.loc[order, order], signed=signed)


def pair_sheet(groups: list[str]) -> Sheet:
    """As wide as their `pair_map` needs."""
    return Sheet(min(7.2, max(5.0, 2.6 + 0.6 * len(groups))))


def alike_together(matrix: pd.DataFrame) -> list[str]:
    """The groups of a square table along its leading eigenvector, which keeps a block together."""
    values = np.nan_to_num(matrix.to_numpy(dtype=float))
    vector = np.linalg.eigh(values + values.T)[1][:, -1]
    return list(matrix.index[np.argsort(-vector * np.sign(vector[np.abs(vector).argmax()]), kind="stable")])


def _mark(axes: Axes, values: np.ndarray, marked: np.ndarray, limit: float, cell_points: float) -> None:
    if len(values) > MOST_NUMBERED:
        rows, columns = np.nonzero(marked)
        axes.plot(
            columns, rows, "o", color=INK, mec="white", mew=cell_points / 25, ms=min(cell_points / 3, 4)
        )
        return
    for row, column in np.argwhere(np.isfinite(values)):
        value = values[row, column]
        text = f"{round(value, 2) + 0:.2f}".replace("-", "−") + ("*" if marked[row, column] else "")
        axes.text(
            column, row, text, ha="center", va="center", color="white" if abs(value) > 0.7 * limit else INK
        )


def mark_name(groups: int) -> str:
    return "A dot" if groups > MOST_NUMBERED else "A star"
