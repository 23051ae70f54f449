"""What follows an attempt that failed its checks. The workflow and `commdyn.fit` share this policy.

Every fit climbs the same ladder, whatever failed, and the best attempt is kept. Nothing here depends on the time that
an attempt took, so the same seed gives the same attempts on any machine.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any, NamedTuple

from commdyn.storage.files import read_json, write_json


class Rung(NamedTuple):
    longer: int
    """Its iterations, over those of the first attempt."""
    rejections: float
    """The share of steps that it may reject, over that of the first attempt."""
    max_depth: int


LADDER = [Rung(1, 1, 10), Rung(3, 1 / 4, 11), Rung(8, 1 / 16, 12), Rung(16, 1 / 16, 12), Rung(32, 1 / 16, 12)]
HIGHEST_ACCEPTANCE = 0.995
PLAINLY_WORSE = math.log(4)
"""The rise in the shortfall at which the ladder is doing harm, and not merely having bad luck."""

MIXING = {"rhat", "ess_bulk", "ess_tail", "quantities_passing"}
REMEDIES = {
    "draws": "more draws",
    "steps": "smaller steps",
    "depth": "deeper trees",
    "metric": "another metric",
}
"""Only fits of earlier releases have the last."""


@dataclass(frozen=True)
class Attempt:
    """How one attempt was sampled, and how it ended. `run["attempts"]` holds one for each, as a dictionary."""

    attempt: int
    draws: int
    thin: int
    target_acceptance: float
    max_depth: int
    shortcut: bool
    """Whether the metric was to come from a normal approximation of the posterior."""
    remedies: list[str] = field(default_factory=list)
    """The keys of `REMEDIES` that set it apart from the attempt before."""
    failures: list[dict[str, Any]] = field(default_factory=list)
    """The `check`, `value` and `limit` of each failed check. An undefined value is None."""
    stopped: str | None = None
    """Why an earlier release abandoned it before its end, if it did."""

    @property
    def converged(self) -> bool:
        return not self.failures and not self.stopped

    @property
    def shortfall(self) -> float:
        """How far it is from passing, on a log scale. The checks of mixing measure one thing, and count once."""
        excess = {failure["check"]: max(self._excess(**failure), 1) for failure in self.failures}
        mixing = max([1, *(excess.pop(check) for check in MIXING & set(excess))])
        return math.inf if self.stopped else math.log(mixing * math.prod(excess.values()))

    def changes_from(self, before: "Attempt") -> list[str]:
        changed = {
            "draws": self.draws * self.thin > before.draws * before.thin,
            "steps": self.target_acceptance > before.target_acceptance,
            "depth": self.max_depth > before.max_depth,
        }
        return [remedy for remedy, made in changed.items() if made]

    def _excess(self, check: str, value: float | None, limit: float) -> float:
        """How many times too bad a check is."""
        if value is None:
            return 1e6
        if check == "divergences":
            return 1 + value * 1000 / (self.draws * self.thin)
        if check == "rhat":  # R-hat less 1 falls in proportion to the draws, as 1 / ESS does.
            return (value - 1) / (limit - 1)
        if check == "quantities_passing":  # The share that fails falls faster than the draws grow.
            return math.sqrt((1 - value) / (1 - limit))
        return value / limit if value > limit else limit / max(value, 1e-6 * limit)


@dataclass(frozen=True)
class Outcome:
    """Where a fit stands after an attempt."""

    attempts: list[Attempt]

    @property
    def best(self) -> Attempt:
        """The attempt that is nearest to passing. Of equals, the later."""
        return min(reversed(self.attempts), key=lambda attempt: (not attempt.converged, attempt.shortfall))

    @property
    def final(self) -> bool:
        """Whether the last attempt converged, or going on is of no use."""
        last = self.attempts[-1]
        return last.converged or last.shortfall > self.best.shortfall + PLAINLY_WORSE

    def record(self) -> dict[str, Any]:
        """What the fit's `run` says of its attempts."""
        return {"attempts": [asdict(each) | {"converged": each.converged} for each in self.attempts]}

    def in_words(self) -> str:
        last = self.attempts[-1]
        remedy = f", with {remedies_in_words(last.remedies)}" if last.remedies else ""
        faults = (
            f"{each['check']} is {'undefined' if each['value'] is None else format(each['value'], '.4g')} "
            f"(limit {each['limit']:g})"
            for each in last.failures
        )
        kept = f". Attempt {self.best.attempt} was better" if self.best is not last else ""
        return f"attempt {last.attempt}{remedy}: {'; '.join(faults) or 'converged'}{kept}"

    def save(self, path: str | Path) -> None:
        write_json(asdict(self), path)

    @classmethod
    def load(cls, path: str | Path) -> "Outcome":
        return cls(recorded(read_json(path)))


def recorded(run: Mapping[str, Any]) -> list[Attempt]:
    """The attempts in a fit's `run`. Earlier releases recorded none."""
    names = [part.name for part in fields(Attempt)]
    return [Attempt(**{name: each[name] for name in names}) for each in run.get("attempts", [])]


def failures(diagnostics: Iterable[Mapping[Any, Any]]) -> list[dict[str, Any]]:
    """From the rows of the diagnostics table."""
    return [
        {
            "check": row["check"],
            "value": float(row["value"]) if math.isfinite(row["value"]) else None,
            "limit": float(row["limit"]),
        }
        for row in diagnostics
        if not row["passed"]
    ]


def most_kept(draws: int) -> int:
    """A retry is thinned to this many draws, as further ones would only fill the memory."""
    return max(2 * draws, 1000)


def remedies_in_words(remedies: Sequence[str]) -> str:
    *others, last = (REMEDIES[remedy] for remedy in remedies)
    return f"{', '.join(others)} and {last}" if others else last
