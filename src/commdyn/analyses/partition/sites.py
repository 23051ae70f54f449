"""The partitions of growth from the second moments of each site's series.

Without resources, expected growth is linear in the states and in `x`. So a draw costs nothing for each step unless
some states are unknown, and nothing for each site unless the sites differ in their effects.
"""

from dataclasses import dataclass

import numpy as np

from commdyn.draws.series import fitted_series, transition_of
from commdyn.model.site_means import equally_long, site_means
from commdyn.posterior import Posterior


@dataclass(frozen=True)
class Moments:
    """By chain and draw, or with one of each that stands for all."""

    covariance: np.ndarray
    """(…, site, column, column). Of what each effect multiplies, and `x`."""
    scarcity: np.ndarray
    """(…, site, group). The mean of `exp(−z)`."""
    share: np.ndarray
    """(site). Of the fitted changes."""

    def pooled(self) -> "Moments":
        """Within the sites, as if they were one."""
        covariance = np.einsum("s,...sij->...ij", self.share, self.covariance)
        return Moments(covariance[:, :, None], (self.share @ self.scarcity)[:, :, None], np.ones(1))


def site_moments(posterior: Posterior) -> Moments:
    community = posterior.community
    series = fitted_series(posterior if "z_unknown" in posterior.draws else posterior.one_draw())
    x = np.broadcast_to(series.x, (*series.start.shape[:2], *series.x.shape))
    site = community.site_of[community.transitions]
    regressors = [effect.regressor(series.past) for effect in transition_of(posterior).effects]
    columns, changes = np.concatenate([*regressors, x], axis=-1), community.site_changes
    covariance = np.zeros((*x.shape[:2], len(changes), columns.shape[-1], columns.shape[-1]))
    for own, steps in equally_long(site):
        values = columns.take(steps, axis=2)
        values -= np.full((1, steps.shape[1]), 1 / steps.shape[1]) @ values
        covariance[:, :, own] = values.mT @ values / steps.shape[1]
    scarcity = np.ones((1, 1, len(changes), len(community.groups)))
    if posterior.model.demographic:
        scarcity = site_means(site, len(changes), np.exp(-series.start))
    return Moments(covariance, scarcity, changes / changes.sum())


def site_variances(posterior: Posterior, moments: Moments) -> tuple[np.ndarray, np.ndarray]:
    """(chain, draw, site, method, group, …). The variance from each component, and from each column of `x`."""
    transition, n = transition_of(posterior), len(posterior.community.groups)
    effects = np.concatenate([*(effect.matrix for effect in transition.effects), transition.beta], axis=-1)[
        :, :, None
    ]
    biotic, forms = n * len(transition.effects), [effect.form for effect in transition.effects]
    if transition.G_departure is not None and transition.beta_departure is not None:
        effects = effects.repeat(len(moments.share), axis=2)
        effects[..., :n] += transition.G_departure
        effects[..., biotic : biotic + transition.beta_departure.shape[-1]] += transition.beta_departure
    # The published partition gives every delay the variance of the latest state.
    column = np.r_[*(n * forms.index(form) + np.arange(n) for form in forms), biotic : effects.shape[-1]]
    variance = np.linalg.diagonal(moments.covariance)[..., None, column]
    terms = np.stack([effects * (effects @ moments.covariance), effects**2 * variance], axis=3)
    by_source = sum(terms[..., first : first + n] for first in range(0, biotic, n))
    own, by_column = np.linalg.diagonal(by_source), terms[..., biotic:]
    scarcity = np.stack([moments.scarcity, np.ones(moments.scarcity.shape)], axis=3)
    parts = [
        own,
        (by_source * (1 - np.eye(n))) @ np.ones(n),
        by_column @ np.ones(by_column.shape[-1]),
        np.zeros(1),
        np.linalg.diagonal(transition.C)[:, :, None, None],
        transition.d[:, :, None, None] * scarcity,
    ]
    return np.stack(np.broadcast_arrays(*parts), axis=-1), by_column


def within_site_variances(posterior: Posterior, moments: Moments | None) -> tuple[np.ndarray, np.ndarray]:
    """The mean of `site_variances` over the fitted changes. `moments` are given if all draws share them."""
    moments = moments or site_moments(posterior)
    moments = moments if "G_departure" in posterior.draws else moments.pooled()
    parts, by_column = (
        np.einsum("s,cds...->cd...", moments.share, each) for each in site_variances(posterior, moments)
    )
    return parts, by_column
