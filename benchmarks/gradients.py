"""How the CPU time of one gradient grows with the steps, and with the species."""

import tempfile
import time
from pathlib import Path

import numpy as np

import commdyn
from commdyn.bundled import stan_program
from commdyn.config.model import ModelSettings
from commdyn.engines.interface import as_lists, get_engine
from commdyn.models.assemble import pose_problem
from commdyn.simulate.generic import random_community
from commdyn.simulate.truth import observe

CASES = {
    "reduced": ({}, [(4, 351), (4, 3510)]),
    "lognormal": ({"observation": "lognormal"}, [(4, 350), (4, 3500)]),
    "drivers, factor noise": ({}, [(30, 100), (100, 100), (300, 100)]),
}


def microseconds(folder, settings, groups, steps):
    """With the default model for that size and 5% of the dates missing; the fastest of seven batches."""
    rng = np.random.default_rng(1)
    truth = random_community(rng, groups, steps)
    community = commdyn.read(observe(truth, rng, 0.05), time="date", conditions=list(truth.conditions))
    problem = pose_problem(ModelSettings(**settings), community)
    model = get_engine("stanli").load(folder, problem)
    point, batches = model.unconstrain(as_lists(problem.start)), []
    for _ in range(7):
        started = time.process_time()
        for _ in range(200):
            model.log_prob_grad(point)
        batches.append((time.process_time() - started) / 200)
    return 1e6 * min(batches)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for program in ("gompertz", "latent"):
            get_engine("stanli").compile(stan_program(program), Path(scratch))
        print("| Model | Groups | Steps | µs per gradient | Times the first |")
        for name, (settings, sizes) in CASES.items():
            costs = [microseconds(Path(scratch), settings, *size) for size in sizes]
            for (groups, steps), cost in zip(sizes, costs, strict=True):
                print(f"| {name} | {groups} | {steps} | {cost:.0f} | {cost / costs[0]:.1f} |")
