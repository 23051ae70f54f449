"""The hidden states, and how much of what was observed is sampling error."""

import numpy as np
import pandas as pd
import xarray as xr

from commdyn.analyses.interface import Request, Tables
from commdyn.data.observations import on_grid
from commdyn.draws.resampling import resample
from commdyn.draws.series import states, step_labels, thinned_for_series
from commdyn.draws.summary import SUMMARY, summarise, summarise_cells
from commdyn.model.site_means import site_means
from commdyn.observations.interface import observation_model
from commdyn.posterior import SAMPLE, Posterior

RESAMPLINGS = 5


def tabulate(posterior: Posterior, asked: Request) -> Tables:
    return {
        "states": state_table(posterior, asked.interval),
        "sampling_share": summarise(sampling_shares(posterior), asked.interval),
        "detection": detection(posterior, asked.interval),
    }


def state_table(posterior: Posterior, interval: float = 0.9) -> pd.DataFrame:
    """By `time, group`: the log abundance given all the data, and the `observed` summary of that step's samples."""
    posterior, community = thinned_for_series(posterior), posterior.community
    rows = np.flatnonzero(community.in_use.to_numpy())
    y = states(posterior, rows) + community.mean_log_abundance.to_numpy()
    cells = np.repeat(rows, len(community.groups))
    return step_labels(community, cells).assign(
        group=np.tile(community.groups, len(rows)),
        **summarise_cells(y, interval),
        observed=community.log_abundance.to_numpy()[rows].ravel(),
    )


def detection(posterior: Posterior, interval: float = 0.9) -> pd.DataFrame:
    """Under `binomial`, by `time, group`: the detection `probability`, and the expected `abundance`."""
    if "step_detection" not in posterior.draws:
        return pd.DataFrame(columns=["time", "group", "quantity", *SUMMARY])
    posterior, community = thinned_for_series(posterior), posterior.community
    cells = community.samples[community.samples.firsts]
    y = (states(posterior) + community.mean_log_abundance.to_numpy())[:, :, cells.row, cells.group]
    quantities = {
        "probability": posterior.draws["step_detection"].to_numpy(),
        "abundance": cells.effort * np.exp(y) / posterior.draws["detection"].to_numpy()[:, :, cells.group],
    }
    labels = step_labels(community, cells.row).assign(group=np.array(community.groups)[cells.group])
    parts = [
        labels.assign(quantity=name, **summarise_cells(values, interval))
        for name, values in quantities.items()
    ]
    return pd.concat(parts, ignore_index=True)


def sampling_shares(posterior: Posterior, seed: int = 1) -> xr.DataArray:
    """(chain, draw, group, of). The share of an observed variance, on the log scale and within sites, that is error.

    It is `of` a single `sample`, of a `step`'s samples together, and of the `growth` between steps. Each draw's states
    are sampled anew several times: the error is what differs between those.
    """
    posterior, community = thinned_for_series(posterior, weight=2 * RESAMPLINGS), posterior.community
    observation = observation_model(posterior.model.observation)
    samples = community.samples
    rng = np.random.default_rng(seed)
    z, n = states(posterior), len(community.groups)
    values = np.stack([resample(posterior, samples, z, rng) for _ in range(RESAMPLINGS)])
    steps = on_grid(community, samples, observation.summary(samples, values))
    growth = np.diff(steps, axis=-2)[..., community.transitions - 1, :]
    site = community.site_of
    alone = observation.summary(samples, values, alone=True)
    shares = [
        [
            _error_share(alone[..., samples.group == i], site[samples.row[samples.group == i]]),
            _error_share(steps[..., i], site),
            _error_share(growth[..., i], site[community.transitions]),
        ]
        for i in range(n)
    ]
    coords = {"group": community.groups, "of": ["sample", "step", "growth"]}
    return xr.DataArray(np.array(shares), coords, ("group", "of", *SAMPLE)).transpose(*SAMPLE, ...)


def _error_share(values: np.ndarray, site: np.ndarray) -> np.ndarray:
    """From (resampling, chain, draw, entry)."""
    known = np.isfinite(values[0, 0, 0])
    values, site = values[..., known], site[known]
    values = values - site_means(site, site.max(initial=0) + 1, values.mean(axis=0)[..., None])[..., site, 0]
    with np.errstate(invalid="ignore"):
        return np.minimum(values.var(axis=0, ddof=1).sum(axis=-1) / (values**2).mean(axis=0).sum(axis=-1), 1)
