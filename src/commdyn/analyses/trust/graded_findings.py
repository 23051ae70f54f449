"""The graded checks of the analyses, as the report's second section gives them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from commdyn.analyses.choice.comparison import DOUBTFUL, FEWEST_HELD_OUT
from commdyn.analyses.choice.text import by_holdout, left_open, rivals
from commdyn.analyses.trust.findings import Check, Grade
from commdyn.analyses.trust.residuals import CHECKS
from commdyn.data.wording import count, in_full, listing, named
from commdyn.results.labels import percent
from commdyn.results.study import Fit, Study

GRADES: dict[str, Grade] = {
    "good": "passed",
    "caution": "caution",
    "problem": "problem",
    "unchecked": "unchecked",
}
QUESTIONS = {
    "priors": "Do the priors decide the shares?",
    "chance_split": "Do the priors decide how chance is split?",
    "season": "Is a season left in the residuals?",
    "trend": "Is a trend left in the residuals?",
    "autocorrelation": "Are the residuals autocorrelated?",
    "heavy_tails": "Do the residuals have heavy tails?",
    "influential_steps": "Do a few steps drive the fit?",
    "sampling_error": "Could sampling error explain the self-regulation?",
    "white_noise": "Do the series show more than noise around a constant?",
    "separation": "Do the data tell sampling error from process noise?",
    "signs": "Do the signs of the interactions hold across the models?",
    "shares": "Do the shares hold across the models?",
    "power": "Could this design have found the interactions?",
}
FAULTS = {
    "priors": "shares that depend on the priors",
    "chance_split": "a split of chance that depends on the priors",
    "season": "a season left in the residuals",
    "trend": "a trend left in the residuals",
    "autocorrelation": "autocorrelated residuals",
    "heavy_tails": "heavy-tailed residuals",
    "influential_steps": "a few steps that drive the fit",
    "sampling_error": "sampling error that may pass for self-regulation",
    "white_noise": "series that can't be told from noise",
    "separation": "sampling error that the data can't tell from process noise",
    "signs": "signs that differ between the models",
    "shares": "shares that differ between the models",
    "power": "little power to find interactions",
}
UNSTABLE = 0.05
"""The share of unstable draws from which the long-run results need a caution."""


def own_checks(study: Study) -> Iterator[Check]:
    """The chosen model's. The tests of its residuals share one entry if all of them pass."""
    fit = study.leader
    checks = {row.check: judged(row, [fit]) for row in fit.tables["trust"].itertuples()}
    residuals = [checks[name] for name in CHECKS]
    if all(check.grade == "passed" for check in residuals):
        text = f"There is no sign of {listing((test.fault for test in CHECKS.values()), joint='or')}."
        # Any sentence after the first names groups that could not be tested.
        text = " ".join([text, *dict.fromkeys(check.text.partition(". ")[2] for check in residuals)]).strip()
        yield Check("passed", "Is something left in the residuals?", text)
        checks = {name: check for name, check in checks.items() if name not in CHECKS}
    yield from checks.values()


def agreement(study: Study) -> Iterator[Check]:
    for row in study.tables["agreement"].itertuples():
        fits = [fit for fit in study.leader_first if row.check != "signs" or fit.estimates("alpha")]
        if fits:
            yield judged(row, fits, needed=2)


def power(study: Study) -> Iterator[Check]:
    linked = [fit for fit in study.leader_first if fit.estimates("alpha")]
    studied = [fit for fit in study.fits.values() if "power_verdict" in fit.tables]
    for fit in studied:
        for row in fit.tables["power_verdict"].itertuples():
            check = judged(row, [fit])
            yield replace(check, text=f"From model {fit.name}. {check.text}")
    if linked and not studied:
        advice = f"Set power: {{model: {linked[0].name}}} to refit the model to series simulated from it."
        text = "A power study takes many refits, so none is run unless you ask for it."
        yield Check("unchecked", QUESTIONS["power"], text, [advice])


def scoring(study: Study) -> Iterator[Check]:
    """Whether the scores behind the choice of model can be relied on."""
    table = rivals(study)
    if failed := [fit.name for fit in study.leader_first if not fit.holdout_converged]:
        yield Check(
            "caution",
            f"Without the held-out steps, the fit of {named('model', failed)} did not converge.",
            "Don't use those held-out scores. A model with such a fit is chosen only if every model has a "
            "fit that failed.",
            ["Raise sampler.draws or sampler.retries, or hold out fewer steps."],
            "held-out scores from a fit that did not converge",
        )
    if text := left_open(study):
        advice = ["Make that model converge, as is said above, before you report the choice."]
        yield Check("caution", "Which model is best is not settled.", text, advice)
    doubtful = table[table["high_k"] > DOUBTFUL * table["steps"]]
    hidden = any(study.fits[name].model.latent for name in table["model"])
    if len(table) > 1 and (len(doubtful) or hidden) and not by_holdout(study):
        shares = [
            f"above {row.pareto_limit:.2g} at {row.high_k} of {count(row.steps, 'step')} in {row.model}"
            for row in doubtful.itertuples()
        ]
        high = (
            f"Pareto k is {in_full(shares)}. Reweighting the draws can't stand in for a refit at such steps."
        )
        yield Check(
            "caution",
            "The scores that chose the model are approximate.",
            high
            if shares
            else "Hidden states carry each step's samples into the next, so no step is wholly left out.",
            [
                f"Set holdout: {max(study.community.time.nunique() // 5, FEWEST_HELD_OUT)}, so that predictions "
                "of unseen steps decide."
            ],
            "a choice of model from approximate scores",
        )


def instability(study: Study) -> Iterator[Check]:
    fit = study.leader
    share = fit.tables["undefined_draws"].query("analysis == 'stability'")["share"].iloc[0]
    if share >= UNSTABLE and fit.tables["axes"].empty:
        yield Check(
            "caution",
            f"In {percent(share)} of the draws of model {fit.name}, the community is unstable.",
            "The equilibrium, the long-run changes and the Beverton-Holt model describe only the other "
            "draws.",
            ["Look for a trend. Quote medians, with the probability of stability."],
            "unstable draws",
        )


def judged(row: Any, fits: Sequence[Fit], needed: int = 1) -> Check:
    """A row of verdicts. It can't pass unless `needed` of the fits behind it converged."""
    grade, text = GRADES[row.grade], row.finding
    failed = [fit.name for fit in fits if not fit.converged]
    if failed and grade != "unchecked":
        text += f" This rests on {named('model', failed, 6)}, which did not converge."
        if grade == "passed" and len(fits) - len(failed) < needed:
            grade = "unchecked"
    advice = [row.next_step] if isinstance(row.next_step, str) and row.next_step else []
    return Check(grade, QUESTIONS[row.check], text, advice, FAULTS[row.check])
