"""The Python side of `stan/ricker.stan`."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.model.ricker import PRIORS, VARIABLES, changes
from commdyn.posterior import SAMPLE
from commdyn.sampling.engines.interface import Problem


def pose(model: ModelSettings, community: Community) -> Problem:
    before, growth = changes(community)
    whole, n, spread = np.isfinite(growth), len(community.groups), community.spread.to_numpy()
    in_growth, in_capacity = model.noise_in != "capacity", model.noise_in != "growth"
    data = {
        **PRIORS,
        "n": n,
        "changes": int(whole.sum()),
        "group": np.nonzero(whole)[1] + 1,
        "start": (before - community.mean_log_abundance.to_numpy())[whole],
        "growth": growth[whole],
        "spread": spread,
        "in_growth": int(in_growth),
        "in_capacity": int(in_capacity),
        "least_r": np.maximum(np.nanmax(growth, axis=0), 0) * (not in_growth),
    }
    start = {
        "r_excess": np.full(n, 0.3),
        "k": np.zeros(n),
        "growth_sd": np.nanstd(growth, axis=0)[: n * in_growth],
        "capacity_sd": spread[: n * in_capacity] / (1 + in_growth),
        "shock_raw": np.zeros(whole.sum() * in_growth * in_capacity),
    }
    outputs = ["r", "k", "growth_sd", "capacity_sd", "log_prior"]
    both = in_growth and in_capacity
    return Problem("ricker", data, start, outputs, 30 * whole.size, {"shock_raw": 1} if both else {})


def collect(model: ModelSettings, community: Community, draws: Mapping[str, np.ndarray]) -> xr.Dataset:
    chains, kept, _ = draws["r"].shape
    values = {**draws, "log_capacity": draws["k"] + community.mean_log_abundance.to_numpy()}
    return xr.Dataset(
        {name: ((*SAMPLE, "group"), values.get(name, np.zeros_like(draws["r"]))) for name in VARIABLES},
        coords={"chain": np.arange(chains), "draw": np.arange(kept), "group": community.groups},
    )
