"""The table of a neutral community, with its truth."""

import numpy as np
import pandas as pd

from commdyn.simulate.truth import TRUTH, numbered

BURN_IN = 50
INDIVIDUALS = 120
"""In a neutral community, for each species."""


def neutral_community(
    rng: np.random.Generator,
    groups: int = 25,
    steps: int = 25,
    sampling_rate: float = 0.3,
    immigration: float = 0.15,
    environment: float = 0.0,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Whole individuals, as in Mutshinda (2010), section 3. `environment`, the SD of lognormal noise in each
    species' births, makes it not neutral."""
    P = rng.dirichlet(np.ones(groups))
    N, counts = rng.poisson(INDIVIDUALS * groups * P), []
    for _ in range(BURN_IN + steps):
        births = (1 - immigration) * N + immigration * N.sum() * P
        environmental_factor = np.exp(environment * rng.standard_normal(groups))
        N = rng.poisson(births * environmental_factor * births.sum() / (births * environmental_factor).sum())
        counts.append(rng.poisson(sampling_rate * N))
    table = numbered(np.array(counts[BURN_IN:]))
    truth = [("typical_q", "", "", sampling_rate), ("typical_m", "", "", immigration)]
    truth += [("P", name, "", share) for name, share in zip(table.columns[1:], P, strict=True)]
    return table, pd.DataFrame(truth, columns=TRUTH)
