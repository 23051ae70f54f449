"""The end of an attempt: its chains are merged, once, and checked, and the next attempt is planned."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import pandas as pd

from commdyn.analyses.convergence.tables import judge, mixing_table
from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.posterior import Posterior
from commdyn.processes.assemble import merge_chains
from commdyn.sampling.attempts import Attempt, Outcome, failures, next_retry
from commdyn.sampling.chains import Chain, chain_file


@dataclass(frozen=True)
class Judged:
    """An attempt that was stopped has only its outcome."""

    outcome: Outcome
    posterior: Posterior | None = None
    diagnostics: pd.DataFrame | None = None
    mixing: pd.DataFrame | None = None


def judge_attempt(
    fit: Path,
    attempt: int,
    model: ModelSettings,
    community: Community,
    sampler: Mapping[str, Any],
    chains: int,
) -> Judged:
    """Reads the chains in the folder of the `fit`, and leaves the outcome beside them for the next attempt."""
    earlier, folder, later = (fit / "attempts" / str(attempt + shift) for shift in (-1, 0, 1))
    before = Outcome.load(earlier / "outcome.json") if attempt > 1 else Outcome([], None)
    files = [chain_file(folder, chain) for chain in range(1, chains + 1)]
    runs = [Chain.load(path, draws=False).run for path in files]
    run = next((each for each in runs if "stopped" in each), runs[0])
    record = Attempt(
        **{part.name: run[part.name] for part in fields(Attempt) if part.name in run},
        remedies=before.retry.remedies if before.retry else [],
    )
    posterior = diagnostics = mixing = None
    if not record.stopped:
        posterior = merge_chains(model, community, map(Chain.load, files))
        mixing = mixing_table(posterior)
        diagnostics = judge(mixing, posterior)
        posterior = posterior.judged(diagnostics)
        record = replace(record, failures=failures(diagnostics.to_dict("records")))
    attempts = [*before.attempts, record]
    outcome = Outcome(attempts, next_retry(attempts, sampler["draws"], sampler["warmup"]))
    (later / "stopped.json").unlink(missing_ok=True)  # An earlier run's.
    outcome.save(folder / "outcome.json")
    return Judged(outcome, posterior, diagnostics, mixing)
