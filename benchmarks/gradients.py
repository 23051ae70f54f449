"""How the CPU time of one gradient, and of one chain, grows with the problem. Name models to time only those."""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import commdyn
from commdyn.bundled import stan_program
from commdyn.config.model import ModelSettings
from commdyn.config.sampler import SamplerSettings
from commdyn.processes.assemble import pose_problem
from commdyn.sampling.chains import sample_chain
from commdyn.sampling.engines.interface import as_lists
from commdyn.sampling.engines.registry import get_engine
from commdyn.simulate.generic import random_community
from commdyn.simulate.survey import partly_regulated
from commdyn.simulate.truth import observe

DRIVERS = {"interactions": "drivers", "noise": "factor", "demographic": False}
SPATIAL = {"process": "spatial", "observation": "poisson", "interactions": {"rank": 2}}


def series(groups, steps):
    """With 5% of the dates missing."""
    truth = random_community(rng := np.random.default_rng(1), groups, steps)
    return commdyn.read(observe(truth, rng, 0.05), time="date", conditions=list(truth.conditions))


def sites(number, steps):
    truth = random_community(rng := np.random.default_rng(1), 4, steps, 0)
    table = pd.concat(observe(truth, rng).assign(plot=f"plot {k}") for k in range(number))
    return commdyn.read(table, time="date", site="plot")


def survey(steps, knots, samples):
    table = partly_regulated(np.random.default_rng(1), steps, knots, samples).table
    return commdyn.read(table, time="year", taxon="species", value="count", coordinates={"x": "x", "y": "y"})


CASES = {
    "reduced: groups, steps": ({}, series, [(4, 351), (4, 3510)]),
    "drivers: groups, steps": (DRIVERS, series, [(10, 100), (100, 100), (300, 100)]),
    "sites: sites, steps": ({}, sites, [(10, 30), (100, 30), (300, 30)]),
    "lognormal: groups, steps": ({"observation": "lognormal"}, series, [(4, 350), (4, 3500)]),
    "spatial: years, knots, samples": (
        SPATIAL,
        survey,
        [(40, 25, 2), (40, 25, 20), (400, 25, 2), (40, 50, 2), (40, 100, 2)],
    ),
}
WHOLE_CHAINS = ("reduced",)


def microseconds(folder, problem):
    """The fastest of seven batches."""
    model = get_engine("stanli").load(folder, problem)
    point, batches = model.unconstrain(as_lists(problem.start)), []
    for _ in range(7):
        started = time.process_time()
        for _ in range(50):
            model.log_prob_grad(point)
        batches.append((time.process_time() - started) / 50)
    return 1e6 * min(batches)


def seconds(folder, problem):
    started = time.process_time()
    sample_chain(folder, problem, SamplerSettings().for_chain(), 1, 1, lambda *_: None)
    return time.process_time() - started


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for program in ("gompertz", "latent", "spatial"):
            get_engine("stanli").compile(stan_program(program), folder := Path(scratch))
        print("| Model | Size | µs per gradient | Times the first | CPU s per chain |")
        for name, (settings, simulate, sizes) in CASES.items():
            first = None
            for size in sizes if name.startswith(tuple(sys.argv[1:] or [""])) else []:
                knots = {"knots": size[1]} if simulate is survey else {}
                problem = pose_problem(ModelSettings(**settings, **knots), simulate(*size))
                cost = microseconds(folder, problem)
                first, chain = (
                    first or cost,
                    f"{seconds(folder, problem):.1f}" if name.startswith(WHOLE_CHAINS) else "",
                )
                print(f"| {name} | {size} | {cost:.0f} | {cost / first:.1f} | {chain} |", flush=True)
