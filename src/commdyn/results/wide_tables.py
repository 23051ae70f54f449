"""From a long table of summaries to one with a row for each group."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from commdyn.results.content import Cell, Table, long_table
from commdyn.results.numbers import NOTHING


def by_group(
    caption: str,
    summaries: pd.DataFrame,
    column: str,
    cell: Callable[[Any], Cell],
    source: str,
    titles: Mapping[Any, str] | None = None,
) -> Table:
    """A column for each value of `column`: those in `titles`, or else all under their own names."""
    found = list(summaries[column].unique())
    titles = {key: title for key, title in (titles or {key: key for key in found}).items() if key in found}
    cells = {(row.group, getattr(row, column)): cell(row) for row in summaries.itertuples()}
    rows = (
        [group, *(cells.get((group, key), Cell(NOTHING)) for key in titles)]
        for group in summaries["group"].unique()
    )
    return long_table(caption, ["Group", *titles.values()], rows, source)
