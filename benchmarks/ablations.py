"""What each of the sampler's devices is worth: the same fits with it and without it. docs/sampler.md has the results.

Arguments: the names of devices; by default, all. Each is tried on three simulated tables, with two chains and no retry.
Those that are there to spare a retry are tried on twenty small tables, with four chains.
"""

import sys
import tempfile
import time
from contextlib import nullcontext
from dataclasses import replace
from functools import cache
from pathlib import Path
from unittest.mock import patch

import numpy as np
import shapes

from commdyn.analyses.convergence.tables import mixing_table
from commdyn.bundled import stan_program
from commdyn.config.model import ModelSettings
from commdyn.config.sampler import SamplerSettings
from commdyn.processes.assemble import merge_chains, pose_problem
from commdyn.processes.gompertz import summed_changes
from commdyn.sampling import tuning
from commdyn.sampling.chains import sample_chain
from commdyn.sampling.engines.registry import get_engine
from commdyn.sampling.guides import process as guides


def plain(*shape, **model):
    return lambda rng: (shapes.read(shapes.table(rng, *shape)), {"demographic": False, **model})


def small(rng):
    return plain(rng.integers(2, 11), rng.integers(20, 61), 2, 1, demographic=True)(rng)


def counts(rng):
    table = shapes.table(rng, 3, 40, 1, 1)
    table.iloc[:, :3] = rng.poisson(table.iloc[:, :3] / 25)
    return shapes.read(table), {"observation": "poisson"}


TABLES = {
    "small": small,
    "4 × 300": plain(4, 300, 3, 2),
    "15 × 40": plain(15, 40, 1, 2),
    "trend": plain(16, 20, 0, 0, trend="smooth", interactions="none"),
    "sparse": plain(6, 100, 1, 1, interactions="sparse"),
    "100 sites": plain(3, 20, 1, 1, 100),
    "counts": counts,
}


def guides_times(factors):
    names = ["link_guide", "beta_guide", "pooled_guide"]
    return lambda problem: replace(
        problem, data=problem.data | {name: problem.data[name] * factors for name in names}
    )


DEVICES = {
    "short steps": ("small", patch.object(tuning, "target_acceptance", lambda problem: 0.8)),
    "thinning": ("small", patch.object(tuning, "thinning", lambda problem: 1)),
    "dense metric": ("4 × 300", patch.object(tuning, "MOST_DENSE", 0)),
    "guided effects": ("15 × 40", guides_times([0, 0, 1])),
    "axes of the links": ("15 × 40", patch.object(guides, "ROTATED", [])),
    "axes of the trend": ("trend", patch.object(guides, "principal_axes", lambda x: np.eye(x.shape[1]))),
    "shifted self-effect": ("15 × 40", guides_times([1, 1, 0])),
    "flattened slab": ("sparse", patch.object(guides, "MOST_FLATTENED", 0)),
    "unit metric, sparse": ("sparse", lambda problem: replace(problem, unit_metric={})),
    "unit metric, states": ("counts", lambda problem: replace(problem, unit_metric={})),
    "rotated core": ("counts", lambda problem: replace(problem, core=None)),
    "summed changes": ("100 sites", patch.object(summed_changes, "LEAST_GAIN", np.inf)),
}
"""The tables to try each on, and how to take it away: a patch, or a change to the problem."""


def measure(name, seed, change=None):
    """The smallest effective sample size, the CPU-seconds of sampling, and whether the fit would be retried."""
    community, model = TABLES[name](np.random.default_rng(seed))
    model, sampler = ModelSettings(**model), SamplerSettings(seed=seed).for_chain()
    with change if hasattr(change, "__enter__") else nullcontext():
        problem = pose_problem(model, community)
        problem = problem if change is None or hasattr(change, "__enter__") else change(problem)
        started = time.process_time()
        numbers = range(1, 5 if name == "small" else 3)
        chains = [sample_chain(COMPILED, problem, sampler, 1, chain, lambda *_: None) for chain in numbers]
    seconds, posterior = time.process_time() - started, merge_chains(model, community, chains)
    mixing = mixing_table(posterior)
    ess = mixing[["ess_bulk", "ess_tail"]].min().min()
    return ess, seconds, any(posterior.run["divergences"]) or ess < 400 or mixing["rhat"].max() > 1.01


whole = cache(measure)
with tempfile.TemporaryDirectory() as scratch:
    COMPILED = Path(scratch)
    for program in ("gompertz", "latent"):
        get_engine("stanli").compile(stan_program(program), COMPILED)
    print("| Without | Tables | Smallest ESS | CPU time | ESS per second | Failures, with and without |")
    for device in sys.argv[1:] or DEVICES:
        name, change = DEVICES[device]
        with_it, without = np.array(
            [
                [whole(name, seed), measure(name, seed, change)]
                for seed in range(201, 221 if name == "small" else 204)
            ]
        ).swapaxes(0, 1)
        ess, cost = np.exp(np.log(without[:, :2] / with_it[:, :2]).mean(axis=0))
        failed = f"{with_it[:, 2].sum():.0f} and {without[:, 2].sum():.0f}"
        print(
            f"| {device} | {name} | × {ess:.2f} | × {cost:.2f} | × {ess / cost:.2f} | {failed} |",
            flush=True,
        )
