"""The zeros of a community that was read with them as missing: censoring them, and what to say of them."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.data.grid.gaps import EACH_ZERO, ZEROS_BIAS
from commdyn.data.observations import Observations
from commdyn.data.wording import Note


def notes_for(community: Community, models: Iterable[ModelSettings]) -> list[Note]:
    """The community's notes. Those on the logarithm of zero are left out if no model takes logarithms."""
    if not all(model.takes_zeros for model in models):
        return list(community.notes)
    return [note for note in community.notes if not note.text.startswith((EACH_ZERO, ZEROS_BIAS))]


def censor_samples(samples: Observations) -> Observations:
    """Each zero lies below the smallest positive sample of its group."""
    zero = np.isnan(samples.log_value)
    smallest = pd.Series(samples.log_value).groupby(samples.group).transform("min").to_numpy()
    return replace(samples, log_value=np.where(zero, smallest, samples.log_value), censored=zero)


def censoring_zeros(community: Community) -> Community:
    """The community that `zeros: censored` would have given, notes included.

    A community with no zero that was taken as missing is returned as it is.
    """
    zero, samples, record = community.status == "zero", community.observations, community.record
    if not zero.any() and (samples is None or not np.isnan(samples.log_value).any()):
        return community
    # A censored zero is an observation, so the same changes are fitted as by the models of counts.
    fitted = community.fitted if community.fitted_with_zeros is None else community.fitted_with_zeros
    conditions = community.conditions.to_numpy()[fitted.to_numpy()]
    is_contrast = np.isin(community.conditions["condition"], record.contrasts)
    smallest = np.fmin.reduce(community.log_abundance.to_numpy(), axis=0)
    return replace(
        community,
        status=community.status.copy(data=np.where(zero, "censored", community.status)),
        log_limit=community.log_limit.copy(data=np.where(zero.any("time"), smallest, np.nan)),
        fitted=fitted,
        condition_centre=community.condition_centre.copy(data=conditions.mean(axis=0)),
        condition_scale=community.condition_scale.copy(data=np.where(is_contrast, 1, conditions.std(axis=0))),
        observations=None if samples is None else censor_samples(samples),
        scale=replace(community.scale, fault=record.fault_if_censored),
        notes=record.notes_if_censored or community.notes,
        record=replace(record, zeros_set=True, fault_if_censored="", notes_if_censored=()),
    )
