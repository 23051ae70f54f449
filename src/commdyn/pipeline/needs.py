"""Memory and time to ask of a cluster. Both double each time that Snakemake retries a job."""

import math
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from commdyn.config.sampler import SamplerSettings
from commdyn.sampling.attempts import LADDER, most_kept
from commdyn.storage.files import read_json

Resources = dict[str, Callable[..., int]]


def small() -> Resources:
    return _resources(lambda wildcards, files: (700, 10))


def by_input(mb_per_mb: float = 12, minutes_per_mb: float = 0.1) -> Resources:
    """For a job whose cost follows the size of what it reads."""
    return _resources(
        lambda wildcards, files: (700 + mb_per_mb * files.size_mb, 10 + minutes_per_mb * files.size_mb)
    )


def compilation() -> Resources:
    """GCC 14 took 6,400 MB to compile `gompertz.stan` for CmdStan. The rest is room for the larger programs."""
    return _resources(lambda wildcards, files: (10_000, 30) if wildcards.engine == "cmdstan" else (700, 10))


def sampling(sampler: SamplerSettings) -> Resources:
    """From the size of a gradient, with room for 250 leapfrog steps an iteration at 10 ns an operation."""

    def estimate(wildcards: Any, files: Any) -> tuple[float, float]:
        problem = read_json(files.problem)
        attempt = int(wildcards.attempt)
        iterations = (sampler.draws + (sampler.warmup or 500)) * 2 * LADDER[attempt - 1].longer
        kept = sampler.draws if attempt == 1 else most_kept(sampler.draws)
        memory = 500 + 64e-6 * problem["operations"] + 64e-6 * kept * problem["parameters"]
        return memory, 10 + iterations * 250 * problem["operations"] * 10e-9 / 60

    return _resources(estimate)


def simulation(sampler: SamplerSettings) -> Resources:
    """For a whole fit in one job, with its retries: both grow with the interaction matrix."""

    def estimate(wildcards: Any, files: Any) -> tuple[float, float]:
        entries = int(wildcards.groups) ** 2 * sampler.chains * sampler.draws
        return 1000 + 128e-6 * entries, 15 + 4e-7 * entries * 2 ** (sampler.retries + 1)

    return _resources(estimate)


def small_fit(sampler: SamplerSettings) -> Resources:
    """For a whole fit of a fixed, small size in one job, with its retries."""
    minutes = 10 + 0.002 * sampler.chains * sampler.draws * 2 ** (sampler.retries + 1)
    return _resources(lambda wildcards, files: (1500, minutes))


def _resources(estimate: Callable[[Any, Any], tuple[float, float]]) -> Resources:
    # Snakemake passes these arguments by name.
    return {
        "mem_mb": lambda wildcards, input, attempt: math.ceil(estimate(wildcards, input)[0]) << (attempt - 1),
        "runtime": lambda wildcards, input, attempt: (
            math.ceil(estimate(wildcards, input)[1]) << (attempt - 1)
        ),
    }


def refit(sampler: SamplerSettings) -> Resources:
    """A refit holds the posterior, and runs two short chains of a study that may be longer."""
    chain, posterior = sampling(sampler), by_input(mb_per_mb=4)

    def need(name: str) -> Callable[..., int]:
        def amount(wildcards: Any, input: Any, attempt: int) -> int:
            each = chain[name](SimpleNamespace(attempt=1), input, attempt)
            return posterior[name](wildcards, input, attempt) + 2 * int(wildcards.length) * each

        return amount

    return {name: need(name) for name in chain}
