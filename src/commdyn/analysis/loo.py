"""How well a model predicts each step that it was fitted to, when that step is left out."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr
from arviz_stats.base import array_stats
from scipy.special import logsumexp

from commdyn.analysis.comparison import PARETO_K
from commdyn.analysis.latent.filtering import filtered, thinned_for_filter
from commdyn.analysis.predictive import log_density, moments
from commdyn.analysis.ricker import step_densities
from commdyn.analysis.series import fitted_series, in_chunks, step_labels
from commdyn.models.ricker import changes
from commdyn.models.spec import HANDFUL
from commdyn.posterior import SAMPLE, Posterior


def log_likelihood(posterior: Posterior) -> xr.DataArray:
    """(chain, draw, step). The density of what was observed at each fitted step, given the steps before."""
    seen = _seen(posterior)
    if posterior.model.program != "gompertz":
        community = posterior.community
        every = (
            filtered(posterior, community).log_density[..., community.transitions]
            if posterior.model.latent
            else step_densities(posterior, community)
        )
        return xr.DataArray(every[..., seen.any(axis=1)], dims=(*SAMPLE, "step"))

    def compute(part: Posterior) -> xr.DataArray:
        series = fitted_series(part)
        growth, extra = moments(part, series)
        density = log_density(series.growth - growth, part.draws["C"].to_numpy(), extra, seen)
        return xr.DataArray(density[..., seen.any(axis=1)], dims=(*SAMPLE, "step"))

    return in_chunks(posterior, compute, weight=seen.shape[1] if posterior.model.demographic else 1)


def loo(posterior: Posterior) -> pd.DataFrame:
    """For each step with an observation: `elpd` by PSIS-LOO, its `pareto_k`, `lpd`, and its part of the `dic`.

    PSIS is too hopeful where k is high. There the lower is taken of it and of the value that holds if the step's
    log likelihood is normal over the draws, as a sum over many species nearly is.
    """
    posterior = posterior.thinned(4000 if len(posterior.community.groups) <= HANDFUL else 1000)
    if posterior.model.program != "gompertz":
        posterior = thinned_for_filter(posterior) if posterior.model.latent else posterior.thinned(1000)
    draws = log_likelihood(posterior).to_numpy()
    draws = draws.reshape(-1, draws.shape[-1]).T
    weights, k = array_stats.psislw(draws.copy(), axis=-1)
    elpd, mean = logsumexp(weights + draws, axis=1) - logsumexp(weights, axis=1), draws.mean(axis=1)
    elpd = np.where(k <= PARETO_K, elpd, np.fmin(elpd, mean - draws.var(axis=1) / 2))
    at_mean = log_likelihood(_mean(posterior)).to_numpy()[0, 0]
    community = posterior.community
    return step_labels(community, community.transitions[_seen(posterior).any(axis=1)]).assign(
        elpd=elpd,
        pareto_k=k,
        lpd=logsumexp(draws, axis=1) - np.log(draws.shape[1]),
        dic=2 * at_mean - 4 * mean,
    )


def _seen(posterior: Posterior) -> np.ndarray:
    if posterior.model.process == "ricker":
        return np.isfinite(changes(posterior.community)[1])
    return posterior.community.log_abundance.notnull().to_numpy()[posterior.community.transitions]


def _mean(posterior: Posterior) -> Posterior:
    """One draw, at the posterior mean; for `K`, the mean of its logarithm."""
    mean = posterior.draws.mean(SAMPLE, keepdims=True)
    if "K" in mean:
        mean["K"] = np.exp(xr.DataArray(np.log(posterior.draws["K"])).mean(SAMPLE, keepdims=True))
    return replace(posterior, draws=mean, sample_stats=posterior.sample_stats.isel(chain=[0], draw=[0]))
