"""Small communities with every kind of gap, for the tests of the Stan programs' densities."""

from functools import cache

import numpy as np
import surveys
from known import at_sites, read, sampled, simulated

from commdyn.simulate.sites import monitoring_scheme

BLANK = [1982, 1984, 1985, 1987, 1991, 1993, 1994, 1996, 1998]
"""Years with no survey, which leave gaps of one, two and three steps."""


@cache
def small_community(groups=3, sites=False):
    table = simulated(groups=groups, steps=30, conditions=2, resources=2)[1]
    table.iloc[[0, 7, 8], 1] = np.nan
    table.iloc[12, 1 : 1 + groups] = np.nan
    table.iloc[20, groups] = 0
    if not sites:
        return read(table, zeros="censored")
    # Some times have three sites, some two and some one.
    places = {"A": table[:12], "B": table[12:21], "C": table[21:]}
    for part, first in zip(places.values(), [0, 2, 5], strict=True):
        part.iloc[:, 0] = table.iloc[first : first + len(part), 0].values
    return read(at_sites(places), zeros="censored", site="place")


@cache
def ragged(sites, steps, groups=2, conditions=1):
    """Sites that begin in different years, with missed visits, missing values and a censored one."""
    table = monitoring_scheme(np.random.default_rng(1), sites, groups, steps, conditions)[0]
    table.loc[[steps + 2, 3 * steps + 3], table.columns[2 : 2 + groups]] = np.nan
    table.loc[[0, 2 * steps + 4], "species_1"] = np.nan
    table.loc[4 * steps + 2, "species_2"] = 0
    late = table["site"].isin(table["site"].unique()[-2:]) & (table["year"] < 2003)
    return read(table[~late], time="year", site="site", zeros="censored")


@cache
def replicated(law, sites=False):
    """A table and its community, with replicates, uneven effort, a missing step, a missing sample, and a zero."""
    table = sampled(law, 2, groups=2, steps=12, conditions=1, resources=1)[1]
    table["effort"] = 2.0 if law == "binomial" else np.random.default_rng(1).uniform(0.5, 2, len(table))
    table = table.drop([8, 9, 13])
    table.loc[4, "species_1"] = 0
    data = {"replicate": "replicate", "effort": "effort", "zeros": "censored"}
    if sites:
        table, data = at_sites({"A": table, "B": table[2:]}), data | {"site": "place"}
    return table, read(table, **data)


@cache
def small_survey(observation, blank=tuple(BLANK), groups=3):
    """Counts at three places, or the catches of two species under a local condition."""
    if observation == "poisson":
        table = surveys.counts(steps=10, sites=3, groups=groups)
        return surveys.read(table[~table["year"].isin(blank)], step="1 year")
    table = surveys.catches(10, 3)[0]
    table["effort"] *= np.random.default_rng(1).uniform(0.7, 1.4, len(table) // 2).repeat(2)
    table = table[~table["year"].isin(blank)]
    return surveys.read(table, step="1 year", effort="effort", conditions=["warmth"], max_gap=3)
