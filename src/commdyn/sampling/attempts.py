"""What follows an attempt that failed its checks. The workflow and `commdyn.fit` share this policy.

The remedy fits the failure, an attempt that is plainly worse ends the fit, and the best attempt is kept. The same seed
must lead to the same attempts, so no record here holds a time.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

from commdyn.storage.files import read_json, write_json

MIXING = {"rhat", "ess_bulk", "ess_tail", "quantities_passing"}
REMEDIES = {
    "draws": "more draws",
    "steps": "smaller steps",
    "depth": "deeper trees",
    "metric": "a metric from Stan's own warm-up",
}

MARGIN = 1.5
"""Chains are made this much longer than their shortfall asks for, as its estimate is noisy."""
MOST_LONGER = 4
"""One attempt is at most this many times as long as the one before."""
APART = 1.1
"""Above this R-hat the chains disagree, which draws alone seldom cure."""
HIGHEST_ACCEPTANCE = 0.995
DEEPEST = 14
PLAINLY_WORSE = math.log(4)
"""The rise in the shortfall at which a remedy has done harm, and not merely had bad luck."""


@dataclass(frozen=True)
class Attempt:
    """How one attempt was sampled, and how it ended. `run["attempts"]` holds one for each, as a dictionary."""

    attempt: int
    draws: int
    thin: int
    target_acceptance: float
    max_depth: int
    shortcut: bool
    remedies: list[str] = field(default_factory=list)
    """The keys of `REMEDIES` that set it apart from the attempt before."""
    failures: list[dict[str, Any]] = field(default_factory=list)
    """The `check`, `value` and `limit` of each failed check. An undefined value is None."""
    stopped: str | None = None
    """Why it was abandoned before its end, if it was."""

    @property
    def converged(self) -> bool:
        return not self.failures and not self.stopped

    @property
    def failed(self) -> set[str]:
        return {failure["check"] for failure in self.failures}

    def value(self, check: str) -> float:
        """Of a failed check; 0 if it passed."""
        return next((failure["value"] or 0 for failure in self.failures if failure["check"] == check), 0)

    def excess(self, checks: Iterable[str]) -> float:
        """How many times too bad the worst of these checks is; 1 if they passed."""
        return max(
            [1.0, *(self._excess(**failure) for failure in self.failures if failure["check"] in checks)]
        )

    @property
    def shortfall(self) -> float:
        """How far it is from passing, on a log scale. The checks of mixing measure one thing, and count once."""
        kinds = [MIXING, *({check} for check in self.failed - MIXING)]
        return math.inf if self.stopped else sum(math.log(self.excess(kind)) for kind in kinds)

    def _excess(self, check: str, value: float | None, limit: float) -> float:
        if value is None:
            return 1e6
        if check == "divergences":
            return 1 + value * 1000 / (self.draws * self.thin)
        if check == "rhat":
            return (value - 1) / (
                limit - 1
            )  # R-hat less 1 falls in proportion to the draws, as 1 / ESS does.
        if check == "quantities_passing":
            return math.sqrt(
                (1 - value) / (1 - limit)
            )  # The share that fails falls faster than the draws grow.
        return value / limit if value > limit else limit / max(value, 1e-6 * limit)


@dataclass(frozen=True)
class Retry:
    """How to sample the next attempt."""

    remedies: list[str]
    plan: dict[str, Any]
    """The fields of the engine's plan that differ from a first attempt's."""
    most_divergences: int | None
    """A chain with more than this is plainly worse than the whole attempt before, and ends the attempt."""


@dataclass(frozen=True)
class Outcome:
    """Where a fit stands after an attempt."""

    attempts: list[Attempt]
    retry: Retry | None

    @property
    def kept(self) -> int:
        return best(self.attempts).attempt

    def record(self) -> dict[str, Any]:
        """What the fit's `run` says of its attempts."""
        return {"attempts": [asdict(each) | {"converged": each.converged} for each in self.attempts]}

    def in_words(self) -> str:
        last = self.attempts[-1]
        remedy = f", with {remedies_in_words(last.remedies)}" if last.remedies else ""
        kept = f". Attempt {self.kept} was better" if self.kept != last.attempt else ""
        return f"attempt {last.attempt}{remedy}: {_ending(last)}{kept}"

    def save(self, path: str | Path) -> None:
        write_json(asdict(self), path)

    @classmethod
    def load(cls, path: str | Path) -> "Outcome":
        stored = read_json(path)
        return cls(
            [Attempt(**each) for each in stored["attempts"]], stored["retry"] and Retry(**stored["retry"])
        )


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


def best(attempts: Sequence[Attempt]) -> Attempt:
    """The attempt that is nearest to passing. Of equals, the later."""
    return min(reversed(attempts), key=lambda attempt: (not attempt.converged, attempt.shortfall))


def next_retry(attempts: Sequence[Attempt], draws: int, warmup: int | None) -> Retry | None:
    """None if the last attempt converged, or if going on is of no use. `draws` and `warmup` are the settings."""
    last = attempts[-1]
    if last.converged or last.stopped:
        return None
    remedies = _remedies(attempts)
    worse = last.shortfall > best(attempts).shortfall + PLAINLY_WORSE
    if not remedies or (worse and "steps" in last.remedies):
        return None

    before = last.draws * last.thin
    iterations = before
    if "draws" in remedies:
        # While transitions diverge, poor mixing may only be their symptom.
        longer = 2 if "steps" in remedies else min(max(MARGIN * last.excess(MIXING), 2), MOST_LONGER)
        iterations = min(math.ceil(before * longer / 10) * 10, draws * longest(last.attempt + 1))
    thin = math.ceil(iterations / most_kept(draws))
    acceptance = max(last.target_acceptance, 0.8)
    if "steps" in remedies:
        acceptance = max(min(1 - (1 - last.target_acceptance) / 4, HIGHEST_ACCEPTANCE), acceptance)
    plan = {
        "draws": math.ceil(iterations / thin),
        "thin": thin,
        "warmup": (warmup or 250) * 2 ** min(last.attempt, 2),
        "target_acceptance": round(acceptance, 4),
        "max_depth": last.max_depth + 2 * ("depth" in remedies),
        "shortcut": last.shortcut and "metric" not in remedies,
    }
    tolerated = max(last.value("divergences") * iterations / before, 0.05 * iterations)
    return Retry(remedies, plan, math.ceil(tolerated) if "steps" in remedies else None)


def longest(attempt: int) -> int:
    """At most how many times as long as the first an attempt is: 1, 4, 8, 16."""
    return 2**attempt if attempt > 1 else 1


def most_kept(draws: int) -> int:
    """A longer chain is thinned, as further draws would only fill the memory."""
    return max(2 * draws, 1000)


def _remedies(attempts: Sequence[Attempt]) -> list[str]:
    last = attempts[-1]
    diverged = "divergences" in last.failed
    smaller = diverged and last.target_acceptance < HIGHEST_ACCEPTANCE
    # The approximation that gave the metric is suspect if the energy or whole chains are off, or if a remedy failed.
    suspect = (
        "ebfmi" in last.failed
        or last.value("rhat") > APART
        or (diverged and ("steps" in last.remedies or not smaller))
        or ("tree_depth" in last.failed and "depth" in last.remedies)
        or ("draws" in last.remedies and last.excess(MIXING) > attempts[-2].excess(MIXING))
    )
    wanted = {
        "draws": bool(last.failed & MIXING),
        "steps": smaller,
        "depth": "tree_depth" in last.failed and last.max_depth < DEEPEST,
        "metric": suspect and last.shortcut,
    }
    return [remedy for remedy in REMEDIES if wanted[remedy]]


def remedies_in_words(remedies: Sequence[str]) -> str:
    *others, last = (REMEDIES[remedy] for remedy in remedies)
    return f"{', '.join(others)} and {last}" if others else last


def _ending(attempt: Attempt) -> str:
    if attempt.stopped:
        return f"stopped, as {attempt.stopped}"
    found = (
        f"{each['check']} is {'undefined' if each['value'] is None else format(each['value'], '.4g')} "
        f"(limit {each['limit']:g})"
        for each in attempt.failures
    )
    return "; ".join(found) or "converged"
