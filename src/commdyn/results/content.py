"""What a section hands to its template: plain text, tables and pictures. Nothing here is HTML."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from commdyn.results.study import Fit, Picture

MOST_ROWS = 200


@dataclass(frozen=True)
class Cell:
    text: str
    aside: str = ""
    """In small print below, such as an interval."""
    strong: bool = False


@dataclass(frozen=True)
class Table:
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell | str]]
    source: str = ""
    """The file that holds it all."""


@dataclass(frozen=True)
class Part:
    """Results of one model, or of several side by side. The template marks it if any didn't converge.

    An empty paragraph is left out.
    """

    fits: Sequence[Fit]
    text: Sequence[str] = ()
    pictures: Sequence[Picture] = ()
    tables: Sequence[Table] = ()
    warning: str = ""


@dataclass(frozen=True)
class Topic:
    """A folded part of the page. It is left out when it has no parts."""

    key: str
    title: str
    text: Sequence[str]
    parts: Sequence[Part]


def pictures(figures: Mapping[str, Picture], *names: str) -> list[Picture]:
    """Those of the named figures that were drawn. A name may end in `-MODEL`."""
    return [figures[name] for name in names if name in figures]


def numbered(figures: Mapping[str, Picture], stem: str) -> list[Picture]:
    """The pages `STEM-1`, `STEM-2` and so on of a figure, if it was drawn."""
    found = [name for name in figures if re.fullmatch(rf"{re.escape(stem)}-\d+", name)]
    return pictures(figures, *sorted(found, key=lambda name: int(name.rpartition("-")[2])))


def long_table(
    caption: str,
    header: Sequence[str],
    rows: Iterable[Sequence[Cell | str]],
    source: str,
    order: str = "first",
) -> Table:
    """A table that says so if it is cut short. `order` describes the rows that come first."""
    rows = list(rows)
    if len(rows) > MOST_ROWS:
        caption += f" Shown: the {MOST_ROWS} {order} of {len(rows):,} rows."
    return Table(caption, header, rows[:MOST_ROWS], source)
