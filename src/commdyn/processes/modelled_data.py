"""The community as one model sees it, and whether its samples suit that model."""

from dataclasses import replace

import numpy as np
import pandas as pd

from commdyn.config.model import ModelSettings
from commdyn.config.observations import WITH_SAMPLING_SD
from commdyn.data.community import Community
from commdyn.data.metadata import Scale
from commdyn.data.observations import Observations, on_grid
from commdyn.data.wording import Note, count, quoted
from commdyn.errors import CommdynError, suggestion
from commdyn.observations.interface import ObservationModel, observation_model

KINDS = [
    "counts",
    "catches",
    "samples",
    "means",
    "presence",
    "survey counts",
    "survey catches",
    "changes",
    "none",
]
"""What a model is scored on, in the order in which they lead a report. Only like is compared with like."""


def sampling_model(model: ModelSettings) -> ObservationModel:
    return observation_model(model.traits.sampling or model.observation)


def checked_values(model: ModelSettings, community: Community) -> Community:
    """Refuse values that the model can't take. One that takes zeros is fitted to the steps that have them too."""
    if model.takes_zeros:
        setting = (
            f"process: {model.process}" if model.traits.sampling else f"observation: {model.observation}"
        )
        sampling_model(model).check_values(community, setting)
        return replace(community, fitted=community.fitted_with_zeros)  # type: ignore[arg-type]
    if community.scale.fault:
        raise CommdynError(f"{community.scale.fault} Or use a model of counts, such as observation: poisson.")
    return community


def summarised(model: ModelSettings, community: Community) -> Community:
    """For a model of the samples, `log_abundance` becomes a summary of those that it fits."""
    observation, community = sampling_model(model), checked_values(model, community)
    if not model.latent and not model.takes_zeros:
        return replace(community, observations=None, fitted_with_zeros=None)
    samples = community.samples
    scale = Scale(observation.link, rough=True) if model.takes_zeros else replace(community.scale, rough=True)
    usable = model.takes_zeros | ~np.isnan(samples.log_value)
    samples = samples[usable & community.in_use.to_numpy()[samples.row]]
    if samples.replicates and model.latent and observation.offsets:
        samples = replace(samples, efficiency=_efficiency(observation, samples))
    logs = on_grid(community, samples, observation.summary(samples))
    present = on_grid(community, samples, samples.by_state(1.0 * (samples.value > 0)) / samples.repeats)
    return replace(
        community,
        abundance=community.abundance.copy(data=present)
        if observation.link == "probit"
        else community.abundance,
        log_abundance=community.log_abundance.copy(data=logs),
        status=community.status.copy(data=np.where(np.isnan(logs), "missing", "observed")),
        log_limit=community.log_limit * np.nan,
        observations=samples,
        scale=scale,
    )


def offset_columns(model: ModelSettings, community: Community) -> np.ndarray:
    """(replicate). True for those with an offset. Repeated counts of a step share one detection instead."""
    references = community.samples.references
    return (references != np.arange(len(references))) & observation_model(model.observation).offsets


def check_samples(model: ModelSettings, whole: Community, seen: Community) -> list[Note]:
    """Refuse a design that the observation model can't use, and say what it does with the samples."""
    observation, samples, notes = sampling_model(model), seen.samples, []
    for group in model.sampling_error if isinstance(model.sampling_error, dict) else []:
        if group not in seen.groups:
            raise CommdynError(
                f'"{group}" in sampling_error is not a group. {suggestion(group, seen.groups)}'
            )
    for group in np.array(seen.groups)[~(seen.spread.to_numpy() > 1e-9)]:
        raise CommdynError(
            f"{quoted(group)} has no change to explain, as {observation.constant}. Leave it out of data.groups."
        )
    if replicated := (samples.repeats > 1).sum():
        notes.append(Note(f"{count(replicated, 'state')} had several samples. Each was fitted on its own."))
    elif model.observation in WITH_SAMPLING_SD and any(
        model.sampling_error_of(group) is None for group in seen.groups
    ):
        text = (
            "With no replicates, only the shape of each series tells sampling error from process noise. "
            "If you know the error, even roughly, give it in sampling_error."
        )
        notes.append(Note(text))
    return notes + observation.check_design(samples, whole.samples)


def _efficiency(observation: ObservationModel, samples: Observations) -> np.ndarray:
    """From the steps that each replicate shares with its site's first."""
    table = pd.DataFrame(
        {"row": samples.row, "group": samples.group, "log": observation.summary(samples, alone=True)}
    )
    first = samples.references[samples.replicate] == samples.replicate
    lead = table["log"] - table["log"].where(first).groupby([samples.row, samples.group]).transform("mean")
    return lead.groupby([samples.group, samples.replicate]).transform("mean").fillna(0).to_numpy()
