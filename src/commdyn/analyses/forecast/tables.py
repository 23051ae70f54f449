"""Abundances ahead, with the uncertainty of the parameters, of the process and of the conditions."""

import warnings

import numpy as np
import pandas as pd
import xarray as xr

from commdyn.analyses.interface import Request, Tables
from commdyn.data.grid.future import future_from_frame
from commdyn.data.vanished import unseen_since
from commdyn.draws.summary import summarise
from commdyn.errors import CommdynError
from commdyn.posterior import SAMPLE, Posterior
from commdyn.processes.predicting import predictor_of


def forecast(
    posterior: Posterior,
    steps: int = 24,
    interval: float = 0.9,
    future: pd.DataFrame | None = None,
    seed: int = 1,
) -> pd.DataFrame:
    """By `time, group`: the summary of abundance on the data's scale, `step` steps after the last observation.

    `p_floor` is the probability of having fallen by then to a hundredth of the lowest abundance seen. `unseen_since`
    marks a group that has vanished, which the model brings back. `future` gives covariates, as a table like the data or
    by `time, term, value`. Those that it lacks go on from the record, as `terms.continuation`
    describes. Each site's summary is marginal, so its noise is the total `C`, whatever it shares with other sites.
    """
    if not posterior.model.traits.stepwise:
        raise CommdynError(
            f"A {posterior.model.process} model has no forecast. Fit a model with process: gompertz."
        )
    if steps < 1:
        raise CommdynError(f"A forecast of {steps} steps has nothing to show. Ask for 1 or more.")
    community, rng, tables = posterior.community, np.random.default_rng(seed), []
    if future is not None:
        future, notes = future_from_frame(future, community, steps)
        for note in notes:
            if note.level == "warning":
                warnings.warn(note.text, stacklevel=2)
    posterior = posterior.thinned(
        2000, steps * len(community.groups) * max(len(community.series) / 6, 1), 200
    )
    floor, since = community.bounds[0], unseen_since(community)
    for site in community.series:
        time = community.times_after(community.last_row(site), steps)
        given = future if future is None or "site" not in future else future[future["site"] == site]
        z = predictor_of(posterior.model).paths(posterior, site, time, given, rng)
        paths = xr.DataArray(
            community.as_abundance(z + community.mean_log_abundance.to_numpy()),
            dims=(*SAMPLE, "time", "group"),
            coords={"time": time.to_numpy(), "group": community.groups},
        )
        table = summarise(paths, interval).assign(
            step=np.repeat(np.arange(steps) + 1, len(floor)),
            p_floor=np.logical_or.accumulate(z <= floor + 1e-9, axis=2).mean(axis=(0, 1)).ravel(),
        )
        table = table if site is None else table.assign(site=site)
        tables.append(table.assign(unseen_since=table["group"].map(since.iloc[community.site_numbers[site]])))
    return pd.concat(tables, ignore_index=True)


def tabulate(posterior: Posterior, asked: Request) -> Tables:
    return {"forecast": forecast(posterior, asked.horizon, asked.interval, asked.future)}
