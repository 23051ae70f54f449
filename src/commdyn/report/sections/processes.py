"""The sections of the models that have no variance partition: the neutrality test, and Ricker models."""

from typing import Any

from commdyn.report.content import Topic
from commdyn.report.study import Fit, Study
from commdyn.report.topics import neutral
from commdyn.report.topics import ricker as curves


def findings(study: Study) -> list[tuple[list[Fit], str]]:
    """A sentence for each test, and one for the Ricker models, with the fits that it rests on."""
    found = [([fit], neutral.in_words(fit)) for fit in study.of_process("neutral")]
    if study.of_process("ricker"):
        found.append(([curves.preferred(study)], curves.in_words(study)))
    return found


def verdict(study: Study) -> list[tuple[list[Fit], str]] | None:
    """Opens a page that has no partition to open with."""
    return None if study.fits else findings(study)


def neutrality(study: Study) -> dict[str, Any] | None:
    parts = [neutral.part(fit, study) for fit in study.of_process("neutral")]
    return {"parts": parts, "text": neutral.TEXT} if parts else None


def ricker(study: Study) -> dict[str, Any] | None:
    if not (fits := study.of_process("ricker")):
        return None
    parts = [
        curves.part(fit, study) for fit in sorted(fits, key=lambda fit: fit is not curves.preferred(study))
    ]
    return {"lead": curves.lead(study), "topic": Topic("ricker", "Each Ricker model", [curves.TEXT], parts)}
