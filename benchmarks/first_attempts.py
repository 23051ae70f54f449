"""How often a fit converges at its first attempt, and what `adapt` does to data that need no term.

Arguments: any of these studies, each optionally with a number of fits, as in `small:20`.
- shapes: a grid of 1 to 15 groups, 20 to 1,500 steps, and 0 to 3 conditions with weak or strong effects, with `adapt`.
- small: simulated tables of 2 to 8 groups and 20 to 60 steps, with every link and demographic variance.
- neutral: neutral communities of 25 species and 25 steps, each with its own seed.
- portal: benchmarks/portal-counts.yaml at several seeds.
- adapt: simulated tables with no term, fitted with `adapt` and without it.
"""

import sys
import tempfile
import time
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import shapes

import commdyn
from commdyn.adapt.studies import adapt_model
from commdyn.analyses.partition.tables import partition
from commdyn.bundled import stan_program
from commdyn.config.loading import load_settings
from commdyn.config.model import ModelSettings
from commdyn.config.sampler import SamplerSettings
from commdyn.sampling.engines.registry import get_engine
from commdyn.sampling.fitting import fit_model
from commdyn.simulate.generic import random_community
from commdyn.simulate.neutral import neutral_community
from commdyn.simulate.truth import observe

TERMS = ["observation", "season", "trend", "delays", "tails", "density", "demographic"]
SHAPES = list(product([20, 50, 200, 1500], [1, 2, 4, 8, 15], [(0, 0), (1, 0.2), (1, 2), (3, 0.2), (3, 2)]))


def fit(model, community, seed, retries=0):
    if not (COMPILED / f"{model.program}.mir").exists():
        get_engine("stanli").compile(stan_program(model.program), COMPILED)
    return fit_model(model, community, SamplerSettings(retries=retries, seed=seed), compiled=COMPILED)


def attempt(model, community, seed):
    started, run = time.process_time(), fit(model, community, seed, retries=2).run
    return {
        "groups": len(community.groups),
        "steps": len(community.transitions),
        "passed": run["attempts"][0]["converged"],
        "at_last": run["converged"],
        "cpu_seconds": round(time.process_time() - started, 1),
        "failed": " ".join(failure["check"] for failure in run["attempts"][0]["failures"]),
    }


def simulated(seed, most_steps, demographic):
    rng = np.random.default_rng([seed, most_steps])
    size = {"groups": int(rng.integers(2, 9)), "steps": int(rng.integers(20, most_steps + 1))}
    table = observe(random_community(rng, **size, conditions=1, demographic=demographic), rng)
    return commdyn.read(table, time="date", conditions=["condition_1"])


def shape(seed):
    steps, groups, (conditions, strength) = SHAPES[(seed - 1) % len(SHAPES)]
    table = shapes.table(np.random.default_rng([seed, 2]), groups, steps, conditions, strength)
    return attempt(*adapt_model(ModelSettings(adapt=True), shapes.read(table)), seed)


def small(seed):
    return attempt(ModelSettings(demographic=True), simulated(seed, 60, True), seed)


def neutral(seed):
    table = neutral_community(np.random.default_rng([seed, 25]))[0]
    community = commdyn.read(table.loc[:, table.nunique() > 1], time="step")
    return attempt(ModelSettings(process="neutral"), community, seed)


def portal(seed):
    config = Path(__file__).with_name("portal-counts.yaml")
    return attempt(load_settings(config).models["counts"], commdyn.read(config), seed)


def adapt(seed):
    """A table for which nothing is chosen gets the very same model, so only the others are fitted."""
    community, plain = simulated(seed, 150, False), ModelSettings(demographic=False)
    model = adapt_model(ModelSettings(adapt=True), community)[0]
    added, change = [key for key in TERMS if getattr(model, key) != getattr(plain, key)], 0.0
    if added:
        one, other = (
            partition(fit(each, community, seed)).query("method == 'exact'") for each in (model, plain)
        )
        change = float((one["mean"] - other["mean"]).abs().max())
    size = {"groups": len(community.groups), "steps": len(community.transitions)}
    return size | {"passed": change <= 0.05, "added": " ".join(added), "largest_change": round(change, 3)}


STUDIES = {
    "shapes": (shape, len(SHAPES)),
    "small": (small, 100),
    "neutral": (neutral, 5),
    "portal": (portal, 5),
    "adapt": (adapt, 50),
}

with tempfile.TemporaryDirectory() as scratch:
    COMPILED = Path(scratch)
    for argument in sys.argv[1:]:
        name, _, number = argument.partition(":")
        study, rows = STUDIES[name][0], []
        for seed in range(1, int(number or STUDIES[name][1]) + 1):
            rows.append(study(seed))
            print(name, seed, rows[-1], flush=True)
        print(f"{name}: {pd.DataFrame(rows)['passed'].sum()} of {len(rows)} passed.", flush=True)
