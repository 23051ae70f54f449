"""The Python side of `stan/gompertz.stan`: its data, and its draws in canonical form."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.model.priors import NORMAL, SPARSE, prior_data, sparse_cut
from commdyn.model.site_variation import Varied
from commdyn.model.states import States
from commdyn.model.structure import drivers, links
from commdyn.model.terms.feedbacks import source_spread
from commdyn.model.terms.predictors import effect_names, predictors
from commdyn.model.terms.trend import TREND
from commdyn.posterior import SAMPLE
from commdyn.processes.gompertz.sites import site_data, white_at_sites
from commdyn.processes.gompertz.summed_changes import with_summed_changes
from commdyn.sampling.engines.interface import Problem
from commdyn.sampling.guides.starts import starting_point, unknown_states

TYPICAL_STEPS = 24
MOST_STEEP = 30
MOST_THINNED = 50
"""With more groups, the data hold each link of a sparse model loosely, and iterations are dear."""
MOST_IN_FULL = 150
"""With more groups, the draws of `G` and `C` take gigabytes, and are kept in single precision."""
MANY_FACTORS = 15
"""The ridges of so many make trajectories long enough to need no thinning."""
MANY_LINKS = 40
TINY = 8_000
CHEAP = 25_000
"""With up to this many operations in a gradient, a chain takes about a second, and a few seconds."""
LONG = 200
"""With this many steps and a few groups, the posterior is close to normal."""


def pose(model: ModelSettings, community: Community) -> Problem:
    data = process_data(model, community) | States.of(community).stan_data(community, model.delays)
    guides, start = starting_point(community, data)
    data |= guides
    start |= unknown_states(community, data)
    kept = [*outputs(data), "missing", "below_limit"]
    white = {"link_raw": 1, "beta_raw": 1} if model.interactions == "sparse" else {}
    two_peaked = {"K_raw": np.tile(data["optional"], (data["n"], 1))}
    plain = not (white or data["n_drivers"] or data["n_factors"] or data["n_censored"] or data["published"])
    plain &= not (data["student"] or data["linear"] or data["n_trend"])
    gentle = plain and data["steps"] >= LONG and data["n"] <= 6
    # With few groups or steps the learned sizes are vague, and the curvature changes with them.
    steep = 0 if gentle or data["n"] > MOST_STEEP else 1 + (operations(data) <= TINY)
    whitened = (
        steep
        and data["family"] == NORMAL
        and not (data["n_resources"] or data["n_drivers"] or data["n_factors"])
    )
    return Problem(
        "gompertz",
        with_summed_changes(data),
        start,
        kept,
        operations(data),
        white | white_at_sites(data),
        two_peaked,
        steep=steep,
        gentle=gentle,
        whitened=bool(whitened),
        ridged=ridges(data),
        thin=thinning(data),
    )


def ridges(data: Mapping[str, Any]) -> dict[str, int]:
    """With fewer groups the rotations are much of the posterior, and longer steps only lengthen the trajectories."""
    many = data["n"] > MOST_THINNED and data["n_drivers"] + data["n_factors"] > 1
    return dict.fromkeys(["loading_raw", "bearing_raw", "response_raw", "contribution_raw"] * many, 1)


def thinning(data: Mapping[str, Any]) -> int:
    """The learned size of many links mixes slowly, and a tiny model's iterations cost less than a retry.

    A doubtful link of a sparse model mixes slowly too, and so does the split of a driver into signal and noise.
    """
    if data["n_drivers"] and ridges(data) and data["n_factors"] >= MANY_FACTORS:
        return 1
    if data["n_drivers"]:
        return 2 + (data["n"] > MOST_IN_FULL)
    if data["family"] == SPARSE and data["n"] <= MOST_THINNED:
        return 2
    slow = data["family"] and data["n_links"] >= MANY_LINKS
    return 2 if operations(data) <= (CHEAP if slow else TINY) else 1


def collect(model: ModelSettings, community: Community, draws: Mapping[str, np.ndarray]) -> xr.Dataset:
    """The canonical posterior, with the states that are missing or censored."""
    posterior, states = process_draws(model, community, draws), States.of(community)
    rows, columns = states.unknown_cells
    if len(rows):
        none = np.empty((*draws["log_prior"].shape, 0))
        unknown = [draws.get("missing", none), states.limit[states.censored] - draws.get("below_limit", none)]
        posterior["z_unknown"] = ((*SAMPLE, "cell"), np.concatenate(unknown, axis=-1))
        posterior.coords.update({"cell_row": ("cell", rows), "cell_column": ("cell", columns)})
    return posterior


def process_data(model: ModelSettings, community: Community) -> dict[str, Any]:
    """The data of `stan/process/`, but for the numbering of the states."""
    n, spread = len(community.groups), community.spread.to_numpy()
    columns = predictors(model, community)
    term = columns["term"].to_numpy()
    x = columns.to_numpy()[community.transitions]
    resource = community.resources.to_numpy()[community.transitions, : None if model.resources else 0]
    group, source = np.nonzero(links(model, community))
    # The golden ratio spreads these steps over the seasons, whatever the length of the year.
    typical = np.unique((np.arange(TYPICAL_STEPS) * 0.618034 % 1 * len(x)).astype(int))
    return {
        "n": n,
        "steps": len(x),
        "n_conditions": int(x.shape[1] - (term == TREND.name).sum()),
        "n_trend": int((term == TREND.name).sum()),
        "n_delays": model.delays - 1,
        **site_data(model, community),
        "n_resources": resource.shape[1],
        "x": x,
        "resource": resource,
        "n_typical": len(typical),
        "typical": typical + 1,
        "K_origin": np.tile(np.log(np.median(resource, axis=0)) - 1.5, (n, 1)),
        "mean_log_abundance": community.mean_log_abundance.to_numpy(),
        "spread": spread,
        "mean_scarcity": community.mean_scarcity,
        "linear": int(model.density == "linear"),
        "source_spread": source_spread(model, community),
        "n_links": len(group),
        "eased_links": int(n <= MOST_THINNED),
        "link_group": group + 1,
        "link_source": source + 1,
        "n_drivers": drivers(model),
        "reduced_rank": int(model.structure == "rank"),
        "correlated": int(model.noise == "full" and n > 1),
        "n_factors": model.factors or 0,
        "demographic": int(bool(model.demographic)),
        "student": int(model.tails == "student"),
        **prior_data(model, community),
    }


def outputs(data: Mapping[str, Any]) -> list[str]:
    """The variables that `process_draws` reads, where they aren't empty."""
    names = [
        "a",
        "self",
        "link",
        "beta",
        "site",
        "response",
        "contribution",
        "sigma",
        "L",
        "loading",
        "root_d",
    ]
    names += ["departure", "departure_sd"]
    names += ["trend", "delay", "freedom", "synchrony", "L_shared", "K", "inclusion", "log_prior"]
    return names + (["link_normal", "beta_normal"] if data["family"] == SPARSE else [])


def operations(data: Mapping[str, Any]) -> int:
    n, dense = data["n"], data["correlated"] or data["n_factors"]
    products = n**2 // 4 * (bool(data["n_links"]) + data["correlated"]) + n * (
        data["n_drivers"] + data["n_factors"]
    )
    factorisation = n**3 // 3 + 2 * n**2 if dense and data["demographic"] else 0
    per_group = 15 + data["n_conditions"] + data["n_trend"] + 3 * data["n_delays"] + 6 * data["n_resources"]
    products += 3 * data["n_varied"]
    return data["steps"] * (products + factorisation + n * per_group) + 15 * data["n_links"]


def process_draws(model: ModelSettings, community: Community, draws: Mapping[str, np.ndarray]) -> xr.Dataset:
    """Stan's variables, each (chain, draw, …), as `a, G, beta, C, d`, and whatever else this model has."""
    shape, n, free = draws["log_prior"].shape, len(community.groups), links(model, community)
    matrix, by_condition = (*SAMPLE, "group", "source"), (*SAMPLE, "group", "condition")

    def part(name: str, *sizes: int) -> np.ndarray:
        return draws.get(name, np.empty((*shape, *sizes)))

    def effects(name: str) -> np.ndarray:
        """Stan lists a matrix by column."""
        flat = part(name, 0)
        return flat.reshape(*shape, flat.shape[-1] // n, n).swapaxes(-1, -2)

    own = np.arange(n)
    precision = np.dtype("float64" if n <= MOST_IN_FULL else "float32")
    G = part("response", n, 0).astype(precision) @ part("contribution", n, 0).astype(precision).mT
    G[..., own, own] += draws["self"]
    G[..., free] = part("link", 0)
    root = draws["sigma"][..., None] * draws["L"] if model.noise == "full" else part("loading", n, 0)
    C = root.astype(precision) @ root.astype(precision).mT
    C[..., own, own] += draws["sigma"] ** 2 * (model.noise != "full")
    if model.synchrony:
        local, shared = (np.sqrt(share)[..., None] for share in (1 - draws["synchrony"], draws["synchrony"]))
        root = draws["sigma"][..., None] * draws["L_shared"]
        C_shared = shared * (root @ root.mT if model.noise == "full" else C) * shared.mT
        C = local * C * local.mT + C_shared
    posterior = xr.Dataset(
        {
            "a": ((*SAMPLE, "group"), draws["a"]),
            "G": (matrix, G),
            "beta": (
                by_condition,
                np.concatenate([effects("beta"), part("trend", n, 0), part("site", n, 0)], axis=-1),
            ),
            "C": (matrix, C),
            "d": ((*SAMPLE, "group"), draws["root_d"] ** 2),
        },
        coords={
            "chain": np.arange(shape[0]),
            "draw": np.arange(shape[1]),
            "group": community.groups,
            "source": community.groups,
            "condition": effect_names(model, community),
        },
    )
    if model.synchrony:
        posterior["C_shared"] = (matrix, C_shared)
    if model.site_variation:
        posterior = posterior.merge(variation_draws(model, community, draws))
    if model.delays > 1:
        posterior["G_delayed"] = ((*SAMPLE, "group", "delay"), draws["delay"])
        posterior.coords["delay"] = np.arange(2, model.delays + 1)
    if model.tails == "student":
        posterior["freedom"] = (SAMPLE, draws["freedom"][..., 0])
    if model.interactions == "sparse":
        in_G, in_beta = np.ones(G.shape, np.int8), np.ones(posterior["beta"].shape, np.int8)
        in_G[..., free] = np.abs(part("link_normal", 0)) > sparse_cut(model.priors.interaction_probability)[0]
        raw = effects("beta_normal")
        in_beta[..., : raw.shape[-1]] = np.abs(raw) > sparse_cut(model.priors.inclusion_probability)[0]
        posterior["G_included"], posterior["beta_included"] = (matrix, in_G), (by_condition, in_beta)
    if drivers(model):
        posterior.coords["driver"] = np.arange(drivers(model)) + 1
        for name in ["response", "contribution"]:
            posterior[name] = ((*SAMPLE, "group", "driver"), draws[name])
    if model.resources:
        posterior.coords["resource"] = community.resource_names
        posterior["K"] = ((*SAMPLE, "group", "resource"), draws["K"])
        posterior["inclusion"] = ((*SAMPLE, "group", "resource"), draws["inclusion"])
    return posterior


def variation_draws(
    model: ModelSettings, community: Community, draws: Mapping[str, np.ndarray]
) -> xr.Dataset:
    """Stan's `departure` and `departure_sd` in canonical form."""
    varied, n = Varied.of(model, community), len(community.groups)
    G, beta = varied.as_matrices(draws["departure"], n)
    G_sd, beta_sd = varied.as_matrices(draws["departure_sd"], n)
    return xr.Dataset(
        {
            "G_departure": ((*SAMPLE, "site", "group", "source"), G),
            "beta_departure": ((*SAMPLE, "site", "group", "varied"), beta),
            "G_site_sd": ((*SAMPLE, "group", "source"), G_sd),
            "beta_site_sd": ((*SAMPLE, "group", "varied"), beta_sd),
        },
        coords={"site": community.sites, "varied": varied.names},
    )
