"""The Python side of `stan/latent.stan`: the Gompertz process under a model of the samples."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from commdyn.config.model import ModelSettings, Uncertain
from commdyn.config.observations import WITH_SAMPLING_SD
from commdyn.data.community import Community
from commdyn.model.priors import OPENING, SAMPLING_SHAPE, prior_values
from commdyn.model.states import changes
from commdyn.observations.interface import observation_model
from commdyn.posterior import SAMPLE
from commdyn.processes.gompertz import program as gompertz
from commdyn.processes.gompertz.summed_changes import no_sums
from commdyn.processes.modelled_data import offset_columns
from commdyn.sampling.engines.interface import Problem
from commdyn.sampling.guides.hidden_states import state_guides
from commdyn.sampling.guides.process import process_guides
from commdyn.sampling.tuning import MOST_DENSE


def pose(model: ModelSettings, community: Community) -> Problem:
    n, rows = len(community.groups), np.flatnonzero(community.in_use.to_numpy())
    number = np.zeros(community.abundance.shape, dtype=int)
    number[rows] = np.arange(len(rows) * n).reshape(n, -1).T + 1
    opens = rows[~community.fitted.to_numpy()[rows]]
    observation = observation_model(model.observation)
    errors, tau = _sampling_errors(model, community)
    data: dict[str, Any] = gompertz.process_data(model, community) | {
        **changes(model, community, number),
        "n_opening": len(opens) * n,
        "opening": number[opens].ravel(),
        "opening_sd": np.tile(OPENING * community.spread.to_numpy(), len(opens)),
        "n_rows": len(rows),
        "step_of": (np.cumsum(community.fitted.to_numpy()) * community.fitted.to_numpy())[rows],
        "observation": observation.number,
        "n_own_prior": len(observation.prior_numbers),
        "own_prior": np.array(observation.prior_numbers, dtype=float),
        **_samples(model, community, number),
        **errors,
    }
    guides, states = state_guides(model, community, tau)
    samples, detected = community.samples, n * (data["n_visits"] > 0)
    offsets = np.zeros((n, len(samples.references)))
    offsets[samples.group, samples.replicate] = samples.efficiency
    every = np.ones((data["steps"], n), dtype=bool)
    effect_guides, start = process_guides(model, community, data, states, every)
    start |= {
        "detection": np.full(detected, 0.5),
        "detection_size": np.full(detected, 0.2),
        "detection_raw": np.zeros(data["n_visits"]),
        "state_raw": np.zeros((len(rows), n)),
    }
    start["core_raw"] = core = np.concatenate(
        [
            *(start.pop(name) for name in ("a_raw", "self_raw", "link_raw", "beta_raw")),
            np.log(start.pop("noise_sd")),
            np.log(tau[data["tau_entry"] <= data["n_tau"]]),
            offsets[:, offset_columns(model, community)].ravel(),
            np.ones(len(data["encounter_level"])),
            start.pop("pooled_raw"),
        ]
    )
    sparse = model.interactions == "sparse"
    rotated = len(core) * (len(core) <= MOST_DENSE and not sparse)
    data |= guides | effect_guides | {"n_rotated": rotated, "rotation": np.eye(rotated)}
    unit_metric: dict[str, Any] = {"state_raw": 1, "detection_raw": 1}
    if sparse:
        effects = np.arange(len(core)) - 2 * n
        unit_metric["core_raw"] = (effects >= 0) & (effects < data["n_links"] + n * data["n_conditions"])
    outputs = [*gompertz.outputs(data), "z", "tau", "offsets", "encounter_raw"]
    outputs += ["detection", "detection_size", "logit_p"]
    operations = gompertz.operations(data) + 40 * number.size + 20 * len(samples) + 4 * data["all_terms"]
    data |= no_sums(data)
    return Problem("latent", data, start, outputs, operations, unit_metric, "core_raw" if rotated else None)


def collect(model: ModelSettings, community: Community, draws: Mapping[str, np.ndarray]) -> xr.Dataset:
    """The canonical posterior, in which every state is unknown, and the parameters of the sampling."""
    posterior, samples = gompertz.process_draws(model, community, draws), community.samples
    n, rows, by_group = len(community.groups), np.flatnonzero(community.in_use.to_numpy()), (*SAMPLE, "group")
    posterior["z_unknown"] = ((*SAMPLE, "cell"), draws["z"])
    posterior.coords.update(
        {"cell_row": ("cell", np.tile(rows, n)), "cell_column": ("cell", np.repeat(np.arange(n), len(rows)))}
    )
    if model.observation in WITH_SAMPLING_SD:
        posterior["sampling_sd"] = (by_group, draws["tau"])
    if (free := offset_columns(model, community)).any():
        offsets = np.zeros((*draws["a"].shape, len(free)))
        offsets[..., free] = draws["offsets"].reshape(*draws["a"].shape, -1)
        posterior["offset"] = ((*by_group, "replicate"), offsets)
        posterior.coords["replicate"] = samples.replicate_labels
    for name, (last, values) in observation_model(model.observation).collect(community, draws).items():
        posterior[name] = ((*SAMPLE, last), values)
    return posterior


def _samples(model: ModelSettings, community: Community, number: np.ndarray) -> dict[str, Any]:
    observation, n = observation_model(model.observation), len(community.groups)
    samples, zero, logs = observation.stan_samples(community.samples)
    order = np.argsort(zero, kind="stable")
    samples = samples[order]
    free = offset_columns(model, community)
    entry = np.where(free, np.arange(n)[:, None] * free.sum() + np.cumsum(free), n * free.sum() + 1)
    return {
        "n_positive": int((~zero).sum()),
        "n_zero": int(zero.sum()),
        "sample_state": number[samples.row, samples.group],
        "sample_group": samples.group + 1,
        "sample_offset": entry[samples.group, samples.replicate],
        "sample_level": community.mean_log_abundance.to_numpy()[samples.group] + np.log(samples.effort),
        "log_value": logs[order],
        "count": (samples.value * observation.counts).astype(int),
        "n_offsets": int(n * free.sum()),
        **dict.fromkeys(["n_visits", "all_terms"], 0),
        **dict.fromkeys(["repeats", "seen", "log_ways", "encounter_level"], np.empty(0)),
        "n_terms": np.empty(0, dtype=int),
        **observation.stan_data(community),
    }


def _sampling_errors(model: ModelSettings, community: Community) -> tuple[dict[str, Any], np.ndarray]:
    """Stan's data on each group's sampling error, and a value to start it from."""
    means = prior_values(model.priors)["sampling_sd"] * community.spread.to_numpy()
    given = [
        model.sampling_error_of(group) or Uncertain(mean=mean, sd=mean / np.sqrt(SAMPLING_SHAPE))
        if model.observation in WITH_SAMPLING_SD
        else 0.0
        for group, mean in zip(community.groups, means, strict=True)
    ]
    free = np.array([isinstance(error, Uncertain) for error in given])
    centre = np.array([error.mean if isinstance(error, Uncertain) else error for error in given])
    sd = np.array([error.sd for error in given if isinstance(error, Uncertain)])
    data = {
        "n_tau": int(free.sum()),
        "tau_entry": np.where(free, np.cumsum(free), free.sum() + np.cumsum(~free)),
        "tau_known": centre[~free],
        "tau_shape": (centre[free] / sd) ** 2,
        "tau_rate": centre[free] / sd**2,
    }
    return data, np.where(free, 0.7 * centre, centre)
