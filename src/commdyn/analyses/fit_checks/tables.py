"""How well the model describes the series: residuals, and series simulated from the fit."""

import numpy as np
import pandas as pd
import xarray as xr

from commdyn.analyses.interface import Request, Tables
from commdyn.draws.resampling import as_observed
from commdyn.draws.series import (
    Series,
    by_step,
    fitted_series,
    step_numbers,
    thinned_for_series,
    transition_of,
)
from commdyn.draws.summary import summarise
from commdyn.filtering.filter import filtered, thinned_for_filter
from commdyn.model.transition import noise_scale
from commdyn.posterior import SAMPLE, Posterior


def one_step(posterior: Posterior, series: Series) -> tuple[np.ndarray, np.ndarray]:
    """Mean and SD of each fitted change, given the step before."""
    transition = transition_of(posterior)
    return series.expected(transition), np.sqrt(transition.variance(series.start))


def residuals(posterior: Posterior, interval: float = 0.9) -> pd.DataFrame:
    """By `time, group`: the standardised residual of each observed change, its `growth`, and the `expected` one.

    With hidden states, only those of `one_draw` are as scattered as a sound model's should be.
    """
    posterior = thinned_for_series(posterior)
    series = fitted_series(posterior)
    mean, sd = one_step(posterior, series)
    table = summarise(by_step(posterior, (series.growth - mean) / sd), interval)
    table["growth"] = (
        posterior.community.log_abundance.diff("time")[posterior.community.transitions - 1].to_numpy().ravel()
    )
    table["expected"] = mean.mean(axis=(0, 1)).ravel()
    if posterior.model.latent:
        table["one_draw"] = ((series.growth - mean) / sd)[0, -1].ravel()
    return table.dropna(subset="growth").reset_index(drop=True)


def predictions(posterior: Posterior, interval: float = 0.9, seed: int = 1) -> pd.DataFrame:
    """By `time, group`: the log abundance predicted from the step before, and the `observed` one."""
    posterior, community = thinned_for_series(posterior), posterior.community
    rng = np.random.default_rng(seed)
    if posterior.model.latent:
        posterior = thinned_for_filter(posterior)
        z = filtered(posterior, community).draw(rng)
        predicted = _seen(posterior, z, rng)[:, :, community.transitions]
        predicted = np.where(np.isnan(predicted), z[:, :, community.transitions], predicted)
    else:
        series = fitted_series(posterior)
        mean, sd = one_step(posterior, series)
        scale = noise_scale(transition_of(posterior).freedom, len(series.x), rng)
        predicted = rng.normal(series.start + mean, sd * scale)
    table = summarise(by_step(posterior, predicted) + community.mean_log_abundance, interval)
    return table.assign(observed=community.log_abundance[community.transitions].to_numpy().ravel())


def replicates(posterior: Posterior, rng: np.random.Generator) -> xr.DataArray:
    """For each draw, a series of `z` that runs freely from the start of each fitted stretch.

    Sites in synchrony share part of each step's noise, and under heavy tails its size.
    """
    series, rows = fitted_series(posterior), posterior.community.transitions
    stretches = np.split(np.arange(len(rows)), np.flatnonzero(np.diff(rows) > 1) + 1)
    transition, bounds = transition_of(posterior), posterior.community.bounds
    step = np.arange(len(rows)) if transition.C_shared is None else step_numbers(posterior.community, rows)
    common = transition.draw_steps(step.max() + 1, rng)
    paths = [
        transition.at_site(posterior.community.site_of[rows[changes[0]]]).project(
            [series.start[:, :, changes[0]]],
            series.x[changes],
            series.f[:, :, changes],
            bounds,
            rng,
            [values[..., step[changes], :] for values in common],
        )
        for changes in stretches
    ]
    return by_step(posterior, np.concatenate(paths, axis=2))


def predictive_checks(posterior: Posterior, interval: float = 0.9, seed: int = 1) -> pd.DataFrame:
    """By `group, statistic`: its summary over simulated series with the data's gaps, and its `observed` value.

    `p_above` is the share of the simulated series in which it is larger than in the data.
    """
    community = posterior.community
    data = (community.log_abundance - community.mean_log_abundance).where(community.fitted).drop_vars("time")
    posterior, rng = thinned_for_series(posterior), np.random.default_rng(seed)
    paths = replicates(posterior, rng).to_numpy()
    simulated = np.full((*paths.shape[:2], *data.shape), np.nan)
    simulated[:, :, community.transitions] = paths
    if posterior.model.latent:
        simulated = _seen(posterior, simulated, rng)
    observed = _statistics(data)
    replicated = _statistics(
        xr.DataArray(simulated, data.coords, (*SAMPLE, *data.dims)).where(data.notnull())
    )
    return summarise(replicated, interval).assign(
        observed=observed.to_numpy().ravel(), p_above=(replicated > observed).mean(SAMPLE).to_numpy().ravel()
    )


def _seen(posterior: Posterior, z: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    community = posterior.community
    return as_observed(posterior, community, z, rng) - community.mean_log_abundance.to_numpy()


def _statistics(z: xr.DataArray) -> xr.DataArray:
    centred = z - z.mean("time")
    variance = (centred**2).mean("time")
    statistics = {
        "sd": variance**0.5,
        "growth_sd": (z.diff("time") ** 2).mean("time") ** 0.5,
        "autocorrelation": (centred * centred.shift(time=1)).mean("time") / variance,
        "skewness": (centred**3).mean("time") / variance**1.5,
    }
    return xr.Dataset(statistics).to_dataarray("statistic").transpose(..., "group", "statistic")


def tabulate(posterior: Posterior, asked: Request) -> Tables:
    return {
        check.__name__: check(posterior, asked.interval)
        for check in (residuals, predictions, predictive_checks)
    }
