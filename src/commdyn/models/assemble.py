"""The two ends of a fit: the problem that an engine is given, and the posterior that its chains make."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.engines.chains import Chain
from commdyn.engines.interface import STATISTICS, Problem
from commdyn.models import gompertz
from commdyn.models.predictors import predictors
from commdyn.models.spec import check_model, complexity, resolve
from commdyn.models.starts import starting_point
from commdyn.posterior import SAMPLE, Posterior


def pose_problem(model: ModelSettings, community: Community) -> Problem:
    model = resolve(model, community)
    data = gompertz.stan_data(model, community)
    start = starting_point(community, data)
    roaming = ["link_raw", "beta_raw"] if model.interactions == "sparse" else []
    return Problem(model.program, data, start, gompertz.outputs(data), gompertz.operations(data), roaming)


def merge_chains(model: ModelSettings, community: Community, chains: Iterable[Chain]) -> Posterior:
    """Given chains that nothing else holds, as a generator makes them, it needs memory for one copy only."""
    model = resolve(model, community)
    runs, parts = zip(*((chain.run, dict(chain.draws)) for chain in chains), strict=True)
    stacked = {name: np.stack([part.pop(name) for part in parts]) for name in list(parts[0])}
    draws = gompertz.canonical(model, community, stacked)
    stats = xr.Dataset(
        {name: (SAMPLE, stacked[name]) for name in [*STATISTICS.values(), "log_prior"]},
        coords={name: draws[name] for name in SAMPLE},
    )
    stats = stats.assign({name: stats[name].astype(int) for name in ["tree_depth", "n_steps"]})
    stats["diverging"] = stats["diverging"].astype(bool)
    run = runs[0] | {key: [each[key] for each in runs] for key in ["seed", "warmup"]}
    run["parameters"] = complexity(model, community)
    notes = tuple(check_model(model, community))
    return Posterior(draws, stats, community, predictors(model, community), model, run, notes)
