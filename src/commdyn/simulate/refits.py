"""A study like the real one, simulated from one posterior draw and fitted again."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats

from commdyn.analyses.fit_checks.tables import replicates
from commdyn.data.community import Community
from commdyn.data.observations import on_grid
from commdyn.draws.resampling import resample
from commdyn.draws.series import states
from commdyn.observations.interface import observation_model
from commdyn.posterior import SAMPLE, Posterior
from commdyn.processes.assemble import merge_chains, pose_problem
from commdyn.sampling.chains import sample_chain

CHAINS = 2
MOST_DRAWS = 500
"""For each chain. Only the probability of a sign is needed."""


def refit(
    posterior: Posterior, compiled: Path, sampler: Mapping[str, Any], length: int, replicate: int
) -> pd.DataFrame:
    """For each interaction that the model estimates: its `truth`, and the refit's sign probabilities.

    A replicate has the same truth at every length, so that the lengths can be compared.
    """
    community, sizes = posterior.community, posterior.draws.sizes
    picker = np.random.default_rng([sampler["seed"], replicate])
    truth = posterior.one_draw(*(int(picker.integers(sizes[name])) for name in SAMPLE))
    rng = np.random.default_rng([sampler["seed"], replicate, length])
    study, bounded = simulate_study(truth, length, rng)

    settings = {**sampler, "seed": int(rng.integers(2**31)), "draws": min(sampler["draws"], MOST_DRAWS)}
    problem = pose_problem(posterior.model, study)
    chains = [sample_chain(compiled, problem, settings, 1, k + 1, lambda *_: None) for k in range(CHAINS)]
    fitted = merge_chains(posterior.model, study, chains).draws["G"].to_numpy()

    estimated = np.ptp(posterior.draws["G"].to_numpy(), axis=(0, 1)) > 0
    group, source = np.nonzero(estimated & ~np.eye(sizes["group"], dtype=bool))
    effect, fitted = truth.draws["G"].to_numpy()[0, 0, group, source], fitted[..., group, source]
    names, spread = np.array(community.groups), community.spread.to_numpy()
    varying = fitted[..., np.ptp(fitted, axis=(0, 1)) > 0]
    return pd.DataFrame(
        {
            "length": length,
            "replicate": replicate,
            "steps": len(study.transitions),
            "group": names[group],
            "source": names[source],
            "truth": effect,
            "scaled_truth": effect * spread[source] / spread[group],
            "p_positive": (fitted > 0).mean(axis=(0, 1)),
            "p_negative": (fitted < 0).mean(axis=(0, 1)),
            "rhat": array_stats.rhat(varying.transpose(2, 0, 1)).max() if varying.size else np.nan,
            "bounded": bounded,
        }
    )


def simulate_study(truth: Posterior, length: int, rng: np.random.Generator) -> tuple[Community, bool]:
    """The study's dates, covariates and gaps `length` times over, with abundances from `truth`'s one draw.

    Each stretch starts where the real one did. Also says whether a group reached the floor or the ceiling.
    """
    real = truth.community
    floor, ceiling = real.bounds
    paths = np.stack([replicates(truth, rng).to_numpy()[0, 0] for _ in range(length)])
    bounded = bool(((paths <= floor) | (paths >= ceiling)).any())
    # The first row starts no fitted change, so the series breaks between the copies.
    study = Community.from_dataset(real.to_dataset().isel(time=np.tile(np.arange(len(real.time)), length)))
    if "C_shared" in truth.draws:
        study = _copies_apart(study, length)
    if truth.model.latent:
        return _sampled(truth, study, paths, rng), bounded
    y = np.tile(real.log_abundance.to_numpy(), (length, 1, 1))
    y[:, real.transitions] = paths + real.mean_log_abundance.to_numpy()

    status = real.status.to_numpy()
    sampled = ~np.isin(status, ["missing", "zero"])
    censored = sampled & np.where(np.isnan(y), status == "censored", y < real.log_limit.to_numpy())
    y = np.concatenate(np.where(sampled & ~censored, y, np.nan))
    status = np.concatenate(np.where(censored, "censored", np.where(sampled, "observed", "missing")))

    study = replace(
        study,
        abundance=study.abundance.copy(data=np.where(status == "censored", 0, np.exp(y))),
        log_abundance=study.log_abundance.copy(data=y),
        status=study.status.copy(data=status),
    )
    return study, bounded


def _copies_apart(study: Community, length: int) -> Community:
    """Rows with the same time share their noise, and copies must not. A tiny shift leaves every term as it was."""
    tick = pd.Timedelta(seconds=1) if isinstance(study.time, pd.DatetimeIndex) else 1e-6 * study.spacing
    copy = pd.Index(np.arange(length).repeat(len(study.time) // length))
    return Community.from_dataset(
        study.to_dataset().assign_coords(time=(study.time + copy * tick).to_numpy())
    )


def _sampled(truth: Posterior, study: Community, paths: np.ndarray, rng: np.random.Generator) -> Community:
    """The real study's samples, taken anew of each path."""
    real, observation = truth.community, observation_model(truth.model.observation)
    z = np.tile(states(truth)[0, 0], (len(paths), 1, 1))
    z[:, real.transitions] = paths
    values = np.concatenate([resample(truth, real.samples, path[None, None], rng)[0, 0] for path in z])
    copy, entry = np.divmod(np.arange(len(values)), len(real.samples))
    design = replace(real.samples[entry], row=real.samples.row[entry] + copy * len(real.time))
    samples = observation.with_values(design, values)
    logs = study.log_abundance.copy(data=on_grid(study, samples, observation.summary(samples)))
    return replace(study, log_abundance=logs, observations=samples)
