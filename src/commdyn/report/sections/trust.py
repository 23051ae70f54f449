"""How far to trust the answer."""

from typing import Any

from commdyn.report import checks
from commdyn.report.leading import leading_model
from commdyn.report.study import Study

CHECKS = [checks.convergence, checks.warnings, checks.resemblance]
GRADES = ["failed", "caution", "passed"]


def build(study: Study) -> dict[str, Any]:
    found = [check for find in CHECKS for check in find(study)]
    fit, days = leading_model(study).fit, study.community.step.days
    return {
        "checks": sorted(found, key=lambda check: GRADES.index(check.grade)),
        "fit": fit,
        "yearly": days is not None and days > 360,
    }
