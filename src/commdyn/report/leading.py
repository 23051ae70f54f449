"""Which model the report leads with."""

from dataclasses import dataclass

from commdyn.data.wording import listing
from commdyn.report.study import Fit, Study


@dataclass(frozen=True)
class Lead:
    fit: Fit
    reason: str
    """Why this one, as whole sentences; empty when there is no other."""


def leading_model(study: Study) -> Lead:
    """The richest model that converged, or the richest of all if none did. A tie goes to the first listed."""
    fits = list(study.fits.values())
    fit = max(fits, key=lambda fit: (fit.converged, _richness(fit)))
    if len(fits) == 1:
        return Lead(fit, "")
    if not fit.converged:
        return Lead(fit, "No model converged, and none is richer than this one.")
    reason = "It is the richest model that converged, which need not be the one that predicts best."
    if richer := [other.name for other in fits if _richness(other) > _richness(fit)]:
        reason += f" Richer, but not converged: {listing(richer)}."
    return Lead(fit, reason)


def leader_first(study: Study) -> list[Fit]:
    leader = leading_model(study).fit
    return [leader, *(fit for fit in study.fits.values() if fit is not leader)]


def _richness(fit: Fit) -> tuple[int, int]:
    """The sources of variance that it tells apart, then the parameters that it estimates."""
    model, table = fit.model, fit.tables["parameters"]
    free = table["parameter"].isin(["a", "G", "beta", "C", "d", "K"]) & (table["sd"] > 0)
    return model.resources + (model.interactions != "none"), int(free.sum())
