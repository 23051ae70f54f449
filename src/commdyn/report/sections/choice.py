"""Which model the data support."""

from typing import Any

from commdyn.analyses.choice import text as choice
from commdyn.analyses.choice.comparison import DOUBTFUL, FEWEST_HELD_OUT, PARETO_K
from commdyn.data.wording import count, in_full
from commdyn.report.adapt_text import adaptation
from commdyn.report.model_text import describe_model
from commdyn.report.setting_text import in_words
from commdyn.results.content import Cell, Part, Table, Topic
from commdyn.results.labels import level, percent
from commdyn.results.numbers import NOTHING, hundredths, number, tenths
from commdyn.results.study import Fit, Study

SIZED = ["interactions", "drivers", "noise", "factors", "demographic"]
SCORES = (
    "The leave-one-out (LOO) score sums the log density of each step as if the fit had not seen it. Only "
    "differences matter, and ± gives their standard error. It is estimated by reweighting the draws, which "
    f"fails at a step whose Pareto k is high: above {PARETO_K:g}, or less with few draws. If that is so at more than "
    f"{DOUBTFUL:.0%} of a model's steps, or a model has hidden states, held-out scores decide, where there are at "
    f"least {FEWEST_HELD_OUT} such steps. A step's score is joint over its sites. Gaps and hidden states are "
    "integrated out of every score. DIC is given for comparison with other "
    "studies, and decides nothing."
)


def build(study: Study) -> dict[str, Any] | None:
    if not study.fits:
        return None
    fits, leader = study.leader_first, study.leader
    rows = list(study.comparison.set_index("model", drop=False).loc[[fit.name for fit in fits]].itertuples())
    opening = f"Model {leader.name} was chosen. {choice.reason(study)}"
    if len(fits) == 1:
        opening = f"Only model {leader.name} was fitted, so there was no choice."
        if study.others:
            opening = f"Model {leader.name} is the only Gompertz model, so there was no choice."
    models = [f"{describe_model(fit, study)} {_defaults(fit, study)}" for fit in fits]
    return {
        "text": list(filter(None, [opening, choice.left_open(study), choice.interactions_verdict(study)])),
        "tables": [_loo(rows, fits), *([_holdout(rows, fits, study)] if study.settings["holdout"] else [])],
        "topics": [
            *adaptation(study),
            Topic("models", "The models, and the defaults they took", [], [Part([], models)]),
            Topic("scores", "How to read the scores", [], [Part([], [SCORES])]),
        ],
    }


def _defaults(fit: Fit, study: Study) -> str:
    asked, used = study.settings["models"][fit.name], fit.model.model_dump()
    chosen = {key: used[key] for key in SIZED if asked[key] is None}
    if asked["priors"]["shrinkage"] is None:
        chosen["shrinkage"] = used["priors"]["shrinkage"]
    settings = [in_words(key, str(value).lower()) for key, value in chosen.items() if value is not None]
    size = count(len(study.community.groups), "group")
    return f"By default, a model of {size} has {in_full(settings)}." if settings else ""


def _label(row: Any, converged: bool, rows: list[Any]) -> str:
    mixed = any(other.scored_on != row.scored_on for other in rows)
    return (
        row.model
        + (f", on {choice.SCORED_ON[row.scored_on]}" if mixed else "")
        + (" (chosen)" if row.chosen else "")
        + (" (not converged: unreliable)" if not converged else "")
    )


def _alone(row: Any, rows: list[Any]) -> bool:
    return sum(other.scored_on == row.scored_on for other in rows) == 1


def _difference(difference: float, se: float, alone: bool) -> Cell:
    if alone:
        return Cell(NOTHING)
    return Cell("best") if difference == se == 0 else Cell(f"{tenths(difference)} ± {tenths(se)}")


def _loo(rows: list[Any], fits: list[Fit]) -> Table:
    return Table(
        "Steps left out one at a time. A higher score is better, and a lower DIC.",
        ["Model", "Parameters", "LOO score", "Against the best", "High Pareto k", "DIC"],
        [
            [
                _label(row, fit.converged, rows)
                + (" (refit not converged)" if fit.converged and not fit.holdout_converged else ""),
                Cell(f"{row.parameters:,.0f}"),
                Cell(tenths(row.elpd)),
                _difference(row.elpd_diff, row.diff_se, _alone(row, rows)),
                Cell(f"{row.high_k:,} of {row.steps:,}", strong=row.high_k > DOUBTFUL * row.steps),
                Cell(tenths(row.dic)),
            ]
            for row, fit in zip(rows, fits, strict=True)
        ],
        "comparison.csv",
    )


def _holdout(rows: list[Any], fits: list[Fit], study: Study) -> Table:
    return Table(
        f"One-step predictions of the last {count(study.settings['holdout'], 'step')}, by a fit without "
        "them. RMSE and CRPS are in log units, and lower is better. Coverage should be near "
        f"{level(study.interval)}. Skill is the part of the squared error of the last value seen that the model "
        "removes. A correlation far below that in training is a sign of overfitting.",
        ["Model", "Log score", "Against the best", "Skill", "Correlation", "RMSE", "CRPS", "Coverage"],
        [
            [
                _label(row, fit.holdout_converged, rows),
                Cell(tenths(row.holdout_log_score)),
                _difference(row.holdout_diff, row.holdout_diff_se, _alone(row, rows)),
                Cell(hundredths(row.holdout_skill)),
                Cell(
                    hundredths(row.holdout_correlation), f"{hundredths(row.training_correlation)} in training"
                ),
                Cell(number(row.holdout_rmse, 3)),
                Cell(number(row.holdout_crps, 3)),
                Cell(percent(row.holdout_coverage)),
            ]
            for row, fit in zip(rows, fits, strict=True)
        ],
        "comparison.csv",
    )
