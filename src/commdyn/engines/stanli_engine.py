"""The default engine. stanli is young, so every use of it is in this module."""

from pathlib import Path
from typing import Any

import numpy as np
import stanli

from commdyn.engines.approximation import approximate
from commdyn.engines.interface import STATISTICS, Draws, Plan, Problem, Progress, as_lists, relaying
from commdyn.files import write_text

MOST_DENSE = 320
"""Stan factorises a dense metric at every iteration. With more parameters, that costs more than it saves."""

SHORT_WARMUP = 100
"""Under 150 iterations Stan tunes the step size alone, and keeps the metric that it was given."""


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
    rng = np.random.default_rng(plan.seed)
    centre = model.unconstrain(as_lists(problem.start))
    start = _scatter(model, centre, rng.uniform(-0.3, 0.3, len(centre)))
    if plan.shortcut and len(centre) <= MOST_DENSE:
        normal = approximate(model.log_prob_grad, start, rng)
        if normal is not None:
            # R-hat needs chains that start further apart than the posterior is wide.
            start = _scatter(model, normal.mean, 1.5 * normal.root @ rng.standard_normal(len(centre)))
            warmup = plan.warmup or SHORT_WARMUP
            return {"inits": start, "warmup": warmup, "metric": "dense_e", "inv_metric": normal.covariance}
    return {"inits": start, "warmup": plan.warmup or 400, "inv_metric": np.full(len(centre), 0.01)}


def _scatter(model: stanli.Model, centre: np.ndarray, offset: np.ndarray) -> np.ndarray:
    """`centre + offset`, drawn back towards the centre until the density is positive."""
    for shrink in 0.5 ** np.arange(10):
        try:
            if np.isfinite(model.log_prob_grad(centre + shrink * offset)[1]).all():
                return centre + shrink * offset
        except RuntimeError:
            continue
    return centre
