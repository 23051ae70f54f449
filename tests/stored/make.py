"""Fit a small simulated table of each kind with a release, and store the fits as that release stores them.

    PYTHONPATH=RELEASE/src python tests/stored/make.py [KIND ...]

The tables are simulated here, and only public names are used, so that the script runs with every release.
"""

import sys
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import commdyn
from commdyn.posterior import FORMAT_VERSION  # Every release has it there, wherever it is defined.

SAMPLER = {"chains": 2, "draws": 25, "warmup": 150, "retries": 0}
GROUPS = list("ABCD")


def series(steps: int, groups: int = 2, sites: int = 1) -> pd.DataFrame:
    """Gompertz series in which each group holds back the next, and the sites share half of their noise."""
    rng = np.random.default_rng([steps, groups, sites])
    B = 0.5 * np.eye(groups) - 0.25 * np.eye(groups, k=-1)
    level, z, rows = 4 + 0.4 * rng.standard_normal((sites, groups)), np.zeros((sites, groups)), []
    for step in range(steps):
        warmth, food = rng.standard_normal(sites), rng.lognormal(1, 0.6, sites)
        noise = 0.2 * (rng.standard_normal(groups) + rng.standard_normal((sites, groups)))
        z = z @ B.T + np.outer(warmth, np.linspace(0.3, -0.2, groups)) + noise
        for site in range(sites):
            abundances = np.exp(level[site] + z[site])
            rows.append((1980 + step, f"s{site + 1}", 12 + warmth[site], food[site], *abundances))
    table = pd.DataFrame(rows, columns=["year", "site", "warmth", "food", *GROUPS[:groups]]).round(2)
    return table if sites > 1 else table.drop(columns="site")


def with_gaps(table: pd.DataFrame) -> pd.DataFrame:
    """One value is missing, one whole step, and one value is a zero."""
    table = table.copy()
    table.loc[5, "A"], table.loc[17, "B"] = np.nan, 0
    return table.drop(index=11)


def monthly(table: pd.DataFrame) -> pd.DataFrame:
    return table.drop(columns="year").assign(date=pd.date_range("2001-01-01", periods=len(table), freq="MS"))


def counted(table: pd.DataFrame, traps: int = 1) -> pd.DataFrame:
    """Poisson counts, from traps that were set for one night or two."""
    rng, groups = np.random.default_rng(1), [name for name in GROUPS if name in table]
    table = table.merge(pd.DataFrame({"trap": [f"t{trap + 1}" for trap in range(traps)]}), how="cross")
    table["nights"] = rng.integers(1, 3, len(table))
    table[groups] = rng.poisson(table[groups].mul(table["nights"], axis=0) / 8)
    return table


def survey() -> pd.DataFrame:
    places = {
        "site": [f"s{site + 1}" for site in range(6)],
        "x": [0, 9, 21, 2, 11, 19],
        "y": [0, 2, 1, 9, 12, 10],
    }
    return counted(series(10, sites=6)).merge(pd.DataFrame(places)).drop(columns=["site", "trap"])


@dataclass(frozen=True)
class Kind:
    table: pd.DataFrame
    data: dict[str, Any] = field(default_factory=dict)
    model: dict[str, Any] = field(default_factory=dict)
    since: int = 1
    """The first format whose release had such a model."""

    def read(self) -> Any:
        roles = {
            "time": "date" if "date" in self.table else "year",
            "groups": [name for name in GROUPS if name in self.table],
        }
        return commdyn.read(self.table, **roles, **self.data)


WARMTH = {"conditions": ["warmth"]}
KINDS = {
    "sites": Kind(series(14, sites=3), WARMTH | {"site": "site"}, {"demographic": False}),
    "gaps": Kind(with_gaps(series(30)), {"zeros": "censored"}, {"demographic": True}),
    "counts": Kind(
        counted(series(24), traps=2),
        WARMTH | {"replicate": "trap", "effort": "nights"},
        {"observation": "overdispersed"},
    ),
    "drivers": Kind(series(30, groups=4), WARMTH, {"interactions": "drivers", "drivers": 2}),
    "resources": Kind(
        series(30), WARMTH | {"resources": ["food"]}, {"resources": True, "optional_resources": ["food"]}
    ),
    "space": Kind(
        survey(),
        WARMTH | {"coordinates": {"x": "x", "y": "y"}, "effort": "nights"},
        {"process": "spatial", "observation": "poisson", "knots": 4},
        since=2,
    ),
    "sparse": Kind(
        monthly(series(36, groups=3)),
        WARMTH,
        {"interactions": "sparse", "noise": "factor", "factors": 1, "season": 1},
    ),
    "rank": Kind(series(24), WARMTH, {"interactions": {"rank": 1}, "observation": "lognormal"}),
    "ricker": Kind(series(30), WARMTH, {"process": "ricker"}),
    "neutral": Kind(counted(series(20, groups=3)), {}, {"process": "neutral"}),
    "terms": Kind(
        monthly(series(48)),
        WARMTH,
        {
            "delays": 2,
            "density": "linear",
            "tails": "student",
            "season": 1,
            "trend": "smooth",
            "curved": ["warmth"],
            "demographic": True,
        },
        since=3,
    ),
    "varying_sites": Kind(
        with_gaps(series(10, sites=5)),
        WARMTH | {"site": "site"},
        {"site_variation": True, "synchrony": True, "demographic": False},
        since=3,
    ),
}


def store(name: str, folder: Path) -> None:
    """Beside the fit go the parameters and the partition of growth that the release makes of the stored file."""
    kind, path = KINDS[name], folder / f"{name}.nc"
    commdyn.fit(kind.read(), sampler=SAMPLER, **kind.model).save(path)
    tables = commdyn.tables(commdyn.load_posterior(path))
    for table in {"parameters", "partition"} & set(tables):
        tables[table].to_csv(folder / f"{name}_{table}.csv", index=False, float_format="%.7g")


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # Chains this short never converge.
    folder = Path(__file__).parent / f"format_{FORMAT_VERSION}"
    folder.mkdir(exist_ok=True)
    for name in sys.argv[1:] or [name for name, kind in KINDS.items() if kind.since <= FORMAT_VERSION]:
        store(name, folder)
