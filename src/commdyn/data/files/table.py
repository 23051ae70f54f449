"""A table with a header, whose cells are still as the file has them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from commdyn.config.data import TableSettings
from commdyn.data.files.cells import Cell, as_text, fold, is_missing, is_value
from commdyn.data.wording import Note, names, quoted
from commdyn.errors import CommdynError, suggestion


class NameIndex:
    """Finds a name as it is spelt, or else whatever its letter case and spacing."""

    def __init__(self, known: list[str]) -> None:
        self._known = known
        self._folded: dict[str, list[int]] = defaultdict(list)
        for position, name in enumerate(known):
            self._folded[fold(name)].append(position)

    def find(self, name: str) -> list[int]:
        alike = self._folded.get(fold(name), [])
        return [position for position in alike if self._known[position] == as_text(name)] or alike


@dataclass
class Table:
    """Columns are known by their position, as names can repeat."""

    label: str
    key: str
    """How the table's settings begin in the configuration, such as "data."."""
    settings: TableSettings
    names: list[str]
    cells: np.ndarray
    rows: np.ndarray
    """The number that the user sees for each row."""
    separator: str | None = None
    unnamed: frozenset[int] = frozenset()
    notes: list[Note] = field(default_factory=list)
    """Shared with the tables that `select` makes."""
    memo: dict[tuple[str, int], Any] = field(default_factory=dict, repr=False)
    """What was worked out from a column's cells, as guessing and reading both need it."""
    locate: Callable[[Table, int, int], str] | None = field(default=None, repr=False)
    """Where a cell is in the user's files, if the table was reshaped."""

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def index(self) -> NameIndex:
        return NameIndex(self.names)

    def column(self, name: str, setting: str) -> int:
        """The column that a setting names."""
        found = self.index.find(name)
        if not found:
            raise CommdynError(
                f"{self.label}: there is no column {quoted(name)}, which {self.key}{setting} names. "
                f"{suggestion(name, self.names)}"
            )
        if len(found) > 1:
            raise CommdynError(
                f"{self.label}: columns {names(position + 1 for position in found)} are all called "
                f"{quoted(name)}. Give each its own name."
            )
        return found[0]

    def distinct(self, column: int) -> tuple[np.ndarray, list[Cell]]:
        """The different cells of a column in their order of appearance, and which of them each row has."""
        if ("distinct", column) not in self.memo:
            codes, cells = pd.factorize(self.cells[:, column])
            self.memo["distinct", column] = codes.astype(np.int32), cells.tolist()
        codes, cells = self.memo["distinct", column]
        return codes.astype(np.int64), cells

    def sample(self, column: int, size: int = 400) -> list[Cell]:
        """Some cells that are not missing, from all over the column."""
        cells = self.cells[:, column]
        if (cells[:: max(1, len(cells) // size)] == "").any():
            cells = cells[cells != ""]
        codes = set(self.settings.missing)
        spread = cells[:: max(1, len(cells) // size)].tolist()
        absent = codes | set(filter(is_missing, set(spread)))
        present = [cell for cell in spread if cell not in absent]
        return present or [cell for cell in pd.unique(cells) if not is_missing(cell) and cell not in codes]

    def combinations(self, columns: Iterable[int], start: np.ndarray | None = None) -> np.ndarray:
        """A number from 0 for each row, equal where the rows agree in these columns and in `start`."""
        codes = np.zeros(len(self), dtype=np.int64) if start is None else pd.factorize(start)[0]
        for column in columns:
            own, cells = self.distinct(column)
            codes = pd.factorize(codes * len(cells) + own)[0]
        return codes

    def holds_values(self, column: int) -> bool:
        """Whether a column is one of numbers or dates, even if some cells are faulty."""
        cells = self.sample(column)
        return bool(cells) and sum(map(is_value, cells)) >= len(cells) / 2

    def select(self, keep: np.ndarray) -> Table:
        return self if keep.all() else replace(self, cells=self.cells[keep], rows=self.rows[keep], memo={})

    def without_notes(self) -> Table:
        """The same table for a trial, whose notes are not kept."""
        return replace(self, notes=[])

    def place(self, position: int, column: int) -> str:
        if self.locate:
            return self.locate(self, position, column)
        return f"{self.label}, row {self.rows[position]}, column {quoted(self.names[column])}"

    def fault(self, wrong: np.ndarray, column: int, text: str) -> CommdynError:
        """An error about the first row that is `wrong`. `text` follows the content of its cell."""
        position = int(np.argmax(wrong))
        cell, others = self.cells[position, column], int(wrong.sum()) - 1
        more = f" There are {others:,} more like it in this column." if others > 1 else ""
        subject = quoted(cell) if cell != "" else "the empty cell"
        return CommdynError(f"{self.place(position, column)}: {subject} {text}{more}")

    def note(self, text: str) -> None:
        self.notes.append(Note(text))

    def warn(self, text: str) -> None:
        self.notes.append(Note(text, "warning"))
