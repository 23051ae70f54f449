"""The verdict that every check ends in."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from typing import Literal

import pandas as pd

from commdyn.data.wording import listing

Grade = Literal["good", "caution", "problem", "unchecked"]

FALSE_ALARMS = 0.05
"""The chance that any test of a sound model fires. It is split among the tests, then among the groups."""
TESTS = 6
"""Five of the residuals, and one for sampling error."""
LEVEL = FALSE_ALARMS / TESTS

SHARE_NAMES = {
    "density": "self-regulation",
    "interspecific": "interaction",
    "conditions": "condition",
    "resources": "resource",
    "environment": "environmental",
    "demographic": "demographic",
    "chance": "chance",
}
"""As in "the self-regulation share"."""


@dataclass(frozen=True)
class Verdict:
    check: str
    grade: Grade
    finding: str
    next_step: str = ""
    draws: int | None = None


def allowing_for_untested(verdict: Verdict, groups: pd.Series, untested: pd.Series) -> Verdict:
    """The verdict names the groups that were too short for its test, and is no pass unless most were tested."""
    if verdict.grade == "unchecked" or not untested.any():
        return verdict
    finding = f"{verdict.finding} There were too few observed steps to check {listing(groups[untested])}."
    too_few = verdict.grade == "good" and untested.mean() >= 0.5
    return replace(verdict, finding=finding, grade="unchecked" if too_few else verdict.grade)


def verdict_table(verdicts: Iterable[Verdict]) -> pd.DataFrame:
    """`check, grade, finding, next_step, draws`."""
    return pd.DataFrame(map(asdict, verdicts)).astype({"draws": "Int64"})


def worst(grades: pd.Series) -> Grade:
    """The gravest grade. A check is `unchecked` only if every part of it is."""
    order: list[Grade] = ["problem", "caution", "good"]
    return next((grade for grade in order if (grades == grade).any()), "unchecked")


def flagged(table: pd.DataFrame) -> pd.DataFrame:
    """The rows that fired."""
    return table[table["grade"].isin(["caution", "problem"])]
