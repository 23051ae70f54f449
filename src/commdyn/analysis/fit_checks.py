"""How well the model describes the series: residuals, and series simulated from the fit."""

import numpy as np
import pandas as pd
import xarray as xr

from commdyn import dynamics
from commdyn.analysis.series import Series, arrays, by_step, fitted_series, thinned_for_series
from commdyn.analysis.summary import summarise
from commdyn.data.community import Community
from commdyn.posterior import SAMPLE, Posterior

MARGIN = np.log(100)
"""Simulated abundances stay within this much of the observed range, on the log scale."""


def one_step(posterior: Posterior, series: Series) -> tuple[np.ndarray, np.ndarray]:
    """Mean and SD of each fitted change, given the step before."""
    a, G, beta, C, d = arrays(posterior, "a", "G", "beta", "C", "d")
    environment = np.diagonal(C, axis1=-2, axis2=-1)[..., None, :]
    variance = environment + dynamics.demographic_variance(d, series.start)
    return dynamics.expected_growth(a, G, beta, series.start, series.x, series.f), np.sqrt(variance)


def residuals(posterior: Posterior, interval: float = 0.9) -> pd.DataFrame:
    """By `time, group`: the standardised residual of each observed change, its `growth`, and the `expected` one."""
    posterior = thinned_for_series(posterior)
    series = fitted_series(posterior)
    mean, sd = one_step(posterior, series)
    table = summarise(by_step(posterior, (series.growth - mean) / sd), interval)
    table["growth"] = (
        posterior.community.log_abundance.diff("time")[posterior.community.transitions - 1].to_numpy().ravel()
    )
    table["expected"] = mean.mean(axis=(0, 1)).ravel()
    return table.dropna(subset="growth").reset_index(drop=True)


def predictions(posterior: Posterior, interval: float = 0.9, seed: int = 1) -> pd.DataFrame:
    """By `time, group`: the log abundance predicted from the step before, and the `observed` one."""
    posterior, community = thinned_for_series(posterior), posterior.community
    series = fitted_series(posterior)
    mean, sd = one_step(posterior, series)
    predicted = np.random.default_rng(seed).normal(series.start + mean, sd)
    table = summarise(by_step(posterior, predicted) + community.mean_log_abundance, interval)
    return table.assign(observed=community.log_abundance[community.transitions].to_numpy().ravel())


def bounds(community: Community) -> tuple[np.ndarray, np.ndarray]:
    """The floor and ceiling of `z` in a simulation."""
    z = community.log_abundance - community.mean_log_abundance
    return z.min("time").to_numpy() - MARGIN, z.max("time").to_numpy() + MARGIN


def replicates(posterior: Posterior, rng: np.random.Generator) -> xr.DataArray:
    """For each draw, a series of `z` that runs freely from the start of each fitted stretch."""
    series, rows = fitted_series(posterior), posterior.community.transitions
    floor, ceiling = bounds(posterior.community)
    stretches = np.split(np.arange(len(rows)), np.flatnonzero(np.diff(rows) > 1) + 1)
    paths = [
        dynamics.project(
            *arrays(posterior, "a", "G", "beta", "C", "d"),
            start=series.start[:, :, steps[0]],
            x=series.x[steps],
            f=series.f[:, :, steps],
            floor=floor,
            ceiling=ceiling,
            rng=rng,
        )
        for steps in stretches
    ]
    return by_step(posterior, np.concatenate(paths, axis=2))


def predictive_checks(posterior: Posterior, interval: float = 0.9, seed: int = 1) -> pd.DataFrame:
    """By `group, statistic`: its summary over simulated series with the data's gaps, and its `observed` value.

    `p_above` is the share of the simulated series in which it is larger than in the data.
    """
    community = posterior.community
    data = (community.log_abundance - community.mean_log_abundance).where(community.fitted)
    simulated = replicates(thinned_for_series(posterior), np.random.default_rng(seed))
    observed = _statistics(data)
    replicated = _statistics(simulated.reindex(time=community.time).where(data.notnull()))
    return summarise(replicated, interval).assign(
        observed=observed.to_numpy().ravel(), p_above=(replicated > observed).mean(SAMPLE).to_numpy().ravel()
    )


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
