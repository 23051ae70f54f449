"""Which model the report leads with."""

from commdyn.figures.subjects import ranked
from commdyn.report.study import Fit, Study


def leader_first(study: Study) -> list[Fit]:
    """The chosen model, then those that converged, from the best predictions down."""
    return [study.fits[name] for name in ranked(study.comparison)]


def leading_model(study: Study) -> Fit:
    return leader_first(study)[0]
