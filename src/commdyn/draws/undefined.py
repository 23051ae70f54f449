"""Tables from draws that may have no answer, with a count of those that don't."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from commdyn.draws.summary import summarise
from commdyn.posterior import SAMPLE

UNDEFINED = ["analysis", "term", "draws", "undefined", "share", "explanation"]


@dataclass(frozen=True)
class Results:
    tables: dict[str, pd.DataFrame]
    undefined: list[tuple] = field(default_factory=list)
    """Rows of `undefined_draws.csv`."""


def tabulate(values: np.ndarray, interval: float, **labels: Sequence[Any]) -> pd.DataFrame:
    """The summary of an array (draw, *labels), with the `draws` used and the share `p_defined` of them."""
    defined = np.isfinite(values)
    draws = xr.DataArray(np.where(defined, values, np.nan)[None], dims=(*SAMPLE, *labels), coords=labels)
    with np.errstate(over="ignore", invalid="ignore"):
        table = summarise(draws, interval)
    return table.assign(draws=len(values), p_defined=defined.mean(axis=0).ravel())


def leading(table: pd.DataFrame, **columns: Any) -> pd.DataFrame:
    """The table with these columns before its own."""
    return table.assign(**columns)[[*columns, *table.columns]]


def tally(analysis: str, term: str, failed: np.ndarray, fault: str, rest: str = "") -> tuple:
    """`fault` completes "3 of 1,000 draws …", and `rest` is said if any are left."""
    number, draws = int(failed.sum()), len(failed)
    explanation = (
        f"{number:,} of {draws:,} draws {fault}. {rest if number < draws else ''}".strip() if number else ""
    )
    return analysis, term, draws, number, number / draws, explanation
