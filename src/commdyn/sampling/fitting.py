"""A whole fit from Python, as the workflow does it in many jobs: the same seeds, attempts and checks."""

import tempfile
from dataclasses import replace
from pathlib import Path

from commdyn.bundled import stan_program
from commdyn.config.model import ModelSettings
from commdyn.config.sampler import SamplerSettings
from commdyn.data.community import Community
from commdyn.posterior import Posterior
from commdyn.processes.assemble import pose_problem
from commdyn.sampling.chains import sample_to_file
from commdyn.sampling.engines.registry import get_engine
from commdyn.sampling.judging import judge_attempt
from commdyn.sampling.parallel import sample_in_parallel, usable_cores
from commdyn.sampling.progress import Lines, ticking


def fit_model(
    model: ModelSettings,
    community: Community,
    sampler: SamplerSettings,
    shown: Lines | None = None,
    compiled: Path | None = None,
    cores: int | None = 1,
) -> Posterior:
    """The attempt that converges, or else the best. `run["converged"]` says which, and `run["attempts"]` how.

    With one core the chains run in this process. None takes every core.
    """
    cores = usable_cores(cores)
    shown, settings = shown or Lines(lambda line: None), sampler.for_chain()
    with tempfile.TemporaryDirectory() as scratch:
        fit = Path(scratch)
        pose_problem(model, community).save(fit / "problem.json")
        if compiled is None:
            get_engine(sampler.engine).compile(stan_program(model.program), compiled := fit / "stan")
        for attempt in range(1, sampler.retries + 2):
            if cores > 1:
                sample_in_parallel(fit, compiled, settings, attempt, sampler.chains, cores, shown)
            else:
                for chain in range(1, sampler.chains + 1):
                    progress = ticking("fit", attempt, chain, sampler.chains, 1, shown.hear)
                    sample_to_file(fit, compiled, settings, attempt, chain, progress)
            judged = judge_attempt(fit, attempt, model, community, sampler.chains)
            outcome = judged.outcome
            shown.say(f"fit, {outcome.in_words()}")
            if outcome.best.attempt == attempt:
                kept = judged.posterior
            if outcome.final:
                break
    return replace(kept, run=kept.run | outcome.record())
