"""Whether the ranks of a calibration are uniform, by the test of Säilynoja, Bürkner and Vehtari (2022)."""

import numpy as np
import pandas as pd
from scipy.stats import binom

from commdyn.errors import CommdynError

FALSE_ALARM = 0.01
"""The chance that a correct model fails, over all its quantities together."""
SIMULATIONS = 50_000
KEY = ["case", "parameter", "group", "term"]


def uniformity(ranks: pd.DataFrame) -> pd.DataFrame:
    """For each quantity: the `p_value`, the `limit` that it must reach, and the `coverage` of its central 80%."""
    parts = []
    for _, rows in ranks.fillna({"term": ""}).groupby("case", sort=False):
        places, replicates = rows["draws"].iloc[0] + 1, rows["replicate"].nunique()
        counts = pd.crosstab([rows[key] for key in KEY], rows["rank"]).reindex(
            columns=range(places), fill_value=0
        )
        null = np.random.default_rng(1).multinomial(replicates, np.full(places, 1 / places), SIMULATIONS)
        chance = np.searchsorted(
            np.sort(_smallest_tail(null)), _smallest_tail(counts.to_numpy()), side="right"
        )
        table = counts.index.to_frame(index=False).assign(
            replicates=replicates,
            coverage=counts.iloc[:, places // 10 : places - places // 10].sum(axis=1).to_numpy() / replicates,
            p_value=(chance + 1) / (SIMULATIONS + 1),
            limit=FALSE_ALARM / len(counts),
        )
        parts.append(table.assign(passed=table["p_value"] >= table["limit"]))
    return pd.concat(parts, ignore_index=True)


def _smallest_tail(counts: np.ndarray) -> np.ndarray:
    """The smallest tail probability of the cumulative counts, over the ranks."""
    below, places = counts.cumsum(axis=1)[:, :-1], counts.shape[1]
    totals, most = counts.sum(axis=1), counts.sum(axis=1).max()
    if (totals != most).any():
        raise ValueError("some quantity lacks a rank in some replicate")
    possible, share = np.arange(most + 1)[:, None], np.arange(1, places) / places
    tails = np.minimum(binom.cdf(possible, most, share), binom.sf(possible - 1, most, share))
    return np.asarray(tails[below, np.arange(places - 1)].min(axis=1))


def verdict(table: pd.DataFrame) -> str:
    """A line for each case. Raises CommdynError if a model fails, or if the wrong likelihood passes."""
    lines, sound = [], True
    for case, rows in table.groupby("case", sort=False):
        failed = rows[~rows["passed"]]
        sound &= failed.empty != (case == "wrong")
        lines.append(
            f"{case}: {len(failed)} of {len(rows)} quantities fail in {rows['replicates'].iloc[0]} replicates; the "
            f"smallest p is {rows['p_value'].min():.2g} (limit {rows['limit'].iloc[0]:.2g}), and 80% intervals cover "
            f"{rows['coverage'].mean():.1%}."
        )
    if not sound:
        raise CommdynError(
            "\n".join(
                [*lines, "Only `wrong` should fail, and it must. See results/validation/calibration.csv."]
            )
        )
    return "\n".join(lines)
