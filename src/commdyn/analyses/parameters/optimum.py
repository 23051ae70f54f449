"""Where each group grows best, along each condition whose effect is curved."""

import numpy as np
import pandas as pd
import xarray as xr

from commdyn.draws.summary import SUMMARY, summarise
from commdyn.model.terms.curves import SQUARED, fitted_squares
from commdyn.posterior import SAMPLE, Posterior


def optimum(posterior: Posterior, interval: float = 0.9) -> pd.DataFrame:
    """By `group, condition`: the value, in the condition's own unit, at which growth peaks.

    The summary is of the draws whose curve bends down, and `p_peak` is their share. `p_within` is the share of all
    the draws with a peak inside the recorded range. A peak outside it is an extrapolation.
    """
    community, beta, tables = posterior.community, posterior.draws["beta"], []
    for name in posterior.model.curved:
        slope, curvature = (beta.sel(condition=column, drop=True) for column in (name, name + SQUARED))
        curvature = curvature / fitted_squares(community, name).std()
        centre, scale = (
            float(part.sel(condition=name))
            for part in (community.condition_centre, community.condition_scale)
        )
        peak: xr.DataArray = centre - scale * slope / (2 * curvature.where(curvature < 0))
        seen = community.conditions.sel(condition=name).to_numpy()[community.transitions]
        within = (peak >= np.min(seen)) & (peak <= np.max(seen))
        tables.append(
            summarise(peak, interval).assign(
                condition=name,
                p_peak=(curvature < 0).mean(SAMPLE).to_numpy(),
                p_within=within.mean(SAMPLE).to_numpy(),
            )
        )
    columns = ["group", "condition", *SUMMARY, "p_peak", "p_within"]
    return pd.concat(tables, ignore_index=True)[columns] if tables else pd.DataFrame(columns=columns)
