"""The guides of `stan/process/` and a point to start from, by one regression for each group."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.model.priors import LAPLACE, NORMAL, SPARSE
from commdyn.model.regression import SHARED_BLOCKS, block_scales, integrate_sizes, regressions
from commdyn.model.site_means import site_means
from commdyn.model.structure import links
from commdyn.model.terms.feedback import density_form
from commdyn.sampling.guides.low_rank import SIZE_UNIT, low_rank_guides
from commdyn.sampling.guides.sites import AT_UNIT, site_guides

TYPICAL_STEPS = 24
ROTATED = range(3, 41)
"""The numbers of groups at which each one's links are sampled on their principal axes. More would cost too much."""
MOST_FLATTENED = 50
"""With more groups, the data hold each link of a sparse model so loosely that its slab is flat enough."""


def process_guides(
    model: ModelSettings, community: Community, data: Mapping[str, Any], z: np.ndarray, usable: np.ndarray
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Stan's guides, and a start that is valid under every prior. `z` has a guess for every unknown state."""
    n, spread, rows = data["n"], data["spread"], community.transitions
    usable = usable | (usable.sum(axis=0) <= 3)
    fits = regressions(model, community, data, z, usable, dict(enumerate(links(model, community))))
    sizes, scale = (
        integrate_sizes(fits).sizes,
        np.array([*block_scales(model, data).values(), data["density_sd"]]),
    )
    rotated = n if data["family"] == NORMAL and n in ROTATED and data["n_links"] == n * (n - 1) else 0
    guide, own, (residual, intercepts) = [], np.zeros(n), np.zeros((2, len(rows), n))
    link_axes, to_self = np.empty((rotated, n - 1, n - 1)), data["density_sd"]
    trend_axes = principal_axes(data["x"][:, data["n_conditions"] :])
    for i, (fit, size, use) in enumerate(zip(fits, sizes, usable.T, strict=True)):
        fit.refine_variance(size)
        (mean, covariance), unit, axes = fit.effects(size), scale[fit.block_of], np.eye(len(fit.block_of))
        # Normal effects of one size have the same prior on any axes.
        axes[np.ix_(*[fit.block_of == SHARED_BLOCKS] * 2)] = trend_axes
        if rotated:
            axes[: n - 1, : n - 1] = link_axes[i] = np.linalg.eigh(covariance[: n - 1, : n - 1])[1]
        variance = (axes * (covariance @ axes)).sum(axis=0)
        precision = np.maximum(1 / variance - size[fit.block_of] ** -2, 1e-6)
        overlap = fit.overlap * ((fit.block_of >= SHARED_BLOCKS) | ((fit.block_of == 0) & bool(rotated)))
        guide.append(
            np.column_stack([precision / unit, mean @ axes / variance, to_self * overlap @ axes])
            / unit[:, None]
        )
        own[i] = data["density_mean"] + to_self * (mean[-1] + overlap[:-1] @ mean[:-1])
        left = fit.columns @ np.append(-mean, 1)
        site = community.site_of[rows][use]
        intercepts[use, i] = site_means(site, len(community.series), left[:, None])[site, 0]
        residual[use, i] = left - intercepts[use, i]

    def by_column(wanted: range) -> np.ndarray:
        parts = [each[np.isin(fit.block_of, wanted)] for fit, each in zip(fits, guide, strict=True)]
        return np.stack(parts, axis=1).reshape(-1, 3)

    pools = np.setdiff1d(fits[0].block_of[:-1], range(SHARED_BLOCKS))
    guides = {
        "link_guide": np.vstack([each[fit.block_of == 0] for fit, each in zip(fits, guide, strict=True)]),
        "beta_guide": by_column(range(1, SHARED_BLOCKS)),
        "pooled_guide": by_column(range(SHARED_BLOCKS, len(scale) - 1)),
        "rough_size": np.append((sizes * scale)[0, :SHARED_BLOCKS], (sizes * scale)[:, pools].T),
        "n_link_axes": rotated,
        "link_axes": link_axes,
        "trend_axes": trend_axes,
        "size_unit": SIZE_UNIT,
        "flatten_slab": int(n <= MOST_FLATTENED),
        **_resource_guides(data),
    }
    local = np.array([fit.variance * np.mean(fit.noise.sd**2) for fit in fits])
    shared = np.array([fit.variance * fit.noise.shared for fit in fits])
    at_sites, site_start = site_guides(model, community, data, z, usable, residual, intercepts, local)
    density = density_form(model).value(z[rows - 1]) / data["source_spread"]
    low_rank, low_rank_start, own_sd = low_rank_guides(density, residual, data)

    noise_sd = np.sqrt(local if data["levelled"] else local + shared)
    noise_sd = np.minimum(noise_sd, np.maximum(own_sd, 0.05)) if data["n_factors"] else noise_sd
    L = _correlation_root(residual, data["correlation_shape"]) if data["correlated"] else np.eye(1)
    start = _effects_start(data, own) | {
        "noise_sd": noise_sd * spread,
        "demographic_share": np.full(n * data["demographic"], 0.27),
        "L": L,
        "freedom": np.full(data["student"], 10.0),
        "synchrony": (shared / (local + shared)).clip(0.1, 0.9)[: n if data["n_times"] else 0],
        "L_shared": L if data["n_times"] else np.eye(1),
        "shared_raw": np.zeros((data["n_times"] * data["demographic"], n)),
    }
    return guides | at_sites | low_rank, start | site_start | low_rank_start


def principal_axes(columns: np.ndarray) -> np.ndarray:
    centred = columns - columns.mean(axis=0)
    return np.linalg.eigh(centred.T @ centred)[1]


def _resource_guides(data: Mapping[str, Any]) -> dict[str, Any]:
    # The golden ratio spreads these steps over the seasons, whatever the length of the year.
    typical = np.unique((np.arange(TYPICAL_STEPS) * 0.618034 % 1 * data["steps"]).astype(int))
    return {"n_typical": len(typical), "typical": typical + 1, "K_origin": _K_origin(data)}


def _K_origin(data: Mapping[str, Any]) -> np.ndarray:
    return np.tile(np.log(np.median(data["resource"], axis=0)) - 1.5, (data["n"], 1))


def _effects_start(data: Mapping[str, Any], own: np.ndarray) -> dict[str, Any]:
    """`own` is each group's effect on itself. A raw effect of zero is at its rough estimate, if it has a guide."""
    n, published, has_links, has_conditions = (
        data["n"],
        data["published"],
        data["n_links"] > 0,
        data["n_conditions"] > 0,
    )
    sizes = {LAPLACE: [AT_UNIT] * 2, NORMAL: [AT_UNIT] * 2}.get(data["family"], [])
    if data["family"] == SPARSE:
        sizes = [0.5 / np.sqrt(n + data["steps"]) / SIZE_UNIT, 0.1 / SIZE_UNIT]
    location, scale, _ = np.transpose(data["slab"])
    height = (np.log(location + 0.3 * scale) if published else location) - _K_origin(data)
    # The paper's priors need a positive feedback, and a positive growth rate: a + feedback * mean log abundance.
    feedback = (-own).clip(0.05, 1.5) if published else -own
    return {
        "a_raw": np.maximum(0, feedback * (0.3 - data["mean_log_abundance"])) * published,
        "self_raw": -feedback[: 0 if data["reduced_rank"] else n],
        "link_raw": np.zeros(data["n_links"]),
        "beta_raw": np.zeros(n * data["n_conditions"]),
        "pooled_raw": np.zeros(len(data["pooled_unit"])),
        "link_size": sizes[:1] if has_links else [],
        "beta_size": sizes[1:] if has_conditions else [],
        "pooled_size": np.full(n * data["n_pools"], AT_UNIT),
        "link_rate": np.ones(published * has_links),
        "beta_rate": np.ones(published * has_conditions),
        "K_raw": np.where(height > 0, height, height / 4),
    }


def _correlation_root(residual: np.ndarray, shape: float) -> np.ndarray:
    """The residuals' correlations, shrunk about as an LKJ prior would."""
    scores = residual / (residual.std(axis=0) + 1e-12)
    scatter = scores.T @ scores + (2 * shape + residual.shape[1]) * np.eye(residual.shape[1])
    sd = np.sqrt(np.diag(scatter))
    return np.linalg.cholesky(scatter / np.outer(sd, sd))
