"""Communities and posteriors whose parameters are known."""

import numpy as np
import pandas as pd
import xarray as xr

from commdyn.config.data import DataSettings
from commdyn.config.model import ModelSettings
from commdyn.data.prepare import read_community
from commdyn.model.terms.predictors import effect_names, predictors
from commdyn.posterior import SAMPLE, Posterior
from commdyn.processes.requirements import resolve
from commdyn.simulate.generic import random_community
from commdyn.simulate.sampling import sample_table
from commdyn.simulate.truth import observe


def read(table, holdout=0, **data):
    roles = {
        role: [name for name in table if name.startswith(role[:-1])] for role in ("conditions", "resources")
    }
    settings = DataSettings(**{"file": "table.csv", "time": table.columns[0], **roles, **data})
    return read_community(settings, table, holdout=holdout)


def simulated(seed=1, missing=0.0, **design):
    """A truth, and a table of it."""
    rng = np.random.default_rng(seed)
    truth = random_community(rng, **design)
    return truth, observe(truth, rng, missing)


def sampled(law, replicates, seed=1, error=0.3, **design):
    """A truth, and a table of samples of it."""
    truth, exact = simulated(seed, demographic=False, **design)
    return truth, sample_table(exact, truth.groups, law, np.random.default_rng(seed), replicates, error)[0]


def at_sites(tables):
    return pd.concat([table.assign(place=name) for name, table in tables.items()], ignore_index=True)


def posterior_at(
    community, G, C, a=0.0, beta=0.0, d=0.0, K=None, draws=1, shared=None, delayed=None, freedom=None, **model
):
    """Every draw at the same values."""
    model |= {} if delayed is None else {"delays": 1 + np.shape(delayed)[-1]}
    model |= {} if freedom is None else {"tails": "student"}
    model = resolve(ModelSettings(resources=K is not None, demographic=bool(np.any(d)), **model), community)
    x, groups = predictors(model, community), community.groups
    coords = {"chain": [0, 1], "draw": np.arange(draws), "group": groups, "source": groups}
    coords |= {"condition": effect_names(model, community), "resource": community.resource_names}
    values = {"a": (a,), "d": (d,), "G": (G, "source"), "C": (C, "source"), "beta": (beta, "condition")}
    if K is not None:
        values["K"] = (K, "resource")
    if shared is not None:
        values["C_shared"] = (shared, "source")
    if delayed is not None:
        values["G_delayed"], coords["delay"] = (delayed, "delay"), np.arange(2, model.delays + 1)
    variables = {} if freedom is None else {"freedom": (SAMPLE, np.full((2, draws), float(freedom)))}
    for name, (value, *more) in values.items():
        dims = (*SAMPLE, "group", *more)
        variables[name] = (dims, np.broadcast_to(value, [len(coords[dim]) for dim in dims]).astype(float))
    stats = xr.Dataset({"lp": (SAMPLE, np.zeros((2, draws)))})
    return Posterior(xr.Dataset(variables, coords), stats, community, x, model, {"converged": True})


def true_posterior(truth, community, draws=1):
    level = community.mean_log_abundance.values
    scale = community.condition_scale.values / truth.conditions.std().values
    shift = (
        community.condition_centre.values - truth.conditions.mean().values
    ) / truth.conditions.std().values
    return posterior_at(
        community,
        truth.G,
        truth.C,
        a=truth.r + truth.G @ level + truth.beta @ shift,
        beta=truth.beta * scale,
        d=truth.delta * np.exp(-level),
        K=truth.K if truth.K.size else None,
        draws=draws,
    )


def mean(posterior, name):
    return posterior.draws[name].mean(SAMPLE).values


def sd(posterior, name):
    return posterior.draws[name].std(SAMPLE).values
