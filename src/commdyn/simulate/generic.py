"""Random, stable communities of any size."""

import numpy as np
import pandas as pd

from commdyn.config.simulation import Structure
from commdyn.simulate.truth import Truth, weather

SPARSE_SHARE, DRIVERS = 0.1, 2
"""As in the simulations of Ovaskainen et al. (2017)."""


def random_community(
    rng: np.random.Generator,
    groups: int = 4,
    steps: int = 200,
    conditions: int = 2,
    resources: int = 0,
    interactions: Structure = "full",
    demographic: bool = True,
) -> Truth:
    """Weekly dynamics with moderate self-regulation, correlated noise and a little demographic variance."""
    dates = pd.date_range("2000-01-03", periods=steps, freq="7D")

    def covariates(name: str, count: int) -> pd.DataFrame:
        return pd.DataFrame({f"{name}_{k + 1}": weather(steps, rng) for k in range(count)}, index=dates)

    G = stable_matrix(-rng.uniform(0.3, 0.7, groups), _links(interactions, groups, rng))
    equilibrium = rng.uniform(2, 5, groups)
    loading = rng.normal(0, 0.2, groups)
    return Truth(
        groups=[f"species_{i + 1}" for i in range(groups)],
        r=-G @ equilibrium,
        G=G,
        beta=rng.normal(0, 0.15, (groups, conditions)),
        C=np.outer(loading, loading) + np.diag(rng.uniform(0.3, 0.5, groups) ** 2),
        delta=0.01 * demographic * np.exp(equilibrium),
        K=rng.uniform(0.2, 1.0, (groups, resources)),
        conditions=covariates("condition", conditions),
        resources=np.exp(covariates("resource", resources)),
    )


def stable_matrix(diagonal: np.ndarray, links: np.ndarray) -> np.ndarray:
    """`G`, with the links weakened until the spectral radius of `I + G` is at most 0.95."""
    while np.abs(np.linalg.eigvals(np.diag(1 + diagonal) + links)).max() > 0.95:
        links = 0.95 * links
    return np.diag(diagonal) + links


def _links(structure: Structure, n: int, rng: np.random.Generator) -> np.ndarray:
    """Under every structure but `none`, the squares of a row's links sum to about 0.16."""
    if structure == "drivers":
        return rng.normal(0, 0.4 / np.sqrt(n * DRIVERS), (n, DRIVERS)) @ rng.standard_normal((DRIVERS, n))
    share = {"none": 0.0, "full": 1.0, "sparse": SPARSE_SHARE}[structure]
    present = (rng.random((n, n)) < share) & ~np.eye(n, dtype=bool)
    return present * rng.normal(0, 0.4 / np.sqrt(max(n * share, 1)), (n, n))
