"""How far to trust the answer."""

from typing import Any

from commdyn.analyses.spatial import ranks
from commdyn.analyses.trust import findings as checks
from commdyn.analyses.trust import graded_findings as graded
from commdyn.analyses.trust import text as trust
from commdyn.analyses.trust.findings import Check
from commdyn.data.wording import in_full
from commdyn.results.study import Study

CHECKS = [
    checks.convergence,
    checks.warnings,
    ranks.resemblance,
    graded.own_checks,
    graded.agreement,
    graded.power,
    graded.scoring,
    graded.instability,
    checks.resemblance,
]
GRADES = ["failed", "problem", "caution", "unchecked", "passed"]


def findings(study: Study) -> list[Check]:
    """The gravest first."""
    applicable = CHECKS if study.fits else CHECKS[:3]
    return sorted(
        (check for find in applicable for check in find(study)), key=lambda check: GRADES.index(check.grade)
    )


def faults(checks: list[Check], grade: str) -> str:
    found = dict.fromkeys(check.fault for check in checks if check.grade == grade and check.fault)
    return in_full(found)


def build(study: Study) -> dict[str, Any]:
    if not study.fits:
        return {"checks": findings(study), "fit": None, "topics": []}
    fit, table = study.leader, study.leader.tables["trust"]
    topics = [trust.every_model(study), trust.disagreements(study), trust.power(study)]
    return {
        "checks": findings(study),
        "fit": fit,
        "untested": set(table.loc[table["grade"] == "unchecked", "check"]),
        "topics": [topic for topic in topics if topic.parts],
    }
