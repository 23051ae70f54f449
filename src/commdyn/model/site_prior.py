"""Draws of what the sites add to the process, from their priors. They mirror those in `stan/sites/`."""

import numpy as np

from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.model.first_states import LEVEL_SCALE, site_levels
from commdyn.model.site_variation import VARIATION_SCALE, Varied


def site_prior_draws(
    model: ModelSettings,
    community: Community,
    lasting: np.ndarray,
    covariance: np.ndarray,
    rng: np.random.Generator,
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The intercepts (draw, group, site), and the variables of any `site_variation`.

    `lasting` is `G` with its delays, and `covariance` that of what the first states leave of the unit-free intercepts.
    """
    levels, (count, n), sites = site_levels(model, community), lasting.shape[:2], len(community.sites)
    free = np.linalg.cholesky(covariance) @ rng.standard_normal((count, n, sites))
    size = rng.normal(0, LEVEL_SCALE, (count, 1, 1))
    free += size * rng.standard_normal((count, n, levels.axes.shape[1])) @ levels.axes.T
    intercepts, variation = free * community.spread.to_numpy()[:, None] - lasting @ levels.anchor.T, {}
    if model.site_variation:
        varied = Varied.of(model, community)
        sd = (
            np.abs(rng.normal(0, VARIATION_SCALE, (count, varied.spread.max() + 1)))[:, varied.spread]
            * varied.unit
        )
        departure = sd[:, None] * rng.standard_normal((count, sites, len(varied.unit)))
        intercepts -= ((departure * varied.anchors(levels.anchor)) @ np.eye(n)[varied.group]).mT
        variation["G_departure"], variation["beta_departure"] = varied.as_matrices(departure, n)
        variation["G_site_sd"], variation["beta_site_sd"] = varied.as_matrices(sd, n)
    return intercepts - intercepts.mean(axis=-1, keepdims=True), variation
