"""Panels placed by measurement in inches. Matplotlib's layout engines would draw every figure twice."""

import textwrap
from collections.abc import Mapping
from functools import cache

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from commdyn.plotting.palette import ALARM, MUTED
from commdyn.plotting.style import SMALL, TEXT, StyledFigure, styled

WIDTH = 7.2
"""Two columns of a journal's page."""
EDGE = 0.12
LINE = 0.135
"""The height of a line of small text."""


class Sheet:
    """A figure that grows downwards: add panels, a legend and notes in reading order, then `finish`."""

    def __init__(self, width: float = WIDTH) -> None:
        self.figure = StyledFigure(figsize=(width, 1))
        self.width, self.depth = width, EDGE
        self._boxes: list[tuple[Axes, float, float, float, float]] = []
        self._texts: list[tuple[str, float, float, dict]] = []
        self._legends: list[tuple[Mapping[str, Artist], float, int]] = []

    def row(
        self,
        columns: int,
        height: float,
        *,
        left: float,
        right: float = 0.2,
        gap: float = 0.25,
        above: float = 0.22,
        below: float = 0.42,
        used: int | None = None,
    ) -> list[Axes]:
        """Panels side by side: room for `columns` of them, of which the first `used` are made."""
        width = (self.width - left - right - gap * (columns - 1)) / columns
        panels = [
            self.panel(left + place * (width + gap), self.depth + above, width, height)
            for place in range(used or columns)
        ]
        self.depth += above + height + below
        return panels

    def panel(self, left: float, top: float, width: float, height: float) -> Axes:
        axes = self.figure.add_axes((0, 0, 1, 1))
        self._boxes.append((axes, left, top, width, height))
        return axes

    def panel_right_of(self, axes: Axes, gap: float, width: float) -> Axes:
        """A panel as tall as another, to its right."""
        _, left, top, own_width, height = next(box for box in self._boxes if box[0] is axes)
        return self.panel(left + own_width + gap, top, width, height)

    def text(self, text: str, x: float, depth: float, **style: object) -> None:
        self._texts.append((text, x, depth, style))

    def legend(self, entries: Mapping[str, Artist]) -> None:
        widest = max(text_width(shorten(label)) for label in entries) + 0.6
        columns = max(1, min(len(entries), int((self.width - 2 * EDGE) / widest)))
        self._legends.append((entries, self.depth, columns))
        self.depth += 0.17 * -(-len(entries) // columns) + 0.06

    def note(self, text: str) -> None:
        for line in _lines(text, self.width):
            self.text(line, EDGE, self.depth, va="top", size=SMALL, color=MUTED)
            self.depth += LINE

    def finish(self, note: str = "") -> Figure:
        """Add a last note. All is placed from the bottom edge in inches, so the figure can still grow at the top."""
        self.note(note)
        figure, height = self.figure, self.depth + EDGE / 2
        figure.set_size_inches(self.width, height)
        for axes, left, top, width, tall in self._boxes:
            axes.set_position(
                (left / self.width, 1 - (top + tall) / height, width / self.width, tall / height)
            )
        inches = figure.dpi_scale_trans
        for text, x, depth, style in self._texts:
            figure.text(x, height - depth, text, transform=inches, **style)
        for entries, depth, columns in self._legends:
            legend = figure.legend(
                list(entries.values()),
                ["label"] * len(entries),
                loc="upper left",
                bbox_to_anchor=(EDGE, height - depth),
                bbox_transform=inches,
                ncols=columns,
                borderpad=0,
                borderaxespad=0,
            )
            # Set afterwards, as matplotlib may leave out a label that starts with an underscore.
            for written, label in zip(legend.get_texts(), entries, strict=True):
                written.set_text(shorten(label))
        return figure


@styled
def stamp(figure: Figure, warning: str) -> Figure:
    """Add a warning above a finished figure, so that it goes wherever the figure does."""
    width, height = figure.get_size_inches()
    lines = _lines(warning, width, TEXT)
    taller = height + 0.15 * len(lines) + 0.08
    for axes in figure.axes:
        box = axes.get_position(original=True)
        axes.set_position((box.x0, box.y0 * height / taller, box.width, box.height * height / taller))
    figure.set_size_inches(width, taller)
    figure.text(
        EDGE, taller - 0.08, "\n".join(lines), transform=figure.dpi_scale_trans, va="top", color=ALARM
    )
    return figure


@cache
def text_width(text: str, size: float = SMALL + 0.5) -> float:
    """In inches."""
    return text_to_path.get_text_width_height_descent(text, FontProperties(size=size), False)[0] / 72


def shorten(name: str, room: float = 1.9, size: float = SMALL + 0.5) -> str:
    """The name on one line, at most `room` inches wide. It loses its middle, as taxa differ at the end."""
    whole = short = " ".join(name.split())
    kept = len(whole)
    while (width := text_width(short, size)) > room and kept > 3:
        kept = max(3, min(kept - 1, int(kept * room / width)))
        short = f"{whole[: kept - kept // 2]}…{whole[-(kept // 2) :]}"
    return short


def title(axes: Axes, name: str, room: float) -> None:
    lines = name.split("\n", 1)
    size = TEXT + 0.5 if len(lines) == 1 and text_width(name, TEXT + 0.5) <= room else SMALL
    axes.set_title("\n".join(shorten(line, room, size) for line in lines), size=size)


def _lines(text: str, width: float, size: float = SMALL) -> list[str]:
    return textwrap.wrap(text, int((width - 2 * EDGE) * 72 / (0.54 * size)))
