"""Simulated tables of any shape, by code that shares nothing with commdyn's simulators."""

import numpy as np
import pandas as pd

import commdyn

NOISE, BURN_IN = 0.3, 30


def table(rng, groups, steps, conditions, strength, sites=1):
    """A sparse, stable VAR(1) with correlated noise. Each condition's effect is about `strength` SDs of the noise."""
    while True:
        links = (rng.random((groups, groups)) < min(0.3, 2 / groups)) * rng.normal(0, 0.25, (groups, groups))
        B = np.where(np.eye(groups, dtype=bool), rng.uniform(0.2, 0.8, groups), links)
        if np.abs(np.linalg.eigvals(B)).max() < 0.95:
            break
    beta = (
        strength
        * NOISE
        * rng.choice([-1, 1], (groups, conditions))
        * rng.uniform(0.5, 1.5, (groups, conditions))
    )
    shared, parts = rng.uniform(0, 0.4), []
    for site in range(sites):
        x, z = rng.normal(size=(steps + BURN_IN, conditions)), np.zeros((steps + BURN_IN, groups))
        for t in range(1, len(z)):
            x[t] = 0.5 * x[t - 1] + 0.75**0.5 * x[t]
            noise = shared**0.5 * rng.normal() + (1 - shared) ** 0.5 * rng.normal(size=groups)
            z[t] = B @ z[t - 1] + beta @ x[t] + NOISE * noise
        abundances = pd.DataFrame(50 * np.exp(z + rng.normal(0, 0.5, groups))).add_prefix("species ")
        both = abundances.join(pd.DataFrame(x).add_prefix("condition "))[BURN_IN:]
        parts.append(both.assign(step=np.arange(steps) + 1, site=f"site {site}"))
    return pd.concat(parts)


def read(table, **data):
    roles = {"groups": list(table.filter(like="species")), "conditions": list(table.filter(like="condition"))}
    return commdyn.read(
        table, time="step", site="site" if table["site"].nunique() > 1 else None, **roles, **data
    )
