"""Writing files so that none is ever seen half-written, and no name becomes a formula."""

from __future__ import annotations

import hashlib
import json
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 4
"""Stamped on posterior.nc and provenance.json. Raise it, and add a migration, when their layout changes.

Format 2 adds spatial models and coordinates to format 1. Format 3 adds the groups `log_likelihood` and `log_prior`,
moves what ArviZ can't summarise to `posterior_extras`, and leaves out empty variables. Format 4 adds the
reference levels of texts to the community's record. All open as they are."""

# A spreadsheet runs a cell that starts with = + - or @, unless the cell is just a number.
_FORMULA = re.compile(r"'*(?![+-]\d+(\.\d+)?$)[=+\-@\t\r]")


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Give a scratch path that takes the place of `path` once the block has succeeded."""
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = target.with_name(f".partial-{os.getpid()}-{target.name}")
    try:
        yield scratch
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(text: str, path: str | Path) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def write_json(content: Any, path: str | Path) -> None:
    write_text(json.dumps(content, indent=1, ensure_ascii=False) + "\n", path)


def read_json(path: str | Path) -> Any:
    return json.loads(Path(path).read_text(encoding="utf-8"))


def checksum(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _protect(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def _restore(cell: Any) -> Any:
    return cell[1:] if isinstance(cell, str) and cell.startswith("'") and _FORMULA.match(cell) else cell


def _map_text(table: pd.DataFrame, change: Any) -> pd.DataFrame:
    changed = table.copy()
    for column in table.select_dtypes(include=["object", "str", "category"]):
        changed[column] = table[column].astype(object).map(change)
    return changed.rename(columns=change)


def csv_text(table: pd.DataFrame, digits: int = 10) -> str:
    """The table as CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return _map_text(table, _protect).to_csv(index=False, float_format=f"%.{digits}g", lineterminator="\n")


def write_table(table: pd.DataFrame, path: str | Path, digits: int = 10) -> None:
    write_text(csv_text(table, digits), path)


def write_tables(tables: Mapping[str, pd.DataFrame], paths: Mapping[str, str]) -> None:
    for name, table in tables.items():
        write_table(table, paths[name])


def read_table(path: str | Path) -> pd.DataFrame:
    """Read what `write_table` wrote. A group called NA or 12 stays that name."""
    import pandas as pd

    names = dict.fromkeys(
        ["group", "source", "term", "condition", "resource", "model", "scenario", "site", "unseen_since"],
        "str",
    )
    return _map_text(pd.read_csv(path, dtype=names, keep_default_na=False, na_values=[""]), _restore)
