"""The noise that a fit with heavy tails met, for the partitions.

The other parts of a partition are variances of the recorded series, extreme values included. Student's `C` is not: it
discounts the extreme steps, and all groups share its tails. Set beside each other, they would give self-regulation the
return from every extreme value, and chance none of the jump that led there.
"""

from dataclasses import replace

import numpy as np
import xarray as xr

from commdyn.draws.series import fitted_series, in_chunks, transition_of
from commdyn.posterior import SAMPLE, Posterior


def with_realised_noise(posterior: Posterior) -> Posterior:
    """Under heavy tails, with each group's noise scaled to the mean square of its residuals in each draw."""
    if "freedom" not in posterior.draws:
        return posterior
    draws, ratio = posterior.draws, in_chunks(posterior, _ratio).to_numpy()
    scaled = {"C": draws["C"] * np.sqrt(ratio[..., None] * ratio[..., None, :]), "d": draws["d"] * ratio}
    return replace(posterior, draws=draws.assign(scaled).drop_vars("freedom"))


def _ratio(posterior: Posterior) -> xr.DataArray:
    transition, series = transition_of(posterior), fitted_series(posterior)
    residual = series.growth - series.expected(transition)
    ratio = (residual**2).mean(axis=-2) / transition.variance(series.start).mean(axis=-2)
    return xr.DataArray(ratio, dims=(*SAMPLE, "group"))
