"""The default engine. stanli is young, so every use of it is in this module."""

from pathlib import Path
from typing import Any

import numpy as np
import stanli

from commdyn.engines.approximation import Gradient, approximate, density, scales
from commdyn.engines.interface import STATISTICS, Draws, Plan, Problem, Progress, as_lists, relaying
from commdyn.files import write_text

MOST_DENSE = 320
"""Stan factorises a dense metric at every iteration. With more parameters, that costs more than it saves."""

SHORT_WARMUP = 100
LONGEST_FIXED = 149
"""Up to this many iterations Stan tunes the step size alone. With more it would estimate the dense metric anew,
from too few draws, and run fifty times slower."""

SCATTER = 1.5
"""R-hat needs chains that start further apart than the posterior is wide; this many times."""


class Stanli:
    def version(self) -> str:
        return f"stanli {stanli.__version__}"

    def compile(self, source: Path, folder: Path) -> None:
        code = source.read_text(encoding="utf-8")
        write_text(stanli.stan_to_mir(code, include_paths=[source.parent]), folder / f"{source.stem}.mir")

    def load(self, folder: Path, problem: Problem) -> stanli.Model:
        mir = (folder / f"{problem.program}.mir").read_text(encoding="utf-8")
        return stanli.Model(mir=mir, data=as_lists(problem.data))

    def sample(self, folder: Path, problem: Problem, plan: Plan, progress: Progress) -> tuple[Draws, int]:
        model = self.load(folder, problem)
        tuning = _tuning(model, problem, plan)
        with relaying(progress):
            fit = model.sample(
                chains=1,
                seed=plan.seed,
                samples=plan.draws * plan.thin,
                thin=plan.thin,
                delta=plan.target_acceptance,
                max_depth=plan.max_depth,
                refresh=50,
                **tuning,
            )
        draws = {name: fit[name] for name in problem.outputs if name in fit}
        statistics = {ours: fit[theirs] for theirs, ours in STATISTICS.items()}
        return draws | statistics, tuning["warmup"]


def _tuning(model: stanli.Model, problem: Problem, plan: Plan) -> dict[str, Any]:
    rng, gradient = np.random.default_rng(plan.seed), model.log_prob_grad
    centre = model.unconstrain(as_lists(problem.start))
    scale = scales(gradient, centre, rng)
    start = _scatter(gradient, centre, SCATTER * scale * rng.standard_normal(len(centre)))
    if problem.roaming:
        return _after_pilot(model, problem, plan, start, scale)
    if plan.shortcut and len(centre) <= MOST_DENSE and (normal := approximate(gradient, start, scale, rng)):
        return {
            "inits": _scatter(
                gradient, normal.mean, SCATTER * normal.root @ rng.standard_normal(len(centre))
            ),
            "warmup": min(plan.warmup or SHORT_WARMUP, LONGEST_FIXED),
            "metric": "dense_e",
            "inv_metric": normal.covariance,
        }
    return {"inits": start, "warmup": plan.warmup or 400, "inv_metric": scale**2}


def _after_pilot(
    model: stanli.Model, problem: Problem, plan: Plan, start: np.ndarray, scale: np.ndarray
) -> dict[str, Any]:
    """Stan's warm-up, except that roaming parameters keep the prior's width whatever it saw of them."""
    values = as_lists(problem.start)
    moved = values | {name: np.add(values[name], 1).tolist() for name in problem.roaming}
    roaming = model.unconstrain(moved) != model.unconstrain(values)
    pilot = model.sample(
        chains=1,
        seed=plan.seed + 1,
        warmup=max((plan.warmup or 0) - SHORT_WARMUP, 200),
        samples=1,
        inits=start,
        inv_metric=np.where(roaming, 1, scale**2),
        max_depth=7,
        refresh=0,
    )
    last = {name: pilot[name][0] for name in values if name in pilot}
    return {
        "inits": model.unconstrain(values | as_lists(last)),
        "warmup": SHORT_WARMUP,
        "inv_metric": np.where(roaming, 1, pilot.inv_metric[0]),
    }


def _scatter(gradient: Gradient, centre: np.ndarray, offset: np.ndarray) -> np.ndarray:
    """`centre + offset`, drawn back towards the centre until the density is positive."""
    return next(
        (centre + offset / 2**k for k in range(10) if density(gradient, centre + offset / 2**k) > -np.inf),
        centre,
    )
