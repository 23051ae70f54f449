"""The Python side of `stan/gompertz.stan`: its data, its starting point, and its draws in canonical form."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.models.predictors import predictors
from commdyn.models.priors import prior_data
from commdyn.models.spec import links
from commdyn.models.states import States

OUTPUTS = [
    "a",
    "G",
    "beta",
    "sigma",
    "L",
    "root_d",
    "log_K",
    "inclusion",
    "missing",
    "below_limit",
    "log_prior",
]


def stan_data(model: ModelSettings, community: Community) -> dict[str, Any]:
    states = States.of(community)
    x = predictors(model, community).to_numpy()[community.transitions]
    resource = community.resources.to_numpy()[community.transitions, : None if model.resources else 0]
    group, source = np.nonzero(links(model, community))
    return {
        "n": len(community.groups),
        "steps": len(x),
        "n_conditions": x.shape[1],
        "n_resources": resource.shape[1],
        "x": x,
        "resource": resource,
        "mean_log_abundance": community.mean_log_abundance.to_numpy(),
        "spread": community.spread.to_numpy(),
        "mean_scarcity": np.exp(-states.z).mean(axis=0, where=states.observed),
        "n_links": len(group),
        "link_group": group + 1,
        "link_source": source + 1,
        "correlated": int(model.noise == "full" and len(community.groups) > 1),
        "demographic": int(bool(model.demographic)),
        **states.stan_data(community),
        **prior_data(model, community),
    }


def operations(data: Mapping[str, Any]) -> int:
    n = data["n"]
    factorisation = n**3 // 3 + 2 * n**2 if data["correlated"] and data["demographic"] else n**2 // 4
    return data["steps"] * (factorisation + n * (15 + data["n_conditions"] + 6 * data["n_resources"]))


def starting_point(community: Community, data: Mapping[str, Any]) -> dict[str, Any]:
    """Each group regulating itself alone, by least squares: near enough, and valid under every prior."""
    states, n = States.of(community), data["n"]
    z = states.rough()
    start, change = z[community.transitions - 1], np.diff(z, axis=0)[community.transitions - 1]
    feedback = np.clip(-(start * change).sum(axis=0) / (start**2).sum(axis=0), 0.05, 1.5)
    location, scale = np.transpose(data["slab"])
    return {
        # The paper's priors need a positive growth rate, which is a + feedback * mean log abundance.
        "a": np.maximum(0, feedback * (0.3 - data["mean_log_abundance"])) * data["published"],
        "self": -feedback,
        "link": np.zeros(data["n_links"]),
        "beta": np.zeros((n, data["n_conditions"])),
        "noise_sd": np.maximum((change + feedback * start).std(axis=0), 0.05 * data["spread"]),
        "noise_angle": np.full(n * data["demographic"], 0.5),
        "L": np.eye(n if data["correlated"] else 1),
        "log_K": np.tile(np.log(location + 0.3 * scale) if data["published"] else location, (n, 1)),
        "link_rate": np.ones(data["published"] * (data["n_links"] > 0)),
        "beta_rate": np.ones(data["published"] * (data["n_conditions"] > 0)),
        "missing": z[states.missing],
        "below_limit": np.full(data["n_censored"], 0.5),
    }


def canonical(model: ModelSettings, community: Community, draws: Mapping[str, np.ndarray]) -> xr.Dataset:
    """Stan's variables, each (chain, draw, …), as `a, G, beta, C, d`, and `K` and unknown states if any."""
    sample = ("chain", "draw")
    shape, n = draws["log_prior"].shape, len(community.groups)
    conditions = predictors(model, community)["condition"].to_numpy()
    root = draws["sigma"][..., None] * (draws["L"] if model.noise == "full" else np.eye(n))
    posterior = xr.Dataset(
        {
            "a": ((*sample, "group"), draws["a"]),
            "G": ((*sample, "group", "source"), draws["G"]),
            "beta": ((*sample, "group", "condition"), draws.get("beta", np.empty((*shape, n, 0)))),
            "C": ((*sample, "group", "source"), root @ root.swapaxes(-1, -2)),
            "d": ((*sample, "group"), draws["root_d"] ** 2),
        },
        coords={
            "chain": np.arange(shape[0]),
            "draw": np.arange(shape[1]),
            "group": community.groups,
            "source": community.groups,
            "condition": conditions,
        },
    )
    if model.resources:
        posterior.coords["resource"] = community.resource_names
        posterior["K"] = ((*sample, "group", "resource"), np.exp(draws["log_K"]))
        posterior["inclusion"] = ((*sample, "group", "resource"), draws["inclusion"])
    states, nothing = States.of(community), np.empty((*shape, 0))
    rows, columns = states.unknown_cells
    if len(rows):
        censored = states.limit[states.censored] - draws.get("below_limit", nothing)
        posterior["z_unknown"] = (
            (*sample, "cell"),
            np.concatenate([draws.get("missing", nothing), censored], -1),
        )
        posterior.coords.update({"cell_row": ("cell", rows), "cell_column": ("cell", columns)})
    return posterior
