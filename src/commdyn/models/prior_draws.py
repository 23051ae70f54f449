"""Draws of the canonical parameters from their priors. They mirror `log_prior` in `stan/gompertz.stan`.

To add a structure, write a function of a `Prior` and enter it in `INTERACTIONS` or `NOISE`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.models.predictors import predictors
from commdyn.models.priors import prior_data
from commdyn.models.spec import links, resolve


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

    def effects(self, terms: int, expected: str) -> np.ndarray:
        """(draw, group, term). Unit-free effects that share a scale, whose setting is named by `expected`."""
        if self.values["published"]:
            scale = (2 * self.rng.gamma(0.1, 10, (self.count, 1, 1))) ** -0.5
        elif self.values["shrink"]:
            scale = self.values[expected] / self.rng.gamma(2, 1, (self.count, 1, 1))
        else:
            return self.rng.normal(0, self.values[expected], (*self.shape, terms))
        return scale * self.rng.laplace(size=(*self.shape, terms))

    def half_normal(self, scale: str) -> np.ndarray:
        """(draw, group). In units of each group's spread."""
        return np.abs(self.rng.normal(0, self.values[scale] * self.spread, self.shape))


def prior_draws(
    model: ModelSettings, community: Community, count: int = 500, seed: int = 1
) -> dict[str, np.ndarray] | None:
    """`a, G, beta, C, d` and any `K`, each (draw, …); None for a structure that has no function here."""
    model = resolve(model, community)
    interactions, noise = INTERACTIONS.get(str(model.interactions)), NOISE.get(str(model.noise))
    if interactions is None or noise is None:
        return None
    values, rng = prior_data(model, community), np.random.default_rng(seed)
    prior = Prior(model, community, values, community.spread.to_numpy(), count, rng)
    level, G = community.mean_log_abundance.to_numpy(), interactions(prior)
    beta = prior.effects(predictors(model, community).sizes["condition"], "condition_scale")
    if values["published"]:
        # Given h = r / k, with both Gamma(6, 4), k is Gamma(12, 4 + 4 h).
        h = -np.linalg.diagonal(G)
        a = h * rng.gamma(12, 1 / (4 + 4 * h)) + G @ level
        d = 0.1 * np.exp(-level) / rng.gamma(0.1, 1, prior.shape)
    else:
        a = rng.normal(0, values["growth_sd"] * prior.spread, prior.shape)
        beta, d = beta * prior.spread[:, None], prior.half_normal("demographic_sd") ** 2
    draws = {"a": a, "G": G, "beta": beta, "C": noise(prior), "d": d * bool(model.demographic)}
    return draws | {"K": _half_saturation(prior)} if model.resources else draws


def _free_links(prior: Prior) -> np.ndarray:
    n, rng = len(prior.spread), prior.rng
    effects = prior.effects(n, "interaction_scale") * links(prior.model, prior.community)
    if prior.values["published"]:
        h = rng.gamma(6, 1, prior.shape) / rng.gamma(6, 1, prior.shape)
        return h[..., None] * (effects - np.eye(n))
    own = rng.normal(prior.values["density_mean"], prior.values["density_sd"], prior.shape)
    return effects * prior.spread[:, None] / prior.spread + own[..., None] * np.eye(n)


def _diagonal_noise(prior: Prior) -> np.ndarray:
    if prior.values["published"]:
        variance = 0.5 / prior.rng.gamma(0.5, 1, prior.shape)
    else:
        variance = prior.half_normal("environment_sd") ** 2
    return variance[..., None] * np.eye(len(prior.spread))


def _full_noise(prior: Prior) -> np.ndarray:
    n = len(prior.spread)
    if prior.values["published"]:
        return np.linalg.inv(_wishart(prior, n))
    # The correlations of a Wishart with n − 1 + 2η degrees of freedom are LKJ(η).
    scatter = _wishart(prior, n - 1 + 2 * prior.values["correlation_shape"])
    scale = prior.half_normal("environment_sd") / np.sqrt(np.linalg.diagonal(scatter))
    return scatter * scale[..., None] * scale[..., None, :]


def _wishart(prior: Prior, freedom: float) -> np.ndarray:
    """With an identity scale, by Bartlett's decomposition."""
    n = len(prior.spread)
    root = np.tril(prior.rng.standard_normal((*prior.shape, n)), -1)
    root += np.sqrt(prior.rng.chisquare(freedom - np.arange(n), prior.shape))[..., None] * np.eye(n)
    return root @ root.mT


def _half_saturation(prior: Prior) -> np.ndarray:
    values, rng = prior.values, prior.rng
    needed = rng.random((*prior.shape, len(values["slab"]))) < values["inclusion_prior"]
    location, scale = np.moveaxis(np.where(needed[..., None], values["slab"], values["spike"]), -1, 0)
    K = rng.normal(location, scale)
    if not values["published"]:
        return np.exp(K)
    while (negative := K <= 0).any():
        K[negative] = rng.normal(location[negative], scale[negative])
    return K


INTERACTIONS: dict[str, Callable[[Prior], np.ndarray]] = {"none": _free_links, "full": _free_links}
"""Draws of `G`, by the name of the structure."""

NOISE: dict[str, Callable[[Prior], np.ndarray]] = {"diagonal": _diagonal_noise, "full": _full_noise}
"""Draws of `C`."""
