"""The models' tables, read back for the figures and the report."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from commdyn.storage.files import read_table


def read_model_tables(paths: Iterable[str | Path]) -> dict[str, dict[str, pd.DataFrame]]:
    """By model and by name, from paths that end in `MODEL/tables/NAME.csv`."""
    tables: dict[str, dict[str, pd.DataFrame]] = {}
    for path in map(Path, paths):
        tables.setdefault(path.parents[1].name, {})[path.stem] = read_table(path)
    return tables
