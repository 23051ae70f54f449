"""The end of an attempt: its chains are merged, once, and checked."""

from dataclasses import dataclass, fields, replace
from pathlib import Path

import pandas as pd

from commdyn.analyses.convergence.tables import judge, mixing_table
from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.posterior import Posterior
from commdyn.processes.assemble import merge_chains
from commdyn.sampling.attempts import Attempt, Outcome, failures
from commdyn.sampling.chains import Chain, chain_file


@dataclass(frozen=True)
class Judged:
    outcome: Outcome
    posterior: Posterior
    diagnostics: pd.DataFrame
    mixing: pd.DataFrame


def judge_attempt(fit: Path, attempt: int, model: ModelSettings, community: Community, chains: int) -> Judged:
    """Reads the chains in the folder of the `fit`, and leaves the outcome beside them for the next attempt."""
    earlier, own = (fit / "attempts" / str(number) / "outcome.json" for number in (attempt - 1, attempt))
    before = Outcome.load(earlier).attempts if attempt > 1 else []
    posterior = merge_chains(
        model, community, (Chain.load(chain_file(fit, attempt, k + 1)) for k in range(chains))
    )
    mixing = mixing_table(posterior)
    diagnostics = judge(mixing, posterior)
    settings = {part.name: posterior.run[part.name] for part in fields(Attempt) if part.name in posterior.run}
    record = Attempt(**settings, failures=failures(diagnostics.to_dict("records")))
    outcome = Outcome([*before, replace(record, remedies=record.changes_from(before[-1]) if before else [])])
    outcome.save(own)
    return Judged(outcome, posterior.judged(diagnostics), diagnostics, mixing)
