"""Which resource limits growth when, which are needed at all, and what they explain."""

import numpy as np
import pandas as pd
import xarray as xr

from commdyn import dynamics
from commdyn.analysis.quantities import diagonal
from commdyn.analysis.series import thinned_for_series
from commdyn.analysis.summary import summarise
from commdyn.errors import CommdynError
from commdyn.posterior import SAMPLE, Posterior

JEFFREYS = [(100, "decisive"), (10**1.5, "very strong"), (10, "strong"), (10**0.5, "substantial")]


def limitation(posterior: Posterior, interval: float = 0.9) -> pd.DataFrame:
    """By `time, group, resource`: the summary of the Monod term, and `p_limiting`, that it is the lowest."""
    _need_resources(posterior)
    community = posterior.community
    resources = community.resources.isel(time=community.transitions)
    terms = xr.DataArray(
        dynamics.monod(resources.to_numpy(), thinned_for_series(posterior).draws["K"].to_numpy()),
        dims=(*SAMPLE, "time", "group", "resource"),
        coords={"time": resources["time"], "group": community.groups, "resource": resources["resource"]},
    )
    limiting = (terms == terms.min("resource")).mean(SAMPLE)
    return summarise(terms, interval).assign(p_limiting=limiting.to_numpy().ravel())


def inclusion(posterior: Posterior) -> pd.DataFrame:
    """For each group and optional resource: the probability that it is needed, and the Bayes factor."""
    _need_resources(posterior)
    given_K = posterior.draws["inclusion"].sel(resource=posterior.model.optional_resources)
    table = given_K.mean(SAMPLE).to_series().reset_index(name="probability")
    table["prior_probability"] = posterior.model.priors.inclusion_probability
    table["bayes_factor"] = bayes_factor(table["probability"], table["prior_probability"])
    return table.assign(evidence=[evidence(factor) for factor in table["bayes_factor"]])


def bayes_factor(probability: pd.Series, prior: pd.Series) -> pd.Series:
    """Posterior odds over prior odds."""
    return probability / (1 - probability) / (prior / (1 - prior))


def evidence(factor: float) -> str:
    """A Bayes factor in words, on the scale of Jeffreys (1961)."""
    for threshold, word in JEFFREYS:
        if factor >= threshold:
            return f"{word} for"
        if factor <= 1 / threshold:
            return f"{word} against"
    return "inconclusive"


def residual_variance_fall(reduced: Posterior, limited: Posterior, interval: float = 0.9) -> pd.DataFrame:
    """By `group`: the share of `C[i,i]` that resources remove. Mutshinda et al. (2019), section 2.3.

    The two fits' draws are paired as if independent. They rest on the same data, so the interval is too wide.
    """
    _need_resources(limited)
    if not reduced.community.log_abundance.equals(limited.community.log_abundance):
        raise CommdynError("The two posteriors are of different data. Fit both models to the same community.")
    before, after = xr.align(diagonal(reduced.draws["C"]), diagonal(limited.draws["C"]), join="inner")
    # Chains with the same seed share their random numbers, so pair each with another.
    after = after.roll(chain=1)
    return summarise(1 - after / before, interval).assign(
        reduced=np.asarray(before.mean(SAMPLE)), limited=np.asarray(after.mean(SAMPLE))
    )


def _need_resources(posterior: Posterior) -> None:
    if "K" not in posterior.draws:
        raise CommdynError("This model has no resources. Fit one with resources: true.")
