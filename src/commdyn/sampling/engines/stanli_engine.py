"""The default engine. stanli is young, so every use of it is in this module."""

import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import stanli

from commdyn.bundled import stan_program
from commdyn.sampling.approximation import Gradient, approximate, density, scales
from commdyn.sampling.engines.interface import STATISTICS, Draws, Plan, Problem, Progress, as_lists, relaying
from commdyn.storage.files import write_text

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

    def sample(
        self, folder: Path, problem: Problem, plan: Plan, progress: Progress
    ) -> tuple[Draws, dict[str, int]]:
        if problem.core:
            problem = _rotated(self.load(folder, problem), problem, plan.seed)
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
        return draws | statistics, {
            "warmup": tuning["warmup"],
            "divergences": int(fit.divergences[0]),
        }


def scattered_start(folder: Path, problem: Problem, seed: int) -> dict[str, Any]:
    """The point that a chain with this seed starts from, by parameter, for another engine to start from too."""
    model = Stanli().load(folder, problem)
    start = _scattered_start(model, problem, np.random.default_rng(seed))[0]
    fit = _at(model, start, seed)
    # JSON loses the shape of an empty matrix, which CmdStan minds in a start.
    return as_lists(
        {name: fit[name][0] for name, value in problem.start.items() if np.size(value) and name in fit}
    )


def central_point(problem: Problem) -> Draws:
    """The outputs of a problem with a `core`, near the centre of its posterior, whichever engine will sample it."""
    from commdyn.sampling.variational import centre_of  # SciPy's import would slow every chain's job

    with tempfile.TemporaryDirectory() as scratch:
        Stanli().compile(stan_program(problem.program), Path(scratch))
        model = Stanli().load(Path(scratch), problem)
    start, core = model.unconstrain(as_lists(problem.start)), _marked(model, problem, {str(problem.core): 1})
    fit = _at(model, centre_of(model.log_prob_grad, start, core, np.random.default_rng(1)), 1)
    return {name: fit[name][0] for name in problem.outputs if name in fit}


def _at(model: stanli.Model, point: np.ndarray, seed: int) -> Any:
    """stanli can't constrain a point, but it reports one after a step that is too short to move it."""
    still = {"warmup": 0, "adapt_engaged": False, "step_size": 1e-12, "max_depth": 1}
    return model.sample(chains=1, seed=seed, samples=1, inits=point, refresh=0, **still)


def _tuning(model: stanli.Model, problem: Problem, plan: Plan) -> dict[str, Any]:
    rng, gradient = np.random.default_rng(plan.seed), model.log_prob_grad
    start, scale = _scattered_start(model, problem, rng)
    if problem.unit_metric:
        warmup = max((plan.warmup or 0) - SHORT_WARMUP, 200)
        values, metric = _pilot(model, problem, plan.seed + 1, warmup, start, scale, 5 if problem.core else 7)
        return {"inits": model.unconstrain(values), "warmup": SHORT_WARMUP, "inv_metric": metric}
    if plan.shortcut and (normal := approximate(gradient, start, scale, rng)):
        return {
            "inits": _scatter(gradient, normal.mean, SCATTER * normal.root @ rng.standard_normal(len(start))),
            "warmup": min(plan.warmup or SHORT_WARMUP, LONGEST_FIXED),
            "metric": "dense_e",
            "inv_metric": normal.covariance,
        }
    return {"inits": start, "warmup": plan.warmup or 400, "inv_metric": scale**2}


def _pilot(
    model: stanli.Model,
    problem: Problem,
    seed: int,
    warmup: int,
    start: np.ndarray,
    scale: np.ndarray,
    depth: int,
) -> tuple[dict[str, Any], np.ndarray]:
    """Where a warm-up with shallow trees ends, and the metric that it found for the parameters with no unit metric."""
    values, unit = as_lists(problem.start), _marked(model, problem, problem.unit_metric)
    pilot = model.sample(
        chains=1,
        seed=seed,
        warmup=warmup,
        samples=1,
        inits=start,
        inv_metric=np.where(unit, 1, scale**2),
        max_depth=depth,
        refresh=0,
    )
    last = {name: pilot[name][0] for name in values if name in pilot}
    return values | as_lists(last), np.where(unit, 1, pilot.inv_metric[0])


def _rotated(model: stanli.Model, problem: Problem, seed: int) -> Problem:
    """The same posterior, with the core whitened given the other parameters, starting from a typical point."""
    rng, name = np.random.default_rng([seed, 1]), str(problem.core)
    start, scale = _scattered_start(model, problem, rng)
    values = _pilot(model, problem, seed + 2, 50, start, scale, depth=5)[0]
    point, core = model.unconstrain(values), _marked(model, problem, {name: 1})

    def gradient(part: np.ndarray) -> tuple[float, np.ndarray]:
        moved = point.copy()
        moved[core] = part
        value, slope = model.log_prob_grad(moved)
        return value, slope[core]

    normal = approximate(gradient, point[core], scale[core], rng)
    if normal is None:
        return replace(problem, start=values)
    # The symmetric root of the correlations keeps each axis nearest to its own parameter.
    sd = np.sqrt(np.diag(normal.covariance))
    variances, axes = np.linalg.eigh(normal.covariance / np.outer(sd, sd))
    rotation = sd[:, None] * (axes * np.sqrt(variances)) @ axes.T
    values[name] = np.linalg.solve(rotation, point[core])
    return replace(problem, data={**problem.data, "rotation": rotation}, start=values)


def _scattered_start(
    model: stanli.Model, problem: Problem, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """A point to start from, and roughly each parameter's SD."""
    gradient, centre = model.log_prob_grad, model.unconstrain(as_lists(problem.start))
    scale = scales(gradient, centre, rng)
    return _scatter(gradient, centre, SCATTER * scale * rng.standard_normal(len(centre))), scale


def _marked(model: stanli.Model, problem: Problem, marks: Mapping[str, Any]) -> np.ndarray:
    """Where the entries that are marked with 1 lie among the unconstrained parameters."""
    values = as_lists(problem.start)
    moved = values | {name: np.add(values[name], mark).tolist() for name, mark in marks.items()}
    return np.asarray(model.unconstrain(moved) != model.unconstrain(values))


def _scatter(gradient: Gradient, centre: np.ndarray, offset: np.ndarray) -> np.ndarray:
    """`centre + offset`, drawn back towards the centre until the density is positive."""
    return next(
        (centre + offset / 2**k for k in range(10) if density(gradient, centre + offset / 2**k) > -np.inf),
        centre,
    )
