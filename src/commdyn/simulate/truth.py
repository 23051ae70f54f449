"""A community with known parameters, and the table that an ecologist would have of it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from commdyn.model.resources import limitation
from commdyn.model.transition import Transition

LOG_RANGE = 10.0
"""A simulated group is held within this many log units of its equilibrium."""
TRUTH = ["parameter", "group", "term", "value"]


@dataclass(frozen=True)
class Truth:
    """Parameters on the uncentred log scale, as in the paper, where they don't depend on the series."""

    groups: list[str]
    r: np.ndarray
    G: np.ndarray
    beta: np.ndarray
    """Per SD of each condition."""
    C: np.ndarray
    delta: np.ndarray
    K: np.ndarray
    conditions: pd.DataFrame
    """By date, in their own units."""
    resources: pd.DataFrame

    def table(self) -> pd.DataFrame:
        """`parameter, group, term, value`, named as in parameters.csv."""
        terms = {
            "r": [""],
            "G": self.groups,
            "beta": list(self.conditions),
            "C": self.groups,
            "delta": [""],
            "K": list(self.resources),
        }
        return truth_table(
            self.groups, {name: (getattr(self, name), labels) for name, labels in terms.items()}
        )


def truth_table(
    groups: Iterable[str], parameters: Mapping[str, tuple[np.ndarray, list[str]]]
) -> pd.DataFrame:
    """From each parameter's values by group, and the terms that a group has a value for."""
    rows = [
        (name, group, term, value)
        for name, (by_group, terms) in parameters.items()
        for group, values in zip(groups, by_group, strict=True)
        for term, value in zip(terms, np.atleast_1d(values), strict=True)
    ]
    return pd.DataFrame(rows, columns=TRUTH)


def observe(truth: Truth, rng: np.random.Generator, missing: float = 0.0) -> pd.DataFrame:
    """A wide table of one run of the community, in which a share `missing` of the dates has no sample."""
    x = ((truth.conditions - truth.conditions.mean()) / truth.conditions.std()).to_numpy(dtype=float)
    equilibrium = np.linalg.solve(truth.G, -truth.r)
    transition = Transition.of(
        {"a": truth.r, "G": truth.G, "beta": truth.beta, "C": truth.C, "d": truth.delta}
    )
    f = limitation(truth.resources.to_numpy(dtype=float), truth.K)
    y = transition.project([equilibrium], x, f, (equilibrium - LOG_RANGE, equilibrium + LOG_RANGE), rng)
    abundance = pd.DataFrame(np.exp(y), index=truth.conditions.index, columns=truth.groups)
    inner = np.arange(1, len(y) - 1)
    abundance.iloc[rng.choice(inner, round(missing * len(inner)), replace=False)] = np.nan
    return pd.concat([abundance, truth.conditions, truth.resources], axis=1).rename_axis("date").reset_index()


def weather(steps: int, rng: np.random.Generator, memory: float = 0.7) -> np.ndarray:
    """Autocorrelated noise with unit variance."""
    noise = rng.standard_normal(steps)
    for t in range(1, steps):
        noise[t] = memory * noise[t - 1] + np.sqrt(1 - memory**2) * noise[t]
    return noise


def numbered(abundances: np.ndarray) -> pd.DataFrame:
    table = pd.DataFrame(abundances, columns=[f"species_{i + 1}" for i in range(abundances.shape[1])])
    table.insert(0, "step", np.arange(len(table)) + 1)
    return table
