"""The checks in the report's second section. Each function gives a study's findings of one kind."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, Literal

from commdyn.data.wording import count, in_full, listing, named
from commdyn.results.labels import STATISTIC_NAMES
from commdyn.results.study import Fit, Study
from commdyn.sampling.attempts import recorded, remedies_in_words

CHECK_NAMES = {
    "rhat": "largest R-hat",
    "divergences": "number of divergences",
    "tree_depth": "share of draws at the deepest tree",
    "ess_bulk": "bulk effective sample size",
    "ess_tail": "tail effective sample size",
    "ebfmi": "smallest E-BFMI",
    "quantities_passing": "share of quantities that pass",
}
SURPRISING = 0.01
"""A feature of the data is a misfit when fewer of the simulated series than this lie beyond it."""
MOST_RETRIES = 4

Grade = Literal["passed", "unchecked", "caution", "problem", "failed"]


@dataclass(frozen=True)
class Check:
    grade: Grade
    title: str
    text: str = ""
    advice: Sequence[str] = ()
    fault: str = ""
    """What the opening answer calls it, if it is a caution or a problem."""


def convergence(study: Study) -> Iterator[Check]:
    fits = study.every_fit
    for fit in fits:
        if not fit.converged:
            failed = fit.tables["diagnostics"].query("not passed")
            faults = [_fault(row) for row in failed.itertuples()]
            yield Check(
                "failed",
                f"Model {fit.name} did not converge. Don't use its numbers.",
                f"After {count(_attempts_made(fit), 'attempt')}, {in_full(faults)}.",
                _what_to_try(fit, set(failed["check"]), study.settings["sampler"]),
            )
    if passed := [fit.name for fit in fits if fit.converged]:
        yield Check(
            "passed",
            f"{named('Model', passed)} converged.",
            "The chains agree and are long enough. That vouches for the computation, not for the model.",
        )


def warnings(study: Study) -> Iterator[Check]:
    for note in study.notes:
        if note.level == "warning":
            yield Check("caution", "About the data", note.text, fault="the data")
    models: dict[str, list[str]] = {}
    for fit in study.every_fit:
        for note in fit.notes:
            if note.level == "warning":
                models.setdefault(note.text, []).append(fit.name)
    for text, names in models.items():
        title = f"About {named('model', names)}"
        fault = "how the model suits the data" if study.every_fit[0].name in names else ""
        yield Check("caution", title, text, fault=fault)


def resemblance(study: Study) -> Iterator[Check]:
    """Only for a fit that converged: simulations from any other say nothing."""
    fit = study.leader
    if not fit.converged:
        return
    table = fit.tables["predictive_checks"].dropna(subset="observed")
    odd = table[(table["p_above"] < SURPRISING) | (table["p_above"] > 1 - SURPRISING)]
    central = f"the central {1 - 2 * SURPRISING:.0%} of the simulated values"
    if odd.empty:
        yield Check(
            "passed",
            f"Series simulated from model {fit.name} resemble the data.",
            f"All {len(table)} features that were compared lie within {central}.",
        )
        return
    features = [
        f"{STATISTIC_NAMES.get(row.statistic, row.statistic)} in {row.group}" for row in odd.itertuples()
    ]
    yield Check(
        "caution",
        f"Series simulated from model {fit.name} differ from the data in {len(odd)} of {len(table)} "
        "features.",
        f"Outside {central}: {listing(features)}. Chance alone puts up to 1 in {1 / (2 * SURPRISING):.0f} "
        "there.",
        [
            "Look at the residuals and predictions, under the details, for a season, a trend or a few "
            "extreme steps."
        ],
    )


def check_value(row: Any) -> str:
    """A row of diagnostics.csv, with as many digits as it takes to tell a failure from the limit."""
    if not math.isfinite(row.value):
        return "undefined"
    places = 0 if row.check.startswith("ess") or row.check == "divergences" else 3
    while not row.passed and round(row.value, places) == row.limit and places < 8:
        places += 1
    return f"{row.value:,.{places}f}"


def _attempts_made(fit: Fit) -> int:
    return len(recorded(fit.run)) or int(fit.run["attempt"])


def earlier_attempts(fit: Fit) -> list[str]:
    """A sentence for each attempt of a fit that needed several: what was changed, and how it ended."""
    attempts, sentences = recorded(fit.run), []
    for attempt in attempts if len(attempts) > 1 else []:
        remedy = f", with {remedies_in_words(attempt.remedies)}," if attempt.remedies else ""
        defined = [each | {"value": math.nan} if each["value"] is None else each for each in attempt.failures]
        faults = [_fault(SimpleNamespace(**each, passed=False)) for each in defined]
        ending = f"failed: {in_full(faults)}" if faults else "converged"
        if attempt.stopped:
            ending = f"was stopped, as {attempt.stopped}"
        sentences.append(f"Attempt {attempt.attempt}{remedy} {ending}.")
    if sentences and not fit.converged:
        sentences.append(
            f"The results are those of attempt {fit.run['attempt']}, which came nearest to passing."
        )
    return sentences


def _fault(row: Any) -> str:
    return f"the {CHECK_NAMES.get(row.check, row.check)} is {check_value(row)} (limit {row.limit:g})"


def _what_to_try(fit: Fit, failed: set[str], sampler: dict[str, Any]) -> list[str]:
    advice = []
    if failed & {"rhat", "ess_bulk", "ess_tail", "quantities_passing"}:
        advice.append(f"Run longer chains: set sampler.draws to {4 * sampler['draws']}.")
    # A fit that stopped short of its retries found them of no use.
    if sampler["retries"] < MOST_RETRIES and not 0 < len(recorded(fit.run)) <= sampler["retries"]:
        advice.append(
            f"Allow more attempts: set sampler.retries to {min(sampler['retries'] + 2, MOST_RETRIES)}."
        )
    model = fit.model
    if not model.canonical:
        return advice
    simpler = {
        "a known sampling_error": fit.estimates("sampling_sd"),
        "priors: default": model.priors.base != "default",
        "demographic: false": model.demographic,
        "noise: diagonal": fit.estimates("correlation"),
        "interactions: none": fit.estimates("alpha"),
        "fewer resources": model.resources,
    }
    options = [option for option, applies in simpler.items() if applies] or ["fewer conditions"]
    return [*advice, f"Ask less of the data, with one of these: {'; '.join(options)}."]
