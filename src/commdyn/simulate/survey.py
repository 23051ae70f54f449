"""The simulated survey of Thorson, Munch and Swain (2017)."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from commdyn.config.data import DataSettings, Plane
from commdyn.model.spatial.knots import distances
from commdyn.model.spatial.operators import matern
from commdyn.simulate.truth import TRUTH

SIDE = 100.0
MODULES = np.array([[-0.4, -0.4, -0.1, -0.05]] * 2 + [[-0.1, -0.05, -0.3, -0.3]] * 2)
"""The paper's `G`: two competing pairs, with rank 2."""
NOISE, FIELD_SD, RANGE = 0.05, 0.01, SIDE / 5


SURVEY_DATA = DataSettings(
    file=Path("simulated"), time=["year"], taxon="species", value="count", coordinates=Plane(x="x", y="y")
)
"""How to read the table of a survey."""


class Survey(NamedTuple):
    table: pd.DataFrame
    """`year, x, y, species, count`."""
    truth: pd.DataFrame
    places: np.ndarray
    log_density: np.ndarray
    """(group, time, site)."""


def partly_regulated(
    rng: np.random.Generator, steps: int = 40, sites: int = 25, samples: int = 2, productivity: float = 2.0
) -> Survey:
    """Counts at sites that are scattered over a square. The first year's offset from productivity is zero."""
    n, places = len(MODULES), rng.uniform(0, SIDE, (sites, 2)).round(3)
    root = np.linalg.cholesky(matern(distances(places), RANGE))
    A = productivity + FIELD_SD * rng.standard_normal((n, sites)) @ root.T
    y, path = np.zeros((n, sites)), []
    for _ in range(steps):
        path.append(y := A + y + MODULES @ y + NOISE**0.5 * rng.standard_normal((n, sites)) @ root.T)
    fields, groups = np.stack(path, axis=1), [f"species_{i + 1}" for i in range(n)]
    year, site, _, group = np.indices((steps, sites, samples, n)).reshape(4, -1)
    table = pd.DataFrame(
        {
            "year": 1981 + year,
            "x": places[site, 0],
            "y": places[site, 1],
            "species": np.array(groups)[group],
            "count": rng.poisson(np.exp(fields[group, year, site])),
        }
    )
    truth = [("range", "", "", RANGE)]
    for i, name in enumerate(groups):
        truth += [("productivity", name, "", productivity), ("productivity_sd", name, "", FIELD_SD)]
        truth += [("G", name, source, MODULES[i, j]) for j, source in enumerate(groups)]
        truth += [("C", name, source, NOISE * (i == j)) for j, source in enumerate(groups)]
    return Survey(table, pd.DataFrame(truth, columns=TRUTH), places, fields)
