"""Which model the report leads with."""

from dataclasses import dataclass

from commdyn.data.wording import listing
from commdyn.models.spec import complexity
from commdyn.report.study import Fit, Study


@dataclass(frozen=True)
class Lead:
    fit: Fit
    reason: str
    """Why this one, as whole sentences; empty when there is no other."""


def leading_model(study: Study) -> Lead:
    """The richest model that converged, or the richest of all if none did. A tie goes to the first listed."""
    fits = list(study.fits.values())
    fit = max(fits, key=lambda fit: (fit.converged, _richness(fit, study)))
    if len(fits) == 1:
        return Lead(fit, "")
    if not fit.converged:
        return Lead(fit, "No model converged, and none is richer than this one.")
    reason = "It is the richest model that converged, which need not be the one that predicts best."
    if richer := [other.name for other in fits if _richness(other, study) > _richness(fit, study)]:
        reason += f" Richer, but not converged: {listing(richer)}."
    return Lead(fit, reason)


def leader_first(study: Study) -> list[Fit]:
    leader = leading_model(study).fit
    return [leader, *(fit for fit in study.fits.values() if fit is not leader)]


def _richness(fit: Fit, study: Study) -> tuple[int, float]:
    """The sources of variance that it tells apart, then the number of its parameters."""
    return fit.model.resources + fit.estimates("alpha"), complexity(fit.model, study.community)
