"""How a chain is run. docs/sampler.md has what each rule is worth."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from commdyn.model.priors import SPARSE
from commdyn.sampling.attempts import HIGHEST_ACCEPTANCE, LADDER, most_kept
from commdyn.sampling.engines.interface import Plan, Problem

MOST_DENSE = 320
"""Stan factorises a dense metric at every iteration. With more parameters, that costs more than it saves."""
TINY, CHEAP = 8_000, 25_000
"""With up to this many operations in a gradient, a chain takes about a second, and a few seconds."""
MANY_GROUPS, MANY_LINKS = 30, 40
SHORT = 60
"""In steps."""


def plan_chain(sampler: Mapping[str, Any], problem: Problem, attempt: int, chain: int) -> Plan:
    """`sampler` holds the settings `seed`, `draws` and `warmup`. `attempt` and `chain` count from 1."""
    rung, seed = LADDER[attempt - 1], np.random.SeedSequence([sampler["seed"], attempt, chain])
    iterations = sampler["draws"] * thinning(problem) * rung.longer
    thin = math.ceil(iterations / (most_kept(sampler["draws"]) if attempt > 1 else sampler["draws"]))
    acceptance = 1 - (1 - target_acceptance(problem)) * rung.rejections
    return Plan(
        seed=int(seed.generate_state(1)[0] >> 1),
        warmup=(sampler["warmup"] or 250) * 2 ** min(attempt - 1, 2) if attempt > 1 else sampler["warmup"],
        draws=math.ceil(iterations / thin),
        thin=thin,
        target_acceptance=round(min(acceptance, HIGHEST_ACCEPTANCE), 4),
        max_depth=rung.max_depth,
        # A retry does without the approximation, in case that was what failed.
        shortcut=attempt == 1 and not problem.unit_metric and problem.parameters <= MOST_DENSE,
    )


def target_acceptance(problem: Problem) -> float:
    """Few data leave the variances vague, and the curvature changes with them. That takes short steps."""
    data = problem.data
    if problem.program == "spatial" or data["n"] > MANY_GROUPS:
        return 0.8
    if problem.program == "neutral":
        return 0.98 if len(problem.start["q_raw"]) <= SHORT else 0.92
    return 0.98 if problem.operations <= (CHEAP if problem.program == "latent" else TINY) else 0.92


def thinning(problem: Problem) -> int:
    """The iterations for each draw that is kept. More than one is for what mixes slowly and costs less than a retry."""
    data = problem.data
    if problem.program == "spatial":  # Gaps between surveys leave the fast axes vague.
        return 3 if data["disc_centre"] else 1
    if problem.program != "gompertz" or data["n"] > 50:
        return 1
    # A doubtful link of a sparse model mixes slowly, as do a driver's signal and noise, and the size of many links.
    if data["n_drivers"] or data["family"] == SPARSE:
        return 2
    return 2 if problem.operations <= (CHEAP if data["n_links"] >= MANY_LINKS else TINY) else 1
