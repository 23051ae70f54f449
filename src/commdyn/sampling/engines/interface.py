"""What an engine is asked to do, and what it gives back."""

import io
import json
import re
import sys
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, redirect_stdout
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from commdyn.storage.files import read_json, write_text

Draws = dict[str, np.ndarray]
"""Stan's variables and the sampler's statistics, each with the draws on its first axis."""

Progress = Callable[[int, int], None]
"""Called with the iterations done, and the iterations in all."""

STATISTICS = {
    "lp__": "lp",
    "accept_stat__": "acceptance_rate",
    "stepsize__": "step_size",
    "treedepth__": "tree_depth",
    "n_leapfrog__": "n_steps",
    "divergent__": "diverging",
    "energy__": "energy",
}
"""Stan's names for the sampler's statistics, and ArviZ's."""


@dataclass(frozen=True)
class Problem:
    """A Stan program's data, the parameters to start near, and the variables to keep."""

    program: str
    data: Mapping[str, Any]
    start: Mapping[str, Any]
    outputs: list[str]
    operations: int
    """Roughly, the arithmetic in one gradient. It sizes the requests to a cluster."""
    unit_metric: Mapping[str, Any] = field(default_factory=dict)
    """For a parameter, 1 at each entry that the program has scaled to a unit variance, so that its metric stays 1.
    Warm-up would only add noise to that of a hidden state, and would mistake a sparse effect's spike for all of it."""
    core: str | None = None
    """A vector that the program multiplies by its data `rotation`, which an engine may replace."""
    few: Mapping[str, int] = field(default_factory=dict)
    """For a large output, how many evenly spaced draws to keep, in single precision."""

    @property
    def parameters(self) -> int:
        return sum(np.size(value) for value in self.start.values())

    def save(self, path: str | Path) -> None:
        plain = {name: as_lists(getattr(self, name)) for name in ("data", "start", "unit_metric")}
        write_text(json.dumps(vars(self) | plain | {"parameters": self.parameters}), path)

    @classmethod
    def load(cls, path: str | Path) -> "Problem":
        stored = read_json(path)
        return cls(**{part.name: stored[part.name] for part in fields(cls) if part.name in stored})


@dataclass(frozen=True)
class Plan:
    """How to run one chain."""

    seed: int
    warmup: int | None
    """None leaves the length to the engine."""
    draws: int
    thin: int
    target_acceptance: float
    max_depth: int
    shortcut: bool
    """The engine may take a dense metric from an approximation of the posterior, in place of a long warm-up."""


class Engine(Protocol):
    def version(self) -> str:
        """Its name and version. Raises CommdynError, with the way to get it, when it isn't installed."""

    def compile(self, source: Path, folder: Path) -> None:
        """Put all that `sample` needs of a Stan program into `folder`."""

    def sample(
        self, folder: Path, problem: Problem, plan: Plan, progress: Progress
    ) -> tuple[Draws, dict[str, int]]:
        """Run one chain. Gives its draws, its iterations of `warmup`, and its `divergences` before thinning."""


def as_lists(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: np.asarray(value).tolist() for name, value in values.items()}


def relaying(progress: Progress) -> AbstractContextManager[Any]:
    """While this lasts, the progress that Stan prints becomes calls, and other output is dropped."""
    return redirect_stdout(_Relay(progress))


class _Relay(io.TextIOBase):
    def __init__(self, progress: Progress) -> None:
        self._progress, self._outside = progress, sys.stdout

    def write(self, text: str) -> int:
        if found := re.search(r"Iteration:\s*(\d+) / (\d+)", text):
            with redirect_stdout(self._outside):
                self._progress(int(found[1]), int(found[2]))
        return len(text)
