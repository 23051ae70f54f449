"""The two ends of a fit: the problem that an engine is given, and the posterior that its chains make."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.model.terms.predictors import predictors
from commdyn.posterior import SAMPLE, Posterior
from commdyn.processes.interface import process_for
from commdyn.processes.requirements import prepared, resolve, seen_by
from commdyn.sampling.chains import Chain
from commdyn.sampling.engines.interface import STATISTICS, Problem


def pose_problem(model: ModelSettings, community: Community) -> Problem:
    return process_for(model).pose(resolve(model, community), seen_by(model, community))


def merge_chains(model: ModelSettings, community: Community, chains: Iterable[Chain]) -> Posterior:
    """Given chains that nothing else holds, as a generator makes them, it needs memory for one copy only."""
    process, (model, community, notes) = process_for(model), prepared(model, community)
    runs, parts = zip(*((chain.run, dict(chain.draws)) for chain in chains), strict=True)
    stacked = {name: np.stack([part.pop(name) for part in parts]) for name in list(parts[0])}
    draws = process.collect(model, community, stacked)
    stats = xr.Dataset(
        {name: (SAMPLE, stacked[name]) for name in [*STATISTICS.values(), "log_prior"]},
        coords={name: draws[name] for name in SAMPLE},
    )
    stats = stats.assign({name: stats[name].astype(int) for name in ["tree_depth", "n_steps"]})
    stats["diverging"] = stats["diverging"].astype(bool)
    run = runs[0] | {
        key: [each[key] for each in runs] for key in ["seed", "warmup", "divergences"] if key in runs[0]
    }
    run |= {"parameters": process.complexity(model, community), **process.record(model, community)}
    return Posterior(draws, stats, community, predictors(model, community), model, run, tuple(notes))
