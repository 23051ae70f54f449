"""The tables of a Ricker fit."""

import numpy as np
import pandas as pd
import xarray as xr

from commdyn.analyses.interface import Request, Tables
from commdyn.analyses.parameters.tables import parameters
from commdyn.draws.series import arrays
from commdyn.draws.summary import summarise
from commdyn.model.ricker import VARIABLES, random_growth
from commdyn.posterior import SAMPLE, Posterior

POINTS = 40


def growth_curve(posterior: Posterior, interval: float = 0.9, seed: int = 1) -> pd.DataFrame:
    """By `group` and `log_abundance`, over the observed range: the change that follows, noise included."""
    posterior, observed = posterior.thinned(2000), posterior.community.log_abundance
    y = np.linspace(observed.min("time").to_numpy(), observed.max("time").to_numpy(), POINTS)
    by_point = [values[:, :, None] for values in arrays(posterior, *VARIABLES)]
    growth = random_growth(y, by_point, np.random.default_rng(seed))
    table = summarise(
        xr.DataArray(growth, {"group": posterior.community.groups}, (*SAMPLE, "point", "group")), interval
    )
    return table.drop(columns="point").assign(log_abundance=y.ravel())


def tabulate(posterior: Posterior, asked: Request) -> Tables:
    return {
        "parameters": parameters(posterior, asked.interval, asked.mixing),
        "growth_curve": growth_curve(posterior, asked.interval),
    }
