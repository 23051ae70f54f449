"""Communities and posteriors that need no sampler."""

import numpy as np
import pandas as pd
import xarray as xr

from commdyn.config.data import DataSettings
from commdyn.config.model import ModelSettings
from commdyn.data.prepare import read_community
from commdyn.model.states import States
from commdyn.model.terms.predictors import effect_names, predictors
from commdyn.posterior import SAMPLE, Posterior
from commdyn.processes.requirements import resolve

DIMS = {
    "a": ["group"],
    "G": ["group", "source"],
    "beta": ["group", "condition"],
    "C": ["group", "source"],
    "d": ["group"],
    "K": ["group", "resource"],
    "z_unknown": ["cell"],
}


def table_of(groups=2, steps=104):
    rng, angle = np.random.default_rng(1), 2 * np.pi * np.arange(steps) / 52
    return pd.DataFrame(
        {
            "date": pd.date_range("2000-01-03", periods=steps, freq="7D"),
            **{f"g{i + 1}": np.exp(rng.normal(4 + i % 3, 1, steps)) for i in range(groups)},
            "temperature": 12 + 5 * np.sin(angle) + rng.normal(0, 1, steps),
            "nitrogen": np.exp(np.cos(angle + 1) + rng.normal(0, 0.2, steps)),
        }
    )


def read(table, **settings):
    roles = {"time": "date", "conditions": "temperature", "resources": "nitrogen"}
    groups = [name for name in table if name.startswith("g")]
    return read_community(
        DataSettings(**{"file": "table.csv", "groups": groups} | roles | settings), frame=table
    )


def community_of(groups=2, steps=104):
    return read(table_of(groups, steps))


def posterior_of(G, community=None, log_prior=0.0, model=None, **given):
    """One chain. Each parameter is given by draw, or once for all of them."""
    G = np.asarray(G, dtype=float)
    G = np.stack([G, G]) if G.ndim == 2 else G
    count, n = G.shape[:2]
    community = community or community_of(n)
    model = resolve(model or ModelSettings(resources="K" in given), community)
    x = predictors(model, community)
    values = {
        "a": np.zeros(n),
        "G": G,
        "beta": np.zeros((n, len(effect_names(model, community)))),
        "C": np.eye(n),
        "d": np.zeros(n),
    }
    coords = {"chain": [0], "draw": np.arange(count), "group": community.groups, "source": community.groups}
    draws = xr.Dataset(coords=coords | {"condition": effect_names(model, community)})
    for name, value in (values | given).items():
        shape = (1, count, *np.shape(value)[-len(DIMS[name]) :])
        draws[name] = ((*SAMPLE, *DIMS[name]), np.broadcast_to(value, shape).astype(float))
    if "z_unknown" in given:
        rows, columns = States.of(community).unknown_cells
        draws.coords.update({"cell_row": ("cell", rows), "cell_column": ("cell", columns)})
    stats = xr.Dataset({"log_prior": (SAMPLE, np.broadcast_to(log_prior, (1, count)))})
    return Posterior(draws, stats, community, x, model)


def regression_posterior(community, density_prior=(-0.5, 0.5), count=400, model=None, d=0.0):
    """Draws from each group's regression, with a normal prior on its own effect and flat ones on the rest."""
    rng, states, rows = np.random.default_rng(1), States.of(community), community.transitions
    z, n = states.rough(), len(community.groups)
    x = predictors(model or ModelSettings(), community).to_numpy()
    sites = [community.at(site) - community.at(site)[rows].mean() for site in community.sites]
    x = np.column_stack([x, *sites]) if len(sites) > 1 else x
    whole = rows[(states.observed[rows] & states.observed[rows - 1]).all(axis=1)]
    terms, growth = np.column_stack([z[whole - 1], np.ones(len(whole)), x[whole]]), z[whole] - z[whole - 1]
    variance = np.sum((growth - terms @ np.linalg.lstsq(terms, growth)[0]) ** 2, axis=0) / (
        len(whole) - terms.shape[1]
    )
    coefficients = np.empty((count, n, terms.shape[1]))
    for i in range(n):
        own = np.eye(terms.shape[1])[i] / density_prior[1] ** 2
        covariance = np.linalg.inv(terms.T @ terms / variance[i] + np.diag(own + 1e-6))
        mean = covariance @ (terms.T @ growth[:, i] / variance[i] + own * density_prior[0])
        coefficients[:, i] = rng.multivariate_normal(mean, covariance, count)
    G, unknown = coefficients[..., :n], z[states.unknown_cells]
    return posterior_of(
        G,
        community,
        log_prior=-0.5
        * np.sum((np.linalg.diagonal(G) - density_prior[0]) ** 2, axis=1)
        / density_prior[1] ** 2,
        model=model,
        d=np.full(n, d),
        a=coefficients[..., n],
        beta=coefficients[..., n + 1 :],
        C=(variance * len(whole) / rng.chisquare(len(whole), (count, n)))[..., None] * np.eye(n),
        **({"z_unknown": unknown} if len(unknown) else {}),
    )
