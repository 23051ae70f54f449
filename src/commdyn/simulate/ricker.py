"""The table of a Ricker community, with its truth."""

import numpy as np
import pandas as pd

from commdyn.model.ricker import VARIABLES, random_growth
from commdyn.simulate.truth import numbered, truth_table

BURN_IN = 50


def ricker_community(
    rng: np.random.Generator, groups: int = 4, steps: int = 100, noise_in: str = "growth"
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Independent populations, with about the same variance of growth wherever the noise is."""
    r, shared = rng.uniform(0.5, 1, groups), 0.5**0.5 if noise_in == "both" else 1
    parameters = [
        r,
        rng.uniform(3, 6, groups),
        np.full(groups, 0.3 * shared * (noise_in != "capacity")),
        0.3 / r * shared * (noise_in != "growth"),
    ]
    y, path = parameters[1], []
    for _ in range(BURN_IN + steps):
        path.append(y := y + random_growth(y, parameters, rng))
    table = numbered(np.exp(path[BURN_IN:]))
    named = {name: (values, [""]) for name, values in zip(VARIABLES, parameters, strict=True)}
    return table, truth_table(table.columns[1:], named)
