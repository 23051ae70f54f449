"""The papers' quantities, draw by draw, from the canonical form."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from commdyn.draws.series import transition_of
from commdyn.draws.summary import labels
from commdyn.model.terms.feedbacks import feedbacks
from commdyn.model.terms.sites import site_terms
from commdyn.observations.interface import sampling_parameter_names
from commdyn.posterior import SAMPLE, Posterior

SITE_SDS = ["G_site_sd", "beta_site_sd"]
SPATIAL = ["range", "productivity", "productivity_sd", "first_offset", "first_loading", "first_sd"]


def diagonal(matrix: xr.DataArray) -> xr.DataArray:
    """Each group's own entry of a (group, source) matrix."""
    own = xr.DataArray(np.arange(matrix.sizes["group"]), dims="group")
    return matrix.drop_vars("source").isel(group=own, source=own)


def as_source(values: xr.DataArray) -> xr.DataArray:
    return values.rename(group="source")


def lasting_effects(posterior: Posterior) -> xr.DataArray:
    """The Jacobian at mean abundances, summed over any delays. In the plain model, that is `G`."""
    return posterior.draws["G"].copy(deep=False, data=transition_of(posterior).lasting())


def feedback(posterior: Posterior) -> xr.DataArray:
    """`h`: the strength of a group's effect on itself, summed over any delays."""
    return -diagonal(lasting_effects(posterior))


def interaction_coefficients(posterior: Posterior) -> xr.DataArray:
    """`alpha`: the effect of `source` on `group`, relative to the group's effect on itself.

    Mutshinda et al. (2019), equation 1. The diagonal is -1.
    """
    return lasting_effects(posterior) / _nonzero(feedback(posterior))


def growth_rate(posterior: Posterior) -> xr.DataArray:
    """`r`, or `μ` with resources: growth per step when every group's abundance is 1 in the data's unit.

    Under linear density it is the intrinsic rate of Lotka and Volterra, when every abundance is 0.
    """
    level = as_source(posterior.community.mean_log_abundance)
    below = xr.ones_like(level) if posterior.model.density == "linear" else level
    return posterior.draws["a"] - xr.dot(lasting_effects(posterior), below, dim="source")


def log_capacity(posterior: Posterior) -> xr.DataArray:
    """`k`: the log abundance at which a group stops growing, with the others as for `r`."""
    ratio = growth_rate(posterior) / _nonzero(feedback(posterior))
    if posterior.model.density == "log":
        return ratio
    return xr.DataArray(np.log(ratio.where(ratio > 0))) + posterior.community.mean_log_abundance


def correlations(posterior: Posterior) -> xr.DataArray:
    """How alike two groups respond to the unmeasured environment."""
    sd = diagonal(posterior.draws["C"]) ** 0.5
    return posterior.draws["C"] / sd / as_source(sd)


def synchrony(posterior: Posterior) -> xr.DataArray:
    """The part of each group's environmental variance that the sites share."""
    return diagonal(posterior.draws["C_shared"]) / diagonal(posterior.draws["C"])


@dataclass(frozen=True)
class Quantity:
    """One reported parameter: a row of `labels` (`parameter, group, term`) for each `cell` of `draws`."""

    labels: pd.DataFrame
    draws: xr.DataArray


def reported_parameters(posterior: Posterior) -> Iterator[Quantity]:
    """The canonical parameters whole, then those that follow from them."""
    draws, community = posterior.draws, posterior.community
    n = len(community.groups)
    if not posterior.model.traits.log_linear:
        yield from (quantity(str(name), values) for name, values in draws.data_vars.items())
        return
    sampling = sampling_parameter_names(posterior.model.observation)
    for name in [
        "a",
        "G",
        *(term.name for term in feedbacks(posterior.model)),
        "beta",
        "C",
        "C_shared",
        "d",
        "freedom",
        "K",
        *SITE_SDS,
        *sampling,
        *SPATIAL,
    ]:
        if name in draws:
            yield quantity(name, draws[name])
    yield from [quantity("h", feedback(posterior))] if posterior.model.spatial else _of_growth(posterior)
    if "C_shared" in draws:
        yield quantity("synchrony", synchrony(posterior))
    if posterior.model.interactions != "none":
        yield quantity("alpha", interaction_coefficients(posterior), keep=~np.eye(n, dtype=bool))
    if posterior.model.noise != "diagonal":
        yield quantity("correlation", correlations(posterior), keep=~np.tri(n, dtype=bool))


def _of_growth(posterior: Posterior) -> Iterator[Quantity]:
    draws, community = posterior.draws, posterior.community
    r, h = growth_rate(posterior), feedback(posterior)
    yield quantity("r", r)
    yield quantity("k", log_capacity(posterior))
    yield quantity("h", h)
    unit = "days" if community.step.days else "steps"
    doubling = (community.step.days or 1) * np.log(2) / r.where(r > 0)
    yield quantity("doubling_time", doubling.expand_dims(unit=[unit], axis=-1))
    if posterior.model.demographic:
        yield quantity("delta", draws["d"] * np.exp(community.mean_log_abundance))


def included(posterior: Posterior) -> dict[str, Quantity]:
    """Under `sparse`, whether each entry of `G` and `beta` that could be left out is in."""
    if "G_included" not in posterior.draws:
        return {}
    in_beta = posterior.draws["beta_included"].drop_sel(condition=site_terms(posterior.community))
    others = ~np.eye(len(posterior.community.groups), dtype=bool)
    return {
        "G": quantity("G_included", posterior.draws["G_included"], keep=others),
        "beta": quantity("beta_included", in_beta),
    }


def _nonzero(h: xr.DataArray) -> xr.DataArray:
    """A group that drifts has no ratio to its own feedback."""
    return h.where(h != 0)


def quantity(name: str, draws: xr.DataArray, keep: np.ndarray | None = None) -> Quantity:
    """Flatten an array by group, if it has one, and at most one more dimension, which becomes `term`."""
    draws = (draws if "group" in draws.dims else draws.expand_dims(group=[""])).transpose(
        *SAMPLE, "group", ...
    )
    rows = labels(draws)
    term = rows.iloc[:, 1].astype(str) if draws.ndim > 3 else ""
    rows = pd.DataFrame({"parameter": name, "group": rows["group"], "term": term})
    values = draws.to_numpy().reshape(*draws.shape[:2], len(rows))
    if keep is not None:
        rows, values = rows[keep.ravel()].reset_index(drop=True), values[..., keep.ravel()]
    return Quantity(rows, xr.DataArray(values, dims=(*SAMPLE, "cell")))
