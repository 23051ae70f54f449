"""A monitoring scheme: one kind of community at many sites, each with its own levels and perhaps its own effects."""

import numpy as np
import pandas as pd

from commdyn.config.simulation import Structure
from commdyn.errors import CommdynError
from commdyn.model.transition import Transition, apply
from commdyn.simulate.generic import random_community
from commdyn.simulate.truth import truth_table, weather

BURN_IN = 60
"""The sites were there before the record began."""
LEVEL_SD, LEVEL_CORRELATION = 0.8, 0.4
"""Of the log equilibria. A good site is good for most groups."""
SYNCHRONY = 0.3
REGIONAL, CLIMATE = 0.5, 0.2
"""The parts of a condition's variance that all sites share in a year, and that a site keeps from year to year."""
LARGEST_RADIUS, MOST_TRIES = 0.98, 200
FIRST_YEAR = 2001


def monitoring_scheme(
    rng: np.random.Generator,
    sites: int = 100,
    groups: int = 4,
    steps: int = 20,
    conditions: int = 2,
    interactions: Structure = "full",
    site_variation: float = 0.0,
    missing: float = 0.0,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A yearly table, in which a share `missing` of the visits was not made, and its truth.

    Under `site_variation`, each site's entries of `G` and `beta` are normal around the common ones, with that SD. The
    rare site that this would leave unstable is drawn again.
    """
    common = random_community(rng, groups, 2, conditions, 0, interactions, demographic=False)
    length = BURN_IN + steps
    G_sd, beta_sd = site_variation * (common.G != 0), np.full(common.beta.shape, site_variation)
    G, unstable = np.empty((sites, groups, groups)), np.ones(sites, dtype=bool)
    for _ in range(MOST_TRIES):
        G[unstable] = rng.normal(common.G, G_sd, (unstable.sum(), groups, groups))
        unstable[unstable] = np.abs(1 + np.linalg.eigvals(G[unstable])).max(axis=-1) > LARGEST_RADIUS
        if not unstable.any():
            break
    else:
        raise CommdynError(
            f"With {groups} groups, a site variation of {site_variation:g} leaves the sites unstable. Lower it."
        )
    beta = rng.normal(common.beta, beta_sd, (sites, *common.beta.shape))

    regional = np.reshape([weather(length, rng, 0.3) for _ in range(conditions)], (conditions, length)).T
    x = REGIONAL**0.5 * regional + CLIMATE**0.5 * rng.standard_normal((sites, 1, conditions))
    x += (1 - REGIONAL - CLIMATE) ** 0.5 * rng.standard_normal(x.shape)
    white = SYNCHRONY**0.5 * rng.standard_normal((length, groups))
    white = white + (1 - SYNCHRONY) ** 0.5 * rng.standard_normal((sites, length, groups))
    zero = np.zeros((sites, groups))
    transition = Transition.of({"a": zero, "G": G, "beta": beta, "C": common.C, "d": zero})
    noise, departure = apply(np.linalg.cholesky(common.C), white), np.zeros(white.shape)
    for t in range(1, length):
        before = departure[:, [t - 1]]
        departure[:, [t]] = before + transition.growth([before], x[:, [t]]) + noise[:, [t]]
    level = LEVEL_CORRELATION**0.5 * rng.standard_normal((sites, 1, 1))
    level = level + (1 - LEVEL_CORRELATION) ** 0.5 * rng.standard_normal((sites, 1, groups))
    y = (np.linalg.solve(common.G, -common.r) + LEVEL_SD * level + departure)[:, BURN_IN:]
    y[rng.random((sites, steps)) < missing] = np.nan

    names = [f"site_{k + 1:0{len(str(sites))}}" for k in range(sites)]
    x = x[:, BURN_IN:].reshape(sites * steps, conditions)
    table = pd.DataFrame(
        {"site": np.repeat(names, steps), "year": np.tile(FIRST_YEAR + np.arange(steps), sites)}
    )
    table[common.groups], table[list(common.conditions)] = np.exp(y).reshape(-1, groups), x
    # The fit gives the effect of one SD of the recorded conditions.
    per_sd = x.std(axis=0)
    matrices = {
        "G": (common.G, common.groups),
        "beta": (common.beta * per_sd, list(common.conditions)),
        "C": (common.C, common.groups),
        "C_shared": (SYNCHRONY * common.C, common.groups),
        "G_site_sd": (G_sd, common.groups),
        "beta_site_sd": (beta_sd * per_sd, list(common.conditions)),
    }
    return table, truth_table(common.groups, matrices)
