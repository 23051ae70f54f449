"""Which resource limits growth when, which are needed at all, and what they explain."""

import numpy as np
import pandas as pd
import xarray as xr

from commdyn.analyses.interface import Request, Tables
from commdyn.draws.bayes_factors import weigh
from commdyn.draws.quantities import diagonal
from commdyn.draws.series import by_step, thinned_for_series
from commdyn.draws.summary import summarise
from commdyn.errors import CommdynError
from commdyn.model.resources import monod
from commdyn.posterior import SAMPLE, Posterior


def limitation(posterior: Posterior, interval: float = 0.9) -> pd.DataFrame:
    """By `time, group, resource`: the summary of the Monod term, and `p_limiting`, that it is the lowest."""
    _need_resources(posterior)
    community = posterior.community
    resources = community.resources.to_numpy()[community.transitions]
    values = monod(resources, thinned_for_series(posterior).draws["K"].to_numpy())
    terms = by_step(posterior, values, resource=community.resource_names)
    limiting = (terms == terms.min("resource")).mean(SAMPLE)
    return summarise(terms, interval).assign(p_limiting=limiting.to_numpy().ravel())


def inclusion(posterior: Posterior) -> pd.DataFrame:
    """For each group and optional resource: the probability that it is needed, and the Bayes factor."""
    _need_resources(posterior)
    given_K = posterior.draws["inclusion"].sel(resource=posterior.model.optional_resources)
    table = given_K.mean(SAMPLE).to_series().reset_index(name="probability")
    return weigh(table, posterior.model.priors.inclusion_probability)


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
        reduced=np.asarray(before.mean(SAMPLE)),
        limited=np.asarray(after.mean(SAMPLE)),
        converged_reduced=reduced.run.get("converged", True),
        converged_limited=limited.run.get("converged", True),
    )


def _need_resources(posterior: Posterior) -> None:
    if "K" not in posterior.draws:
        raise CommdynError("This model has no resources. Fit one with resources: true.")


def tabulate(posterior: Posterior, asked: Request) -> Tables:
    return {"limitation": limitation(posterior, asked.interval), "resource_inclusion": inclusion(posterior)}
