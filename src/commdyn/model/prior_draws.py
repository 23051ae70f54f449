"""Draws of the canonical parameters from their priors. They mirror those in `stan/process/` and `stan/model/`.

To add a structure, write a function of a `Prior` and enter it in `INTERACTIONS` or `NOISE`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.model.first_states import is_levelled
from commdyn.model.priors import LAPLACE, SPARSE, prior_data
from commdyn.model.site_prior import site_prior_draws
from commdyn.model.structure import drivers, links
from commdyn.model.terms.feedbacks import feedbacks, source_spread, spread_of
from commdyn.model.terms.predictors import predictors
from commdyn.model.terms.trend import TREND
from commdyn.model.transition import Transition


@dataclass(frozen=True)
class Prior:
    """What each part of the prior is drawn from."""

    model: ModelSettings
    community: Community
    values: dict[str, Any]
    """The priors' numbers, as Stan gets them."""
    spread: np.ndarray
    count: int
    rng: np.random.Generator

    @property
    def shape(self) -> tuple[int, int]:
        """(draw, group)."""
        return self.count, len(self.spread)

    def effects(self, terms: int, scale: str, cut: str) -> np.ndarray:
        """(draw, group, term). Unit-free effects that share a size. `scale` and `cut` name Stan's data."""
        family, size, each = self.values["family"], self.values[scale], (self.count, 1, 1)
        if self.values["published"]:
            return (2 * self.gamma("paper_rate", each)) ** -0.5 * self.rng.laplace(size=(*self.shape, terms))
        raw = self.rng.standard_normal((*self.shape, terms))
        if family == LAPLACE:
            raw = self.rng.laplace(0, 0.5**0.5, raw.shape)
        if family == SPARSE:
            (limit, excess), rounding = self.values[cut], self.values["rounding"]
            raw = (raw - 0.5 * (np.hypot(raw + limit, rounding) - np.hypot(raw - limit, rounding))) / excess
        return raw * (self.rng.normal(0, size, each) if family else size)

    def pooled(self, terms: int, scale: str) -> np.ndarray:
        """(draw, group, term). Normal effects, with a half-normal size for each group."""
        size = self.rng.normal(0, self.values[scale], (*self.shape, 1))
        return size * self.rng.standard_normal((*self.shape, terms))

    def gamma(self, name: str, shape: tuple[int, ...]) -> np.ndarray:
        """`name` is Stan's data with the distribution's shape and rate."""
        return self.rng.gamma(self.values[name][0], 1 / self.values[name][1], shape)

    def decaying(self, decay: np.ndarray, scale: str) -> np.ndarray:
        """(draw, 1, column). Sizes under multiplicative shrinkage. The first `decay` of each draw is not used."""
        precision = np.cumprod(decay, axis=-1) / decay[:, :1]
        return np.asarray(self.rng.normal(0, self.values[scale], (self.count, 1)) / np.sqrt(precision))[
            :, None
        ]

    @cached_property
    def directions(self) -> np.ndarray:
        """(draw, group, column). The standard normals that both the loadings and the responses are made of."""
        return self.rng.standard_normal((*self.shape, (self.model.factors or 0) + (self.model.drivers or 0)))

    def with_units(self, matrix: np.ndarray) -> np.ndarray:
        """`G` from its version for z-scores."""
        return matrix * self.spread[:, None] / source_spread(self.model, self.community)

    def half_normal(self, scale: str) -> np.ndarray:
        """(draw, group). In units of each group's spread."""
        return np.abs(self.rng.normal(0, self.values[scale] * self.spread, self.shape))


def prior_draws(
    model: ModelSettings, community: Community, count: int = 500, seed: int = 1
) -> dict[str, np.ndarray]:
    """`a, G, beta, C, d`, and whichever further variables of the process the model has, each (draw, …).

    `model` must have its defaults filled in.
    """
    interactions = INTERACTIONS.get(model.structure, _free_links)
    values, rng = prior_data(model, community), np.random.default_rng(seed)
    prior = Prior(model, community, values, community.spread.to_numpy(), count, rng)
    level, G = community.mean_log_abundance.to_numpy(), interactions(prior)
    term = predictors(model, community)["term"].to_numpy()
    trends = int((term == TREND.name).sum())
    beta = prior.effects(len(term) - trends, "condition_scale", "beta_cut")
    if values["published"]:
        # Given h = r / k, with the same gamma prior on both, k is gamma too.
        h, (shape, rate) = -np.linalg.diagonal(G), values["paper_growth"]
        a = h * rng.gamma(2 * shape, 1 / (rate + rate * h)) + G @ level
    else:
        a = rng.normal(0, values["growth_sd"] * prior.spread, prior.shape)
        beta = beta * prior.spread[:, None]
    others = prior.pooled(trends, "trend_scale")
    draws = {"a": a, "G": G, "beta": np.concatenate([beta, others * prior.spread[:, None]], axis=-1)}
    draws |= _noise(prior)
    for each in feedbacks(model):
        unit = prior.spread / spread_of(each.form(model), community)
        draws[each.name] = prior.pooled(len(each.delays(model)), each.scale) * unit[:, None]
    if len(community.sites) > 1:
        draws |= _sites(prior, draws)
    if model.tails == "student":
        draws["freedom"] = 2 + prior.gamma("freedom_prior", (count,))
    return draws | {"K": _half_saturation(prior)} if model.resources else draws


def _sites(prior: Prior, draws: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """`beta` with the intercepts, and the variables of any `site_variation`."""
    together = prior.model.noise == "full" and is_levelled(prior.community)
    sd = prior.half_normal("site_scale") / prior.spread
    covariance = (_correlated if together else _diagonal_noise)(prior, sd)
    lasting = Transition.of(draws, prior.model).lasting()
    intercepts, variation = site_prior_draws(prior.model, prior.community, lasting, covariance, prior.rng)
    return {"beta": np.concatenate([draws["beta"], intercepts], axis=-1), **variation}


def _noise(prior: Prior) -> dict[str, np.ndarray]:
    model, values, community = prior.model, prior.values, prior.community
    freedom, d = values["noise_freedom"], np.zeros(prior.shape)
    sigma = (
        values["environment_sd"] * prior.spread * np.sqrt(prior.rng.chisquare(freedom, prior.shape) / freedom)
    )
    if values["published"]:
        sigma = prior.gamma("paper_environment", prior.shape) ** -0.5
    if model.demographic and values["published"]:
        d = np.exp(-community.mean_log_abundance.to_numpy()) / prior.gamma("paper_demographic", prior.shape)
    elif model.demographic and values["split_shape"]:
        share = prior.rng.beta(values["split_shape"], values["split_shape"], prior.shape)
        sigma, d = sigma * np.sqrt(1 - share), sigma**2 * share / community.mean_scarcity
    elif model.demographic:
        d = prior.half_normal("demographic_sd") ** 2
    C = NOISE[str(model.noise)](prior, sigma)
    if not model.synchrony:
        return {"C": C, "d": d}
    first, second = values["synchrony_prior"]
    share = prior.rng.beta(first, second, (*prior.shape, 1))
    shared = _correlated(prior, np.sqrt(np.linalg.diagonal(C))) if model.noise == "full" else C
    shared = shared * np.sqrt(share * share.mT)
    return {"C": C * np.sqrt((1 - share) * (1 - share.mT)) + shared, "C_shared": shared, "d": d}


def _free_links(prior: Prior) -> np.ndarray:
    n, rng = len(prior.spread), prior.rng
    effects = prior.effects(n, "interaction_scale", "link_cut") * links(prior.model, prior.community)
    if prior.values["published"]:
        h = prior.gamma("paper_growth", prior.shape) / prior.gamma("paper_growth", prior.shape)
        return h[..., None] * (effects - np.eye(n))
    own = rng.normal(prior.values["density_mean"], prior.values["density_sd"], prior.shape)
    return prior.with_units(effects) + own[..., None] * np.eye(n)


def _drivers(prior: Prior) -> np.ndarray:
    rng, count, directions = prior.rng, drivers(prior.model), prior.directions
    rotation = np.linalg.qr(rng.standard_normal((prior.count, directions.shape[-1], count)))[0]
    decay = 1 + rng.exponential(1 / prior.values["decay_rate"], (prior.count, count))
    response = directions @ rotation * prior.decaying(decay, "interaction_scale")
    return _free_links(prior) + prior.with_units(response @ prior.rng.standard_normal(response.shape).mT)


def _reduced_rank(prior: Prior) -> np.ndarray:
    rank, rng = drivers(prior.model), prior.rng
    axes = np.linalg.qr(rng.standard_normal((*prior.shape, rank)))[0]
    scatter = rng.standard_normal((prior.count, len(prior.spread) + prior.values["axes_freedom"], rank))
    w = axes @ np.linalg.cholesky(scatter.mT @ scatter).mT
    free = rng.normal(0, prior.values["interaction_scale"], (prior.count, 1, 1)) * rng.standard_normal(
        w.shape
    )
    persistence = rng.standard_normal((prior.count, rank, rank))
    contraction = np.linalg.solve(
        np.linalg.cholesky(persistence @ persistence.mT + np.eye(rank)), persistence
    )
    q = free + w @ np.linalg.solve(w.mT @ w, contraction - np.eye(rank) - w.mT @ free)
    return prior.with_units(q @ w.mT)


def _factor_noise(prior: Prior, sigma: np.ndarray) -> np.ndarray:
    decay = 1 + prior.rng.pareto(prior.values["factor_decay_shape"], prior.directions[:, 0].shape)
    loading = prior.directions * prior.decaying(decay, "factor_scale") * prior.spread[:, None]
    return _diagonal_noise(prior, sigma) + loading @ loading.mT


def _diagonal_noise(prior: Prior, sigma: np.ndarray) -> np.ndarray:
    return sigma[..., None] ** 2 * np.eye(len(prior.spread))


def _full_noise(prior: Prior, sigma: np.ndarray) -> np.ndarray:
    if prior.values["published"]:
        return np.linalg.inv(_wishart(prior, len(prior.spread)))
    return _correlated(prior, sigma)


def _correlated(prior: Prior, sigma: np.ndarray) -> np.ndarray:
    """The correlations of a Wishart with n − 1 + 2η degrees of freedom are LKJ(η)."""
    scatter = _wishart(prior, len(prior.spread) - 1 + 2 * prior.values["correlation_shape"])
    scale = sigma / np.sqrt(np.linalg.diagonal(scatter))
    return scatter * scale[..., None] * scale[..., None, :]


def _wishart(prior: Prior, freedom: float) -> np.ndarray:
    """With an identity scale, by Bartlett's decomposition."""
    n = len(prior.spread)
    root = np.tril(prior.rng.standard_normal((*prior.shape, n)), -1)
    root += np.sqrt(prior.rng.chisquare(freedom - np.arange(n), prior.shape))[..., None] * np.eye(n)
    return root @ root.mT


def _half_saturation(prior: Prior) -> np.ndarray:
    values, rng = prior.values, prior.rng
    probability = np.where(values["optional"], prior.model.priors.inclusion_probability, 1)
    needed = rng.random((*prior.shape, len(probability))) < probability
    location, scale, _ = np.moveaxis(np.where(needed[..., None], values["slab"], values["spike"]), -1, 0)
    K = rng.normal(location, scale)
    if not values["published"]:
        return np.exp(K)
    while (negative := K <= 0).any():
        K[negative] = rng.normal(location[negative], scale[negative])
    return K


INTERACTIONS: dict[str, Callable[[Prior], np.ndarray]] = {"drivers": _drivers, "rank": _reduced_rank}
"""Draws of `G`, for the structures that are more than a set of free links."""

NOISE: dict[str, Callable[[Prior, np.ndarray], np.ndarray]] = {
    "diagonal": _diagonal_noise,
    "full": _full_noise,
    "factor": _factor_noise,
}
"""Draws of `C`, given the SD of each group's own environmental noise."""
