"""Which spatial model the surveys support, and so how many axes are regulated."""

from collections.abc import Iterator

import pandas as pd

from commdyn.analyses.choice.holdout import gain
from commdyn.analyses.trust.findings import SURPRISING, Check
from commdyn.data.wording import count, listing
from commdyn.processes.modelled_data import KINDS
from commdyn.results.content import Cell, Table
from commdyn.results.labels import percent
from commdyn.results.numbers import hundredths, number, tenths
from commdyn.results.study import Fit, Study

MISFITS = {
    "zeros": ("share of empty samples", "Try the other observation model, or more knots."),
    "first_step": (
        "slope of the first survey on productivity",
        "The model ties the first survey to productivity, so a lasting spatial pattern passes for regulation. "
        "Fit it again with first_step: free.",
    ),
    "persistence": (
        "correlation of process errors from step to step",
        "Something that lasts is missing: a condition, a season, or a species.",
    ),
    "kurtosis": (
        "kurtosis of the process errors",
        "Some places or steps vary far more than the rest, so the intervals may be too narrow.",
    ),
}
SLIGHT = {"zeros": 0.02, "first_step": 0.2, "persistence": 0.05, "kurtosis": 0.3}
"""Among thousands of samples, a misfit can be certain and still too small to matter."""


def scores(study: Study) -> pd.DataFrame:
    table = study.tables["comparison"].set_index("model")
    table = table.loc[[fit.name for fit in study.of_process("spatial")]]
    return table.sort_values("scored_on", key=lambda kinds: kinds.map(KINDS.index), kind="stable")


def preferred(study: Study) -> Fit:
    return study.others[scores(study)["preferred"].idxmax()]


def rank(fit: Fit, study: Study) -> int:
    return fit.model.rank_among(len(study.community.groups))


def _rivals(study: Study) -> list[Fit]:
    """The scored models that differ from the preferred one in their interactions alone, and the independent one."""
    chosen = preferred(study)

    def rest(fit: Fit, *apart: str) -> dict:
        return fit.model.model_dump(exclude={"interactions", *apart})

    def alike(fit: Fit) -> bool:
        apart = ["noise", "factors"] if "none" in (fit.model.structure, chosen.model.structure) else []
        return rest(fit, *apart) == rest(chosen, *apart)

    return [
        fit
        for fit in study.of_process("spatial")
        if fit is not chosen and "holdout" in fit.tables and alike(fit)
    ]


def in_words(study: Study) -> str:
    """How many axes are regulated, and how sure that is."""
    chosen, n, rivals = preferred(study), len(study.community.groups), _rivals(study)
    regulated = rank(chosen, study)
    what = f"{regulated} of the community's {count(n, 'axis', 'axes')} {'is' if regulated == 1 else 'are'} regulated"
    if chosen.model.structure == "none":
        what = "each group regulates itself, and none affects another"
    elif not regulated:
        what = "the community drifts, with no axis regulated"
    elif regulated == n:
        what = "every axis of the community is regulated"
    else:
        what += f", and {n - regulated} {'drifts' if n - regulated == 1 else 'drift'}"
    if not rivals:
        return f"Model {chosen.name} assumes that {what}. To test that, set interactions: {{rank: select}}."
    sound = [fit for fit in rivals if fit.converged and fit.holdout_converged]
    ranked = [fit for fit in sound if fit.model.structure != "none"]
    text = [f"By the held-out surveys, {what}."]
    if chosen.model.structure == "none":
        text += _against(chosen, [fit for fit in ranked if rank(fit, study) < n], study, "Drifting axes")
        text += _against(chosen, [fit for fit in ranked if rank(fit, study) == n], study, "Interactions")
    else:
        text += _against(chosen, [fit for fit in ranked if rank(fit, study) < regulated], study, "Fewer axes")
        text += _against(chosen, [fit for fit in ranked if rank(fit, study) > regulated], study, "More axes")
        text += _against(chosen, [fit for fit in sound if fit not in ranked], study, "Independent groups")
    if failed := [fit.name for fit in rivals if fit not in sound]:
        text.append(f"That is unsure, as these did not converge: {listing(failed)}.")
    return " ".join(text)


def _against(chosen: Fit, rivals: list[Fit], study: Study, what: str) -> list[str]:
    if not rivals:
        return []
    best = max(rivals, key=lambda fit: scores(study).loc[fit.name, "holdout_log_score"])
    lead, se = gain(chosen.tables["holdout"], best.tables["holdout"])
    verdict = "predict clearly worse" if lead > 2 * se else "can't be ruled out"
    side = "lower" if lead > 0 else "higher"
    return [
        f"{what} {verdict}: the log score of {best.name} is {side} by {tenths(abs(lead))} ± {tenths(se)}."
    ]


def table(study: Study) -> list[Table]:
    rows = scores(study)
    fits, mixed = [study.others[name] for name in rows.index], rows["scored_on"].nunique() > 1
    if not study.settings["holdout"]:
        return []
    caption = (
        f"Predictions of the last {count(study.settings['holdout'], 'step')}, each from the steps before, by a fit "
        "without them. Of the models within one standard error of the best, that with the fewest regulated axes is "
        "chosen." + (" Scores under different observation models can't be compared." if mixed else "")
    )
    header = ["Model", "Regulated axes", "Parameters", "Log score", "Against the best", "RMSE", "Coverage"]
    cells: list[list[Cell | str]] = [
        [
            fit.name
            + (f", {fit.model.observation}" if mixed else "")
            + (" (chosen)" if fit is preferred(study) else "")
            + ("" if fit.converged and fit.holdout_converged else " (not converged: unreliable)"),
            Cell("each its own" if fit.model.structure == "none" else str(rank(fit, study))),
            Cell(f"{row.parameters:,.0f}"),
            Cell(tenths(row.holdout_log_score)),
            Cell(
                f"{tenths(row.holdout_diff)} ± {tenths(row.holdout_diff_se)}" if row.holdout_diff else "best"
            ),
            Cell(number(row.holdout_rmse, 3)),
            Cell(percent(row.holdout_coverage)),
        ]
        for fit, row in zip(fits, rows.itertuples(), strict=True)
    ]
    return [Table(caption, header, cells, "comparison.csv")]


def resemblance(study: Study) -> Iterator[Check]:
    """Only for a fit that converged."""
    if not study.of_process("spatial") or not (fit := preferred(study)).converged:
        return
    checks = fit.tables["survey_checks"]
    odd = checks[(checks["p_above"] - 0.5).abs() > 0.5 - SURPRISING]
    odd = odd[(odd["observed"] - odd["expected"]).abs() > odd["statistic"].map(SLIGHT)]
    for statistic, rows in odd.groupby("statistic", sort=False):
        name, advice = MISFITS[str(statistic)]
        found = [
            f"{hundredths(row.observed)} in {row.group} (expected {hundredths(row.expected)})"
            for row in rows.itertuples()
        ]
        yield Check(
            "caution",
            f"Model {fit.name} misses the {name}.",
            f"It is {listing(found)}.",
            [advice],
            fault="how the model suits the data",
        )
    if odd.empty:
        yield Check(
            "passed",
            f"Surveys simulated from model {fit.name} resemble the data.",
            "They were compared in their zeros and first step, and in the persistence and tails of the process errors.",
        )
