"""From draws to the five numbers that every table gives."""

import warnings

import numpy as np
import pandas as pd
import xarray as xr

from commdyn.errors import CommdynError
from commdyn.posterior import SAMPLE

SUMMARY = ["mean", "sd", "median", "lower", "upper"]
BLOCK = 500_000
"""So many numbers are summarised at a time, as each step copies them."""


def summarise(draws: xr.DataArray, interval: float = 0.9) -> pd.DataFrame:
    """A row for each cell: its labels, then `mean, sd, median, lower, upper`. NaN draws are left out."""
    if not 0 < interval < 1:
        raise CommdynError(f"interval is {interval}. Give a probability between 0 and 1, such as 0.9.")
    draws = draws.transpose(*SAMPLE, ...)
    values = draws.to_numpy().reshape(draws.sizes["chain"] * draws.sizes["draw"], -1)
    probabilities = [0.5, (1 - interval) / 2, (1 + interval) / 2]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # a cell with no defined draw is NaN, as it should be
        blocks = np.array_split(values, 1 + values.size // BLOCK, axis=1)
        numbers = np.hstack([_numbers(block, probabilities) for block in blocks])
    table = labels(draws).assign(**dict(zip(SUMMARY, numbers, strict=True)))
    if "site" in draws.coords and draws["site"].dims == ("time",):
        table["site"] = draws["site"].variable.set_dims(draws[0, 0].sizes).to_numpy().ravel()
    return table


def summarise_cells(values: np.ndarray, interval: float) -> pd.DataFrame:
    """The same for a plain array (chain, draw, …), with no labels."""
    return summarise(xr.DataArray(values.reshape(*values.shape[:2], -1), dims=(*SAMPLE, "cell")), interval)[
        SUMMARY
    ]


def _numbers(values: np.ndarray, probabilities: list[float]) -> np.ndarray:
    """(statistic, cell). NumPy's `nanquantile` takes one cell at a time, which costs minutes for many species."""
    ordered = np.array(values.T, dtype=float, order="C")
    ordered.sort(axis=1)  # NaN comes last.
    last, cell = np.maximum((~np.isnan(ordered)).sum(axis=1) - 1, 0), np.arange(len(ordered))
    place = np.outer(probabilities, last)
    below, above = ordered[cell, np.floor(place).astype(int)], ordered[cell, np.ceil(place).astype(int)]
    quantiles = np.where(below == above, below, below + place % 1 * (above - below))
    mean, sd = (np.nanmean, np.nanstd) if np.isnan(ordered[:, -1]).any() else (np.mean, np.std)
    return np.vstack([mean(ordered, axis=1), sd(ordered, axis=1, ddof=1), quantiles])


def labels(draws: xr.DataArray) -> pd.DataFrame:
    """The labels of the cells, in the order of the flattened array."""
    indexes = [draws.get_index(dim) for dim in draws.dims if dim not in SAMPLE]
    return pd.MultiIndex.from_product(indexes).to_frame(index=False) if indexes else pd.DataFrame(index=[0])
