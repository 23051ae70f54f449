"""The Python side of `stan/gompertz.stan`: its data, and its draws in canonical form."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.model.priors import SPARSE, prior_data, sparse_cut
from commdyn.model.site_variation import Varied
from commdyn.model.states import States, change_terms
from commdyn.model.structure import drivers, links
from commdyn.model.terms.feedback import density_form
from commdyn.model.terms.feedbacks import feedback_columns, feedbacks, source_spread, spread_of
from commdyn.model.terms.predictors import effect_names, predictors
from commdyn.model.terms.trend import TREND
from commdyn.posterior import SAMPLE
from commdyn.processes.gompertz.sites import site_data
from commdyn.processes.gompertz.summed_changes import with_summed_changes
from commdyn.sampling.engines.interface import Problem
from commdyn.sampling.guides.process import process_guides

MOST_IN_FULL = 150
"""With more groups, the draws of `G` and `C` take gigabytes, and are kept in single precision."""


def pose(model: ModelSettings, community: Community) -> Problem:
    states = States.of(community)
    data, z = process_data(model, community) | states.stan_data(model, community), states.rough()
    guides, start = process_guides(model, community, data, z, states.usable(community.transitions))
    start |= {"missing": z[states.missing], "censored_raw": np.full(data["n_censored"], 0.5)}
    return Problem(
        "gompertz",
        with_summed_changes(data | guides, change_terms(model, community, z)),
        start,
        [*outputs(data), "missing", "censored"],
        operations(data),
        unit_metric={"link_raw": 1, "beta_raw": 1} if model.interactions == "sparse" else {},
    )


def collect(model: ModelSettings, community: Community, draws: Mapping[str, np.ndarray]) -> xr.Dataset:
    """The canonical posterior, with the states that are missing or censored."""
    posterior, states = process_draws(model, community, draws), States.of(community)
    rows, columns = states.unknown_cells
    if len(rows):
        unknown = [draws[name] for name in ("missing", "censored") if name in draws]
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
    trends, further = int((term == TREND.name).sum()), feedback_columns(model)
    priors = prior_data(model, community)
    pools = [("trend_scale", trends)] if trends else []
    pools += [(each.scale, len(each.delays(model))) for each in feedbacks(model)]
    return {
        "n": n,
        "steps": len(x),
        "n_conditions": x.shape[1] - trends,
        "n_trend": trends,
        "x": x,
        "n_resources": resource.shape[1],
        "resource": resource,
        "density_form": density_form(model).number,
        "n_feedbacks": len(further),
        "feedback_form": np.array([form.number for _, form in further], dtype=int),
        "n_pools": len(pools),
        "pool_of": np.array(
            [k + 1 for k, (_, columns) in enumerate(pools) for _ in range(columns)], dtype=int
        ),
        "pool_scale": np.array([priors[scale] for scale, _ in pools]),
        "pooled_unit": np.ravel(
            [spread] * trends + [spread / spread_of(form, community) for _, form in further]
        ),
        **site_data(model, community),
        "mean_log_abundance": community.mean_log_abundance.to_numpy(),
        "spread": spread,
        "mean_scarcity": community.mean_scarcity,
        "source_spread": source_spread(model, community),
        "n_links": len(group),
        "link_group": group + 1,
        "link_source": source + 1,
        "n_drivers": drivers(model),
        "reduced_rank": int(model.structure == "rank"),
        "correlated": int(model.noise == "full" and n > 1),
        "n_factors": model.factors or 0,
        "demographic": int(bool(model.demographic)),
        "student": int(model.tails == "student"),
        **priors,
    }


def outputs(data: Mapping[str, Any]) -> list[str]:
    """The variables that `process_draws` reads, where they aren't empty."""
    names = ["a", "self", "link", "response", "contribution", "beta", "feedback", "K", "inclusion"]
    names += ["sigma", "L", "loading", "d", "freedom", "log_prior"]
    names += ["site", "departure", "departure_sd", "synchrony", "L_shared"]
    return names + (["link_normal", "beta_normal"] if data["family"] == SPARSE else [])


def operations(data: Mapping[str, Any]) -> int:
    n, dense = data["n"], data["correlated"] or data["n_factors"]
    products = n**2 // 4 * (bool(data["n_links"]) + data["correlated"]) + n * (
        data["n_drivers"] + data["n_factors"]
    )
    factorisation = n**3 // 3 + 2 * n**2 if dense and data["demographic"] else 0
    per_group = (
        15 + data["n_conditions"] + data["n_trend"] + 3 * data["n_feedbacks"] + 6 * data["n_resources"]
    )
    products += 3 * data["n_varied"]
    return data["steps"] * (products + factorisation + n * per_group) + 15 * data["n_links"]


def process_draws(model: ModelSettings, community: Community, draws: Mapping[str, np.ndarray]) -> xr.Dataset:
    """Stan's variables, each (chain, draw, …), as `a, G, beta, C, d`, and whatever else this model has."""
    shape, n, free = draws["log_prior"].shape, len(community.groups), links(model, community)
    matrix, by_condition = (*SAMPLE, "group", "source"), (*SAMPLE, "group", "condition")

    def part(name: str, *sizes: int) -> np.ndarray:
        return draws.get(name, np.empty((*shape, *sizes)))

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
                np.concatenate([part("beta", n, 0), part("site", n, 0)], axis=-1),
            ),
            "C": (matrix, C),
            "d": ((*SAMPLE, "group"), draws["d"] if model.demographic else np.zeros((*shape, n))),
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
    first = 0
    for term in feedbacks(model):
        delays, dimension = list(term.delays(model)), term.dimension or f"{term.name}_delay"
        posterior[term.name] = (
            (*SAMPLE, "group", dimension),
            draws["feedback"][..., first : first + len(delays)],
        )
        posterior.coords[dimension], first = delays, first + len(delays)
    if model.tails == "student":
        posterior["freedom"] = (SAMPLE, draws["freedom"][..., 0])
    if model.interactions == "sparse":
        in_G, in_beta = np.ones(G.shape, np.int8), np.ones(posterior["beta"].shape, np.int8)
        in_G[..., free] = np.abs(part("link_normal", 0)) > sparse_cut(model.priors.interaction_probability)[0]
        raw = part("beta_normal", 0)  # Stan lists a matrix by column.
        raw = raw.reshape(*shape, raw.shape[-1] // n, n).mT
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
