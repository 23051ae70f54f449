"""Ricker models, and where their noise belongs."""

import math
from functools import partial
from typing import Any

from commdyn.analyses.choice.holdout import gain
from commdyn.data.wording import in_full
from commdyn.model.ricker import PRIORS
from commdyn.results.content import Cell, Part, Table, Topic, numbered
from commdyn.results.labels import level, modelled
from commdyn.results.numbers import estimate, number, precise, tenths
from commdyn.results.study import Fit, Study
from commdyn.results.wide_tables import by_group

PLACES = {
    "growth": "the growth rate",
    "capacity": "the carrying capacity",
    "both": "both the growth rate and the carrying capacity",
}
TEXT = (
    "Each group grows by r (1 − abundance / K) per step, on its own. Noise is added to that growth, or to log K, or "
    "to both. Mutshinda (2010) describes these three models without equations, so they are a reconstruction."
)
TITLES = {
    "r": "Growth rate r",
    "log_capacity": "Log of K",
    "growth_sd": "Noise in growth",
    "capacity_sd": "Noise in log K",
}
METHOD = (
    "We fitted each group with a Ricker model, reconstructed from the description in Mutshinda (2010): the change in "
    "log abundance was r (1 − Y[t−1] / K[t]) + ε[t], with ε ~ Normal(0, σ) and log K[t] ~ Normal(log K, ω). Only "
    "changes with both ends observed were fitted. With s the standard deviation of log abundance, "
    "r ~ Gamma{r_prior}, log K ~ Normal(mean log abundance, {k_sd}s), σ / s ~ Gamma{growth_prior} and "
    "ω / s ~ Gamma{capacity_prior}."
).format(**PRIORS)
NOISES = {"growth": "ω = 0", "capacity": "σ = 0", "both": "both σ and ω"}


def _rows(study: Study) -> list[Any]:
    table = study.tables["comparison"]
    return list(table[table["model"].isin([fit.name for fit in study.of_process("ricker")])].itertuples())


def preferred(study: Study) -> Fit:
    return next(study.others[row.model] for row in _rows(study) if row.preferred)


def in_words(study: Study) -> str:
    fit, rows = preferred(study), _rows(study)
    place = PLACES[str(fit.model.noise_in)]
    if len(rows) == 1:
        return (
            f"One Ricker model was fitted, with noise in {place}. To compare, add one whose noise_in differs."
        )
    best = min(rows, key=lambda row: row.dic)
    return (
        f"Of the Ricker models, {fit.name}, with noise in {place}, is the simplest that predicts within one standard "
        f"error of the best. {'It' if best.model == fit.name else f'Model {best.model}'} has the lowest DIC."
    )


def _doubt(fit: Fit) -> str:
    if not fit.converged:
        return " (not converged: unreliable)"
    return " (its held-out fit did not converge)" if not fit.holdout_converged else ""


def lead(study: Study) -> Part:
    held = bool(study.settings["holdout"])
    rows = [
        [
            row.model + (" (preferred)" if row.preferred else "") + _doubt(study.others[row.model]),
            str(study.others[row.model].model.noise_in),
            Cell(tenths(row.dic)),
            Cell(
                tenths(row.elpd), f"{tenths(row.elpd_diff)} ± {tenths(row.diff_se)}" if row.elpd_diff else ""
            ),
            *([Cell(_score(row.holdout_log_score)), Cell(number(row.holdout_rmse, 3))] if held else []),
        ]
        for row in _rows(study)
    ]
    header = ["Model", "Noise in", "DIC", "LOO score"]
    caption = "A lower DIC or error is better, and a higher score."
    if held:
        header += ["Held-out log score", "Forecast error (RMSE)"]
    else:
        caption += " Set holdout to get forecast errors."
    text = [in_words(study) if study.fits else "", _against_gompertz(study)]
    fit = preferred(study)
    table = Table(caption, header, rows, "comparison.csv")
    return Part([fit], text, numbered(fit.figures, "ricker")[:1], [table])


def part(fit: Fit, study: Study) -> Part:
    estimates = modelled(fit.tables["parameters"].rename(columns={"parameter": "component"}))
    caption = f"Medians and {level(study.interval)} intervals."
    cell = partial(estimate, centre="median", write=precise)
    table = by_group(caption, estimates, "component", cell, fit.path("parameters"), TITLES)
    drawn = numbered(fit.figures, "ricker")[fit is preferred(study) :] + numbered(fit.figures, "forecast")
    return Part([fit], pictures=drawn, tables=[table])


def _score(value: float) -> str:
    return "ruled out" if math.isinf(value) else tenths(value)


def _against_gompertz(study: Study) -> str:
    """Only where no value is missing do the two score the same observations."""
    community, fit = study.community, preferred(study)
    rivals = [other for other in study.leader_first if other.run["scored_on"] == "means" and other.converged]
    if not rivals or community.log_abundance.isnull()[community.in_use.to_numpy()].any():
        return ""
    ahead, se = gain(fit.tables["loo"], rivals[0].tables["loo"])
    return (
        f"The LOO score of model {fit.name} is {tenths(abs(ahead))} ± {tenths(se)} {'above' if ahead > 0 else 'below'} "
        f"that of the Gompertz model {rivals[0].name}."
    )


def section(study: Study) -> dict[str, Any] | None:
    if not (fits := study.of_process("ricker")):
        return None
    parts = [part(fit, study) for fit in sorted(fits, key=lambda fit: fit is not preferred(study))]
    return {"lead": lead(study), "topic": Topic("ricker", "Each Ricker model", [TEXT], parts)}


def findings(study: Study) -> list[tuple[list[Fit], str]]:
    return [([preferred(study)], in_words(study))] if study.of_process("ricker") else []


def models(study: Study) -> dict[str, str]:
    each = [f"model {fit.name} had {NOISES[str(fit.model.noise_in)]}" for fit in study.of_process("ricker")]
    return {"Ricker models": f"{METHOD} Of these, {in_full(each)}."} if each else {}


SECTIONS = {"ricker": ("Ricker models", section)}
