"""Tables that have taxa in their rows, and times or samples in their columns."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from commdyn.data.files.cells import Cell, as_text, refuse_if_too_many_cells
from commdyn.data.files.dates import looks_like_a_date
from commdyn.data.files.seasons import looks_like_a_season
from commdyn.data.files.table import Table
from commdyn.data.vocabulary import is_only, taxon_rank, time_meaning
from commdyn.data.wording import names, quoted
from commdyn.errors import CommdynError

FEWEST_TIMES = 4
VALUE = "abundance"
"""The name of the column of values in a table that was made long."""
_NUMBERED = re.compile(r"([^\d]*?)[ _.]?(\d+(?:\.\d+)?)([ _.][^\d]+)?")
_SHORT = {"d": "day", "w": "week", "m": "month", "y": "year", "t": "time", "x": "time", "": "time"}


@dataclass(frozen=True)
class Across:
    """The columns that each hold one time or one sample."""

    columns: list[int]
    labels: list[str]
    """What each stands for: 1995 for the heading X1995."""
    name: str
    """What the labels are, such as "year"."""


def times_across(headings: list[str]) -> Across | None:
    """The largest family of headings that are times, such as 1995, X1995, day_3 or 2010-03-15."""
    found = {i: parsed for i, heading in enumerate(headings) if (parsed := _heading(heading))}
    families = Counter(family for family, _ in found.values())
    if not families or families.most_common(1)[0][1] < FEWEST_TIMES:
        return None
    family = families.most_common(1)[0][0]
    labels = {i: label for i, (own, label) in found.items() if own == family}
    if family == "date":
        return Across(list(labels), list(labels.values()), "date")
    if all(1500 <= float(label) <= 2200 for label in labels.values()):
        return Across(list(labels), list(labels.values()), "year")
    prefix = family.partition("#")[0].lower()
    unit = _SHORT.get(prefix) or time_meaning(prefix)
    return Across(list(labels), list(labels.values()), "time" if unit == "step" else unit) if unit else None


def _heading(heading: str) -> tuple[str, str] | None:
    """The pattern that a heading shares with its family, and its own time. R puts an X before a digit."""
    text = re.sub(r"^X(?=\d)", "", heading)
    if looks_like_a_season(text) or (looks_like_a_date(text) and not re.fullmatch(r"\d+\.\d+", text)):
        return "date", text
    if re.fullmatch(r"\d{4}[-/–]\d\d(\d\d)?", text):
        return "date", text
    match = _NUMBERED.fullmatch(text)
    return (f"{match[1]}#{match[3] or ''}", match[2]) if match else None


def taxon_column(table: Table, across: Across) -> int:
    """The column that names each row: the one whose heading says so best, or else the first with text."""
    others = [i for i in range(len(table.names)) if i not in set(across.columns) and table.sample(i, 20)]
    if not others:
        raise CommdynError(f"{table.label}: no column names the rows. Add one with the name of each taxon.")

    def merit(column: int) -> tuple[bool, int, bool]:
        is_unique = len(table.distinct(column)[1]) == len(table)
        # Many OTUs share a species, so the name of a sample table's row is the one that is its own.
        return (
            is_unique and across.name == "sample",
            taxon_rank(table.names[column]),
            not table.holds_values(column),
        )

    if across.name == "sample" and merit(others[0])[0] and merit(others[0])[2]:
        return others[0]
    return max(others, key=merit)


def turned(table: Table, across: Across, taxon: int) -> Table:
    """A wide table: a row for each time or sample, and a column for each row of the file."""
    titles = [as_text(cell) for cell in table.cells[:, taxon]]
    for row in [
        row for row, title in enumerate(titles) if not title
    ]:  # A last row may say "Total" under the ID.
        titles[row] = next((cell for cell in map(as_text, table.cells[row]) if is_only(cell, "total")), "")
    if "" in titles:
        raise table.fault(np.array(titles) == "", taxon, "leaves a row with no taxon. Name it, or remove it.")
    cells = np.column_stack([np.array(across.labels, dtype=object), table.cells[:, across.columns].T])

    def locate(new: Table, position: int, column: int) -> str:
        heading = quoted(table.names[new.rows[position] - 1])
        row = f"row {table.rows[column - 1]}, " if 0 < column <= len(table) else ""
        return f"{table.label}, {row}column {heading}"

    _report(table, across, taxon, unused=True)
    rows = np.array(across.columns) + 1
    return replace(
        table,
        names=[across.name, *titles],
        cells=cells,
        rows=rows,
        unnamed=frozenset(),
        memo={},
        locate=locate,
    )


def lengthened(table: Table, across: Across, taxon: int) -> Table:
    """A long table, which keeps what the other columns say of each row, such as its site."""
    others = sorted(set(range(len(table.names))) - set(across.columns))
    values = table.cells[:, across.columns]
    row, column = np.nonzero(~pd.DataFrame(values).isin(["", "NULL", "NA"]).to_numpy())
    refuse_if_too_many_cells(len(row) * (len(others) + 2), table.label)
    labels = np.array(across.labels, dtype=object)
    cells = np.column_stack([labels[column], values[row, column], table.cells[:, others][row]])
    headings: dict[Cell, str] = {
        label: table.names[i] for label, i in zip(across.labels, across.columns, strict=True)
    }

    def locate(new: Table, position: int, column: int) -> str:
        heading = headings[new.cells[position, 0]] if column < 2 else new.names[column]
        return f"{table.label}, row {new.rows[position]}, column {quoted(heading)}"

    _report(table, across, taxon, unused=False)
    kept = [table.names[i] for i in others]
    titles = [
        across.name,
        VALUE,
        *(f"{n} (of the row)" if n.lower() in (across.name, VALUE) else n for n in kept),
    ]
    return replace(
        table, names=titles, cells=cells, rows=table.rows[row], unnamed=frozenset(), memo={}, locate=locate
    )


def _report(table: Table, across: Across, taxon: int, unused: bool) -> None:
    first, last = (quoted(table.names[across.columns[end]]) for end in (0, -1))
    text = (
        f"{table.label} was transposed: {quoted(table.names[taxon])} names its rows, and each of the "
        f"{len(across.columns):,} columns from {first} to {last} is one {across.name}."
    )
    used = {taxon, *across.columns}
    if unused and (others := [name for i, name in enumerate(table.names) if i not in used]):
        text += f" The study does not use {names(others)}."
    table.note(text)
    rest = times_across([name for i, name in enumerate(table.names) if i not in used])
    if rest and across.name != "sample":
        table.warn(
            f"{table.label} has a second set of columns for times, which was not read. If its headings name samples, "
            "list the time and site of each in a table, and give it as data.samples; otherwise remove the columns "
            "that the study doesn't need."
        )
