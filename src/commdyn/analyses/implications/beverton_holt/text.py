"""The fitted community as a Beverton-Holt model."""

import math
from typing import Any

from commdyn.data.wording import listing
from commdyn.results.content import Cell, Part, Table, Topic, numbered
from commdyn.results.labels import level, percent
from commdyn.results.numbers import NOTHING, number
from commdyn.results.study import Fit, Study
from commdyn.results.wide_tables import by_group

MOST_COLUMNS = 8
TEXT = [
    "N[t+1] = exp(r) N / (1 + A N) has the fitted equilibrium, and the fitted dynamics close to it. A[i,j] "
    "is the effect of group j on group i, per unit of abundance, and a positive one is harmful.",
    "To run the model elsewhere, take the file's column value, which the tables show. It is the model of the "
    "posterior mean, and keeps the equilibrium exactly, which medians taken one by one don't. A dash means "
    "that the mean has no such form.",
]
CALIBRATED = (
    "Calibration moves each r towards the measured rate and keeps the equilibrium, but not the dynamics "
    "close to it."
)
FAULTS = ["", "_equilibrium", "_root", "_calibrated", "_simulation"]


def export(study: Study) -> Topic:
    return Topic(
        "beverton-holt", "The Beverton-Holt model", TEXT, [_part(fit, study) for fit in study.leader_first]
    )


def _part(fit: Fit, study: Study) -> Part:
    text = fit.undefined(*(f"beverton_holt{fault}" for fault in FAULTS), "equilibrium")
    forms = fit.undefined("beverton_holt_form")
    text += forms[:3]
    if forms[3:]:
        text.append(f"So it is for {len(forms) - 3} more groups, which {fit.path('undefined_draws')} lists.")
    simulation = fit.tables["beverton_holt_simulation"].groupby("group", sort=False)["p_floor"].max()
    if floored := [f"{group} ({percent(risk)})" for group, risk in simulation.items() if risk >= 0.05]:
        text.append(
            "In the simulation, these groups reach the floor in at least 5% of the draws: "
            f"{listing(floored)}."
        )
    tables = []
    if fit.tables["beverton_holt"].query("parameter == 'r'")["p_defined"].any():
        tables = _tables(fit, "beverton_holt", "As fitted", study)
        if "beverton_holt_calibrated" in fit.tables:
            text.append(CALIBRATED)
            tables += _tables(fit, "beverton_holt_calibrated", "Calibrated", study)
    figures = numbered(study.figures, f"beverton_holt-{fit.name}")
    return Part([fit], [" ".join(text)], figures, tables)


def _tables(fit: Fit, name: str, kind: str, study: Study) -> list[Table]:
    table, source = fit.tables[name], fit.path(name)
    caption = (
        f"{kind}, for steps of {table['step'].iloc[0]}: values, with the draws' {level(study.interval)} "
        "intervals."
    )
    A = table[table["parameter"] == "alpha"]
    own = table[(table["parameter"] != "alpha") | (table["group"] == table["term"])]
    titles = {"r": "r", "equilibrium": "Equilibrium", "alpha": "A[i,i]"}
    tables = [by_group(caption, own, "parameter", _value, source, titles)]
    if fit.estimates("alpha") and len(study.community.groups) <= MOST_COLUMNS:
        tables.append(
            by_group(f"{kind}: A, the effect of the column's group on the row's.", A, "term", _value, source)
        )
    return tables


def _value(row: Any) -> Cell:
    aside = f"{number(row.lower)} to {number(row.upper)}" if row.p_defined else "in no draw"
    if not math.isnan(measured := getattr(row, "measured", math.nan)):
        aside += f"; measured {measured:g}"
    return Cell(NOTHING if math.isnan(row.value) else number(row.value, 3), aside)
