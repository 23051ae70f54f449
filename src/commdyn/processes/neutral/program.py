"""The Python side of `stan/neutral.stan`."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.model.neutral import PRIORS, counts_and_exposure
from commdyn.posterior import SAMPLE
from commdyn.sampling.engines.interface import Problem

NEIGHBOURS = 7
"""A step's total is set against the mean of this many steps, to guide the sampler."""


def pose(model: ModelSettings, community: Community) -> Problem:
    count, exposure = counts_and_exposure(community)
    linked = community.fitted.to_numpy()[community.in_use.to_numpy()]
    density = pd.DataFrame(count / np.where(exposure > 0, exposure, np.nan)).bfill().ffill()
    total, caught = density.sum(axis=1) + 0.5, np.flatnonzero(count > 0)
    level = np.log(total)
    shares, information = count.sum(axis=0) + 1, count.sum(axis=1) / 2
    data = {
        **PRIORS,
        "n": count.shape[1],
        "n_rows": len(count),
        "linked": linked.astype(int),
        "count": count.T,
        "exposure": exposure.T,
        "typical_total": total.to_numpy(),
        "n_caught": len(caught),
        "caught": caught + 1,
        "rough_rate": (level - level.rolling(NEIGHBOURS, center=True, min_periods=1).mean()).to_numpy(),
        "rough_precision": information,
    }
    start = {
        "P": shares / shares.sum(),
        "typical_q": 0.7,
        "m_level": -2.0,
        "q_size": 0.1,
        "m_size": 0.2,
        "q_raw": np.zeros(len(count)),
        "m_raw": np.zeros(len(count)),
    }
    outputs = [
        "P",
        "typical_q",
        "typical_m",
        "q_size",
        "m_size",
        "q",
        "m",
        "J_mean",
        "J_variance",
        "log_prior",
    ]
    return Problem("neutral", data, start, outputs, 60 * count.size, {"q_raw": 1, "m_raw": 1})


def collect(model: ModelSettings, community: Community, draws: Mapping[str, np.ndarray]) -> xr.Dataset:
    """`J` is drawn given the parameters and the counts up to its step."""
    mean, variance = draws["J_mean"], draws["J_variance"]
    by_step = {
        "q": draws["q"],
        "m": draws["m"],
        "J": np.random.default_rng(1).gamma(mean**2 / variance, variance / mean),
    }
    overall = {name: draws[name] for name in ("typical_q", "typical_m")}
    overall |= {"q_sd": np.abs(draws["q_size"]), "m_sd": np.abs(draws["m_size"])}
    return xr.Dataset(
        {name: ((*SAMPLE, "time"), values) for name, values in by_step.items()}
        | {name: (SAMPLE, values) for name, values in overall.items()}
        | {"P": ((*SAMPLE, "group"), draws["P"])},
        coords={
            "chain": np.arange(mean.shape[0]),
            "draw": np.arange(mean.shape[1]),
            "time": community.time[community.in_use.to_numpy()].to_numpy(),
            "group": community.groups,
        },
    )
