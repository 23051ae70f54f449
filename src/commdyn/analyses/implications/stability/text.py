"""How firmly the community returns to its equilibrium, where that is, and how shocks spread."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from commdyn.analyses.implications.stability.tables import LASTING
from commdyn.data.wording import count
from commdyn.results.content import Cell, Part, Table, Topic, long_table, pictures
from commdyn.results.labels import is_contrast, level, percent, step_length, with_last_sighting
from commdyn.results.numbers import estimate, hundredths, number, precise, probability, where_defined
from commdyn.results.study import Fit, Study
from commdyn.results.wide_tables import by_group

METRICS = {
    "probability_stable": (
        "Probability of stability",
        "The share of the draws that return to an equilibrium.",
    ),
    "spectral_radius": (
        "Spectral radius",
        "What is left of the slowest disturbance after a step. Below 1 is stable.",
    ),
    "return_time": ("Return time", "The steps in which the slowest disturbance falls to 37%."),
    "determinant": (
        "Determinant, |det B|^(2/n)",
        "The part of the variance in abundance that the dynamics add.",
    ),
    "reactivity": ("Reactivity", "The more negative, the closer one step brings the community back."),
    "worst_case_reactivity": ("Worst-case reactivity", "Above 0, some disturbance grows before it fades."),
    "cycle_period": (
        "Period of a cycle",
        f"The steps in the most persistent oscillation, if {LASTING:.0%} of its amplitude outlasts one period.",
    ),
    "rank": ("Rank of G", "The number of directions in which the community is regulated."),
}
MOST_AXES = 8
COMPANION = (
    "With delays, these are of the companion matrix, whose determinant has no such meaning and is left out."
)
LOTKA_VOLTERRA = (
    "Under linear density the equilibrium is an arithmetic mean, and a long-run response is the slope there. A "
    "scenario gives the response to a large change."
)


def in_words(fit: Fit, study: Study) -> str:
    table, groups = fit.tables["stability"].set_index("metric"), len(study.community.groups)
    if (rank := int(table.loc["rank", "median"])) < groups:
        return (
            f"In model {fit.name} the community has no equilibrium: it is regulated along "
            f"{count(rank, 'axis', 'axes')}, and drifts along {groups - rank}."
        )
    stable, time = table.loc["probability_stable"], table.loc["return_time"]
    draws, kept = int(stable["draws"]), round(stable["mean"] * stable["draws"])
    if not kept:
        lost = " or loses a group" if fit.model.density == "linear" else ""
        return f"In model {fit.name} the community is unstable{lost} in all {draws:,} draws, so it has no equilibrium."
    where = f"all {draws:,} draws. The" if kept == draws else f"{kept:,} of {draws:,} draws. In those, the"
    return (
        f"In model {fit.name} the community is stable in {where} slowest disturbance fades to 37% in "
        f"{number(time['median'])} ({number(time['lower'])} to {number(time['upper'])}) "
        f"steps{step_length(study.community)}."
    )


def cycle_found(fit: Fit, study: Study) -> str:
    """Only if most draws have one, and they roughly agree on its period."""
    for row in fit.tables["stability"].query("metric == 'cycle_period'").itertuples():
        if row.p_defined >= 0.5 and row.upper < 2 * row.lower:
            return (
                f"In {percent(row.p_defined)} of the draws, a disturbance sets off a cycle, with a period of "
                f"{number(row.median)} ({number(row.lower)} to {number(row.upper)}) "
                f"steps{step_length(study.community)}."
            )
    return ""


def _under_terms(fit: Fit) -> list[str]:
    remarks = [COMPANION] if fit.model.delays > 1 else []
    if fit.model.density == "linear":
        remarks.append("Under linear density, these hold for small departures from the equilibrium.")
    return remarks + fit.undefined("stability", "feasibility")


def metrics(study: Study) -> Topic:
    text = (
        "These describe the dynamics at average conditions. Ignored sampling error makes a community look more "
        "stable than it is."
    )
    parts = []
    for fit in study.leader_first:
        table = fit.tables["stability"]
        rows: list[list[Cell | str]] = []
        for row in table.itertuples():
            key = row.metric.removeprefix("regulated_")
            name, meaning = METRICS[key]
            cell = where_defined(
                row, "median", number if key in ("return_time", "cycle_period") else hundredths
            )
            if key in ("probability_stable", "rank"):
                cell = Cell(f"{row.mean:.0f}" if key == "rank" else probability(row.mean))
            rows.append([name + (", on the regulated axes" if key != row.metric else ""), cell, meaning])
        summary = Table(_caption(study), ["Metric", "Value", "Meaning"], rows, fit.path("stability"))
        axes = [_axes(fit, study)] if len(fit.tables["axes"]) else []
        parts.append(Part([fit], _under_terms(fit), tables=[summary, *axes]))
    return Topic("stability", "Stability", [text], parts)


def equilibrium(study: Study) -> Topic:
    text = (
        "The equilibrium is a geometric mean at average conditions, and is not logged even if the data "
        "were. A long-run response is the change in log abundance when a condition stays one standard "
        "deviation higher, once every group has adjusted. For a category, it is the change from the "
        "reference category."
    )
    parts = []
    for fit in study.leader_first:
        levels, responses = fit.tables["equilibrium"], fit.tables["long_run_response"]
        if not levels["p_defined"].any():
            continue
        rows: Iterator[list[Cell | str]] = (
            [with_last_sighting(row.group, row.unseen_since), where_defined(row, "median", precise)]
            for row in levels.itertuples()
        )
        tables = [long_table(_caption(study), ["Group", "Equilibrium"], rows, fit.path("equilibrium"))]
        if len(responses):
            units = responses.drop_duplicates("condition").set_index("condition")["condition_unit"]
            titles = {
                name: name if is_contrast(study.community, name) else f"{name} +{precise(unit)}"
                for name, unit in units.items()
            }
            caption = f"Long-run responses. {_caption(study)} Bold: the interval excludes zero."
            cell = partial(estimate, centre="median", write=hundredths, signed=True)
            tables.append(
                by_group(caption, responses, "condition", cell, fit.path("long_run_response"), titles)
            )
        remarks = [LOTKA_VOLTERRA] if fit.model.density == "linear" else []
        parts.append(
            Part([fit], remarks + fit.undefined("stability", "feasibility", "equilibrium"), tables=tables)
        )
    return Topic("equilibrium", "Equilibrium and long-run responses", [text], parts)


def shocks(study: Study) -> Topic:
    text = (
        "An impulse response follows a shock to one group alone. The error of a forecast is split among the "
        "groups whose shocks cause it; a share below zero damps the others. Without interactions no shock "
        "can spread. Every model's responses are in its impulse_responses.csv."
    )
    parts = []
    for fit in study.leader_first:
        figures = pictures(study.figures, f"impulse_responses-{fit.name}", f"forecast_variance-{fit.name}")
        tables = [_own_shares(fit, study)] if fit.estimates("alpha") else []
        if figures or tables:
            parts.append(Part([fit], pictures=figures, tables=tables))
    return Topic("shocks", "How shocks spread", [text], parts)


def _caption(study: Study) -> str:
    return f"Medians and {level(study.interval)} intervals."


def _own_shares(fit: Fit, study: Study) -> Table:
    table = fit.tables["forecast_variance"]
    step = table["step"].max()
    own = table[(table["step"] == step) & (table["group"] == table["source"])]
    return long_table(
        f"The variance of the forecast error at step {step}: means and {level(study.interval)} intervals.",
        ["Group", "Share from its own shocks"],
        ([row.group, where_defined(row, "mean", percent)] for row in own.itertuples()),
        fit.path("forecast_variance"),
    )


def _axes(fit: Fit, study: Study) -> Table:
    axes: pd.DataFrame = fit.tables["axes"]
    titles = {row.axis: f"{row.axis}, {row.kind}" for row in axes.itertuples() if row.axis <= MOST_AXES}
    total = axes["axis"].nunique()
    return by_group(
        "Each group's loading on the axes. Growth responds only to the regulated ones, and the community "
        f"wanders freely along the drifting ones. Axes of one kind can be rotated at will. {_caption(study)}"
        + (f" Shown: {len(titles)} of {total} axes." if len(titles) < total else ""),
        axes,
        "axis",
        lambda row: estimate(row, "median", hundredths),
        fit.path("axes"),
        titles,
    )
