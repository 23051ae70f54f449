"""The convergence checks of each model."""

from commdyn.analyses.trust.findings import CHECK_NAMES, check_value, earlier_attempts
from commdyn.results.content import Cell, Part, Table, Topic, pictures
from commdyn.results.labels import sentence_case
from commdyn.results.study import Fit, Study


def convergence(study: Study) -> Topic:
    text = (
        "R-hat compares the chains with each other. The effective sample size is the number of independent "
        "draws that they are worth. Divergences, a low E-BFMI and deep trees show a sampler that struggles."
    )
    parts = [
        Part([fit], earlier_attempts(fit), pictures=pictures(fit.figures, "trace"), tables=[_checks(fit)])
        for fit in study.every_fit
    ]
    return Topic("convergence", "Convergence", [text], parts)


def _checks(fit: Fit) -> Table:
    rows = [
        [
            sentence_case(CHECK_NAMES.get(row.check, row.check)),
            Cell(check_value(row), strong=not row.passed),
            Cell(f"{row.limit:g}"),
            "passed" if row.passed else "failed",
            row.worst if isinstance(row.worst, str) else "",
        ]
        for row in fit.tables["diagnostics"].itertuples()
    ]
    header = ["Check", "Value", "Limit", "Result", "Quantity"]
    return Table(f"The checks of attempt {fit.run['attempt']}.", header, rows, fit.path("diagnostics"))


TOPICS = [convergence]
