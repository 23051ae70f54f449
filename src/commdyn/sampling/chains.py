"""One chain of one attempt: its seed and settings, its run, and its file."""

import json
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from commdyn import __version__
from commdyn.sampling.attempts import Outcome, Retry
from commdyn.sampling.engines.interface import Draws, Plan, Problem, Progress
from commdyn.sampling.engines.registry import get_engine
from commdyn.sampling.watch import Pace, Watch
from commdyn.storage.files import read_json, replacing, write_json


@dataclass(frozen=True)
class Chain:
    draws: Draws
    run: dict[str, Any]
    """How it was sampled. With `stopped`, which says why, it has no draws."""
    pace: Pace | None = None
    """Apart from `run`, which the same seed must repeat."""

    def save(self, path: str | Path) -> None:
        pace = json.dumps(self.pace and asdict(self.pace))
        with replacing(path) as scratch:
            np.savez(scratch, allow_pickle=False, run=json.dumps(self.run), pace=pace, **self.draws)

    @classmethod
    def load(cls, path: str | Path, draws: bool = True) -> "Chain":
        with np.load(path) as stored:
            pace = json.loads(str(stored.get("pace", "null")))
            kept = {name: stored[name] for name in stored if draws and name not in ("run", "pace")}
            return cls(kept, json.loads(str(stored["run"])), pace and Pace(**pace))


def sample_chain(
    compiled: Path,
    problem: Problem,
    sampler: Mapping[str, Any],
    attempt: int,
    chain: int,
    progress: Progress,
    retry: Retry | None = None,
    before: Pace | None = None,
    abandoned: Callable[[], str | None] = lambda: None,
) -> Chain:
    """`sampler` holds the settings `engine`, `seed`, `draws` and `warmup`. `attempt` and `chain` count from 1.

    A retry stops early if it is far slower than the same chain was `before`, or once `abandoned` gives a reason.
    """
    engine, plan = get_engine(sampler["engine"]), plan_chain(sampler, problem, attempt, chain)
    if retry:
        plan = replace(plan, **retry.plan)
    run = asdict(plan) | {"engine": engine.version(), "commdyn_version": __version__, "attempt": attempt}
    if reason := abandoned():
        return Chain({}, run | {"stopped": reason})
    watch = Watch(plan, before, abandoned)

    def heard(done: int, total: int) -> None:
        progress(done, total)
        watch.hear(done, total)

    try:
        draws, counts = engine.sample(compiled, problem, plan, heard)
    except KeyboardInterrupt:
        if not watch.stopped:
            raise
        return Chain({}, run | {"stopped": watch.stopped})
    # An engine fills a failed draw with NaN.
    counts["divergences"] += int(np.isnan(draws["log_prior"]).sum())
    if retry and retry.most_divergences and counts["divergences"] > retry.most_divergences:
        return Chain({}, run | {"stopped": "one chain diverged more often than all of the attempt before"})
    for name, most in problem.few.items():
        kept = np.linspace(0, plan.draws - 1, min(most, plan.draws)).astype(int)
        draws[name] = draws[name][kept].astype(np.float32)
    return Chain(draws, run | counts, Pace(watch.seconds, float(draws["n_steps"].mean())))


def plan_chain(sampler: Mapping[str, Any], problem: Problem, attempt: int, chain: int) -> Plan:
    """The chain's own seed, with the settings of a first attempt. `attempts.py` changes them for a retry."""
    seed = np.random.SeedSequence([sampler["seed"], attempt, chain]).generate_state(1)[0] >> 1
    return Plan(
        seed=int(seed),
        warmup=sampler["warmup"],
        draws=sampler["draws"],
        thin=problem.thin,
        target_acceptance=_first_acceptance(problem, sampler["engine"]),
        max_depth=10,
        shortcut=True,
    )


def _first_acceptance(problem: Problem, engine: str) -> float:
    if problem.steep:
        return 0.92 if problem.steep == 1 else 0.98
    return 0.6 if problem.gentle and engine == "stanli" else 0.8


def chain_file(attempt: Path, chain: int) -> Path:
    return attempt / f"chain_{chain}.npz"


def sample_to_file(
    fit: Path, compiled: Path, sampler: Mapping[str, Any], attempt: int, chain: int, progress: Progress
) -> None:
    """Run a chain in a process of its own. All that it reads and writes is in the folder of its `fit`:

    problem.json                  what to sample
    attempts/N/chain_K.npz        a chain
    attempts/N/outcome.json       the attempts so far, and the `retry` that follows them
    attempts/N/stopped.json       left by a chain that was plainly worse, so that the others give up
    """
    folder, earlier = (fit / "attempts" / str(number) for number in (attempt, attempt - 1))
    retry, before, note = None, None, folder / "stopped.json"
    if attempt > 1:
        retry = Outcome.load(earlier / "outcome.json").retry
        before = Chain.load(chain_file(earlier, chain), draws=False).pace

    def abandoned() -> str | None:
        return read_json(note) if note.exists() else None

    problem = Problem.load(fit / "problem.json")
    result = sample_chain(compiled, problem, sampler, attempt, chain, progress, retry, before, abandoned)
    if "stopped" in result.run and not note.exists():
        write_json(result.run["stopped"], note)
    result.save(chain_file(folder, chain))
