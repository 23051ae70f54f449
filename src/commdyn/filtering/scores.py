"""The density of each fitted change, with unknown states integrated out."""

import numpy as np
import xarray as xr

from commdyn.draws.series import fitted_series, in_chunks, rows_by_step, step_numbers, transition_of
from commdyn.filtering.densities import (
    density_of,
    log_density,
    synchronous_quadratic,
)
from commdyn.filtering.filter import fewest_draws, filter_copies, filter_width, filtered_density
from commdyn.model.terms.feedbacks import longest_delay
from commdyn.posterior import SAMPLE, Posterior


def thinned_for_scores(posterior: Posterior) -> Posterior:
    community, latent = posterior.community, posterior.model.latent
    rows = len(community.transitions) if latent else _needs_filter(posterior).sum()
    work = rows * len(community.groups) * filter_copies(posterior) * filter_width(posterior) ** 2
    # The draws go through in chunks, so the budget is one of time, and is far wider than that of memory.
    posterior = posterior.thinned(10**6, community.abundance.size / 20, 1000)
    return posterior.thinned(10**6, max(work, 1) / 250, fewest_draws(posterior) if latent else 200)


def change_densities(posterior: Posterior) -> tuple[np.ndarray, np.ndarray]:
    seen = np.asarray(_seen(posterior).any(axis=1))
    return _filtered_rows(posterior, np.ones_like(seen)) if posterior.model.latent else _exact_rows(
        posterior
    ), seen


def _seen(posterior: Posterior) -> np.ndarray:
    return posterior.community.log_abundance.notnull().to_numpy()[posterior.community.transitions]


def _needs_filter(posterior: Posterior) -> np.ndarray:
    """(change). Under `exact`, the changes whose density has no closed form. Sites in synchrony go together."""
    community, rows = posterior.community, posterior.community.transitions
    gappy = community.log_abundance.isnull().any("group").to_numpy()
    follows_gap = gappy[rows - 1] | gappy[community.delayed_rows(longest_delay(posterior.model))].any(axis=0)
    if "C_shared" not in posterior.draws:
        return np.asarray(follows_gap)
    step = step_numbers(community, rows)
    return np.isin(step, step[follows_gap | gappy[rows] | bool(posterior.model.demographic)])


def _filtered_rows(posterior: Posterior, wanted: np.ndarray) -> np.ndarray:
    community = posterior.community
    mask = np.isin(np.arange(len(community.time)), community.transitions[wanted])
    return filtered_density(posterior, community, mask)[..., community.transitions]


def _exact_rows(posterior: Posterior) -> np.ndarray:
    """(chain, draw, change). With synchrony, a step's first row may hold the density of all its rows."""
    community, hard = posterior.community, _needs_filter(posterior)
    rows, seen = community.transitions, _seen(posterior) & ~hard[:, None]

    def compute(part: Posterior) -> xr.DataArray:
        series, transition = fitted_series(part), transition_of(part)
        growth, extra = series.expected(transition), transition.demographic_variance(series.start)
        residual = series.growth - growth
        if transition.C_shared is None:
            density = log_density(residual, transition.C, extra, seen, transition.freedom)
            return xr.DataArray(density, dims=(*SAMPLE, "change"))
        density = np.zeros(growth.shape[:-1])
        for step in rows_by_step(community, rows[~hard]):
            changes = np.searchsorted(rows, step)
            terms = synchronous_quadratic(residual[..., changes, :], transition.C, transition.C_shared)
            density[..., changes[0]] = density_of(terms, seen[changes].size, transition.freedom)
        return xr.DataArray(density, dims=(*SAMPLE, "change"))

    weight = seen.shape[1] if posterior.model.demographic else 1
    plain = np.zeros(1) if hard.all() else in_chunks(posterior, compute, weight).to_numpy()
    return plain + _filtered_rows(posterior, hard) if hard.any() else plain
