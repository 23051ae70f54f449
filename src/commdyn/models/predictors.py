"""The columns of `x`: z-scored conditions, seasonal harmonics, and centred indicators of the sites."""

import numpy as np
import pandas as pd
import xarray as xr

from commdyn.config.model import ModelSettings
from commdyn.data.community import YEAR_DAYS, Community


def predictors(model: ModelSettings, community: Community) -> xr.DataArray:
    """(time, condition). Everything that acts on growth through `beta`."""
    conditions = community.scaled_conditions
    columns = dict(zip(conditions["condition"].to_numpy(), conditions.to_numpy().T, strict=True))
    columns |= harmonics(community.time, community, model.season)
    for site, term in zip(community.sites, site_terms(community), strict=False):
        here = community.at(site)
        columns[term] = here - here[community.transitions].mean()
    return xr.DataArray(
        np.reshape(list(columns.values()), (len(columns), len(community.time))).T,
        coords={"time": conditions["time"].to_numpy(), "condition": np.array(list(columns), dtype=str)},
    )


def site_terms(community: Community) -> list[str]:
    """The last columns of `x`, whose effects are the sites' intercepts."""
    return [f"site: {site}" for site in community.sites] if len(community.sites) > 1 else []


def harmonics(time: pd.Index, community: Community, count: int) -> dict[str, np.ndarray]:
    """Sines and cosines of the time of year, with unit variance over a whole year."""
    return {
        f"season {name} {k}": np.sqrt(2) * wave(2 * np.pi * k * (years(time, community) % 1))
        for k in range(1, count + 1)
        for name, wave in [("sin", np.sin), ("cos", np.cos)]
    }


def years(time: pd.Index, community: Community) -> np.ndarray:
    """Years since the start of one. Without dates, a year starts at step 0."""
    if isinstance(time, pd.DatetimeIndex):
        days = (time - pd.Timestamp("2000-01-01")) / pd.Timedelta(days=1)
    elif community.step.days is None:
        raise ValueError("steps of unknown length have no time of year")
    else:
        days = time / community.spacing * community.step.days
    return np.asarray(days / YEAR_DAYS)
