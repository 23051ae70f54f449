"""What single cells look like. A cell is stripped text, or a float where the file itself stores a number."""

import datetime
import math
import numbers
import re
import unicodedata
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from commdyn.data import limits
from commdyn.data.wording import Note
from commdyn.errors import CommdynError

Cell = str | float

MISSING_MARKS = frozenset(
    {"", "na", "n/a", "n.a.", "nan", "null", "none", "nd", "n.d.", "n/d", "missing", "no data", "<na>"}
    | {"#n/a", "#nv", "-", "--", "---", "–", "—", "?", ".", "..", "...", "*"}
)
SPREADSHEET_ERROR = re.compile(r"#[^\W\d][\w/]*[!?]")

_VALUE = re.compile(
    r"""(?:[<>≤≥]=?\s*)?[-+−]?(?:\d+|\d{1,3}(?:[\s,.'’]\d{3})+|(?=[.,]\d))(?:[.,]\d*)?(?:[eE][-+]?\d+|\s?%)?
      | (?: \d{1,4}[-/.]\d{1,2}[-/.]\d{1,4} | \d{4}[-/]W?\d{1,2} | \d{1,2}[-/]\d{4} | \d{4}年[\d月日]+
          | \d{1,2}[-/. ]+[^\W\d]{3,10}[-/. ]+\d{2,4} | [^\W\d]{3,10}\.?\ \d{1,2},?\ \d{4}
        )(?:[T\s]\d\d?:[\d:.]+\s?(?:Z|[-+][\d:]+|[AP]M|UTC)?)?""",
    re.VERBOSE,
)
_BLOCK = 100_000
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))
_TYPOGRAPHY = str.maketrans("‘’“”‐–—−", "''\"\"----")


def as_cell(value: object) -> Cell:
    """The cell for a value from a text file, a workbook, R or pandas."""
    if isinstance(value, str):
        return value.strip() if value.isascii() else value.translate(_INVISIBLE).strip()
    if value is None or value is pd.NA or value is pd.NaT or value is np.ma.masked:
        return ""
    if isinstance(value, bool | np.bool_):
        return str(value).upper()
    if isinstance(value, numbers.Real):
        return "" if math.isnan(value) else float(value)
    if isinstance(value, datetime.date):
        return value.isoformat().removesuffix("T00:00:00")
    return str(value).strip()


def as_text(cell: Cell) -> str:
    """The cell as a name: the number 101 is "101", and spaces are single."""
    return f"{cell:.15g}" if isinstance(cell, float) else unicodedata.normalize("NFC", " ".join(cell.split()))


def fold(cell: Cell) -> str:
    """What is left of a name when letter case and the way of typing don't count."""
    return unicodedata.normalize("NFKC", as_text(cell)).casefold().translate(_TYPOGRAPHY)


def is_value(cell: Cell) -> bool:
    """Whether the cell looks like a number or a date."""
    return isinstance(cell, float) or bool(_VALUE.fullmatch(cell))


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and (
        cell.casefold() in MISSING_MARKS or bool(SPREADSHEET_ERROR.fullmatch(cell))
    )


def is_text(cell: Cell) -> bool:
    return not is_value(cell) and not is_missing(cell)


@dataclass
class Sheet:
    """All the rows of a file that are not empty, before the header is known."""

    cells: np.ndarray
    rows: np.ndarray
    """The number that the user sees for each row."""
    lengths: np.ndarray
    """The number of fields in each row."""
    separator: str | None = None
    """None unless the file is text."""
    quotes_names: bool = False
    notes: list[Note] = field(default_factory=list)


def refuse_if_too_many_cells(cells: int, label: str) -> None:
    if cells > limits.CELLS:
        raise CommdynError(
            f"{label}: the table has more than the limit of {limits.CELLS:,} cells. "
            "Keep only the rows and columns that the study needs."
        )


def collect(records: Iterable[tuple[int, Sequence[str | float]]], label: str) -> Sheet:
    """A sheet from numbered rows. Equal cells share one object, which keeps a long table small."""
    blocks: list[np.ndarray] = []
    waiting: list[str | float] = []
    rows, lengths = array("q"), array("q")
    for number, record in records:
        waiting += record
        rows.append(number)
        lengths.append(len(record))
        if len(waiting) >= _BLOCK:
            refuse_if_too_many_cells(_BLOCK * (len(blocks) + 1), label)
            blocks.append(_as_cells(waiting))
            waiting = []
    sizes = np.array(lengths)
    width = sizes.max(initial=1)
    refuse_if_too_many_cells(width * len(rows), label)
    cells = np.full((len(rows), width), "", dtype=object)
    cells[np.arange(width) < sizes[:, None]] = np.concatenate([*blocks, _as_cells(waiting)])
    filled = (cells != "").any(axis=1)
    return Sheet(cells if filled.all() else cells[filled], np.array(rows)[filled], sizes[filled])


def _as_cells(values: list[str | float]) -> np.ndarray:
    codes, distinct = pd.factorize(np.array(values, dtype=object))
    return np.array([as_cell(value) for value in distinct], dtype=object)[codes]
