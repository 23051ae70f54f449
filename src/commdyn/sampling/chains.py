"""One chain of one attempt: its run, and its file."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from commdyn import __version__
from commdyn.sampling.engines.interface import Draws, Problem, Progress
from commdyn.sampling.engines.registry import get_engine
from commdyn.sampling.tuning import plan_chain
from commdyn.storage.files import replacing


@dataclass(frozen=True)
class Chain:
    draws: Draws
    run: dict[str, Any]
    """How it was sampled."""

    def save(self, path: str | Path) -> None:
        with replacing(path) as scratch:
            np.savez(scratch, allow_pickle=False, run=json.dumps(self.run), **self.draws)

    @classmethod
    def load(cls, path: str | Path) -> "Chain":
        with np.load(path) as stored:
            return cls(
                {name: stored[name] for name in stored if name != "run"}, json.loads(str(stored["run"]))
            )


def sample_chain(
    compiled: Path, problem: Problem, sampler: Mapping[str, Any], attempt: int, chain: int, progress: Progress
) -> Chain:
    """`sampler` holds the settings `engine`, `seed`, `draws` and `warmup`. `attempt` and `chain` count from 1."""
    engine, plan = get_engine(sampler["engine"]), plan_chain(sampler, problem, attempt, chain)
    run = asdict(plan) | {"engine": engine.version(), "commdyn_version": __version__, "attempt": attempt}
    draws, counts = engine.sample(compiled, problem, plan, progress)
    # An engine fills a failed draw with NaN.
    counts["divergences"] += int(np.isnan(draws["log_prior"]).sum())
    for name, most in problem.few.items():
        kept = np.linspace(0, plan.draws - 1, min(most, plan.draws)).astype(int)
        draws[name] = draws[name][kept].astype(np.float32)
    return Chain(draws, run | counts)


def chain_file(fit: Path, attempt: int, chain: int) -> Path:
    return fit / "attempts" / str(attempt) / f"chain_{chain}.npz"


def sample_to_file(
    fit: Path, compiled: Path, sampler: Mapping[str, Any], attempt: int, chain: int, progress: Progress
) -> None:
    """Run a chain of the `problem.json` in the folder of a `fit`."""
    problem = Problem.load(fit / "problem.json")
    sample_chain(compiled, problem, sampler, attempt, chain, progress).save(chain_file(fit, attempt, chain))
