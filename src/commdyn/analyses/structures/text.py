"""What the structures for many groups find: the effects that are included, and the drivers."""

import pandas as pd

from commdyn.data.wording import count, listing
from commdyn.results.content import Cell, Part, Table, Topic, long_table, pictures
from commdyn.results.labels import level
from commdyn.results.numbers import (
    clear,
    effect_cell,
    number,
    probability,
    share_cell,
    share_in_words,
)
from commdyn.results.study import Fit, Study
from commdyn.results.wide_tables import by_group

KINDS = {"G": ("interaction", "Source"), "beta": ("condition effect", "Condition")}
MOST_DRIVERS = 3


def selection(study: Study) -> Topic:
    text = (
        "A sparse model lets each effect be present or absent. The Bayes factor is how many times the data "
        "raised the odds that it is present: above 3 is substantial, and above 10 strong. Below 1, the data "
        "speak against it. An effect that is in every draw has only a lower bound."
    )
    parts = [
        Part(
            [fit],
            [included(fit)],
            pictures(fit.figures, "inclusion"),
            [_evidence(rows, fit) for _, rows in fit.tables["selection"].groupby("parameter")],
        )
        for fit in study.leader_first
        if len(fit.tables["selection"])
    ]
    return Topic("selection", "Which effects the data call for", [text], parts)


def drivers(study: Study) -> Topic:
    text = (
        "A driver is a weighted sum of the groups' log abundances, to which any group may respond a step "
        "later. It is a statistical summary: a shared response to something unmeasured can make one too. "
        "Its sign is arbitrary. The shares always sum to 100%, so read them beside the influence, which is "
        "the variance of growth that the driver causes, over the variance of a group's log abundance."
    )
    parts = []
    for fit in study.leader_first:
        if len(shares := fit.tables["drivers"]):
            rows: list[list[Cell | str]] = [
                [str(row.driver), share_cell(row), Cell(number(row.influence))] for row in shares.itertuples()
            ]
            caption = f"Means and {level(study.interval)} intervals."
            header = ["Driver", "Share of the influence", "Influence"]
            tables = [Table(caption, header, rows, fit.path("drivers")), _loadings(fit, caption)]
            parts.append(Part([fit], [first_driver(fit)], pictures(fit.figures, "drivers"), tables))
    return Topic("drivers", "Community-level drivers", [text], parts)


def included(fit: Fit) -> str:
    """How many effects are more likely present than not; empty for a model that selects none."""
    return " ".join(
        f"Of {count(len(rows), f'possible {KINDS[kind][0]}')}, "
        f"{count((rows['probability'] > 0.5).sum(), 'is', 'are')} more likely present than not, from a "
        f"prior probability of {rows['prior_probability'].iloc[0]:g}."
        for kind, rows in fit.tables["selection"].groupby("parameter")
    )


def first_driver(fit: Fit) -> str:
    """Who makes the strongest driver, and who responds; empty for a model with none."""
    if fit.tables["drivers"].empty:
        return ""
    first, loadings = next(fit.tables["drivers"].itertuples()), fit.tables["driver_loadings"]
    loadings = loadings[loadings["driver"] == first.driver].sort_values("mean", key=abs, ascending=False)
    text = []
    if len(fit.tables["drivers"]) > 1:
        text.append(f"The first driver has {share_in_words(first)} of the drivers' influence.")
    for role, verb, noun in [
        ("contribution", "contributes", "contributions"),
        ("response", "responds", "responses"),
    ]:
        rows = [row for row in loadings[loadings["role"] == role].itertuples() if clear(row)]
        found = [f"{row.group} ({'+' if row.mean > 0 else '−'})" for row in rows]
        driver = "it" if text else "the driver"
        text.append(
            f"The clear {noun} to {driver} are those of {listing(found, 5)}."
            if found
            else f"No group clearly {verb} to {driver}."
        )
    return " ".join(text)


def _evidence(rows: pd.DataFrame, fit: Fit) -> Table:
    noun, source = KINDS[rows["parameter"].iloc[0]]
    return long_table(
        f"The evidence for each {noun}, likeliest first.",
        [source, "Affected group", "Probability", "Bayes factor", "Evidence"],
        (
            [
                row.term,
                row.group,
                Cell(probability(row.probability), strong=row.probability > 0.5),
                Cell({0: "< ", 1: "> "}.get(row.probability, "") + number(row.bayes_factor)),
                row.evidence,
            ]
            for row in rows.sort_values("probability", ascending=False, kind="stable").itertuples()
        ),
        fit.path("selection"),
        "likeliest",
    )


def _loadings(fit: Fit, caption: str) -> Table:
    loadings, total = fit.tables["driver_loadings"], len(fit.tables["drivers"])
    shown = loadings[loadings["driver"] <= MOST_DRIVERS].sort_values("driver", kind="stable")
    return by_group(
        f"{caption} Groups are in their own standard deviations. Bold: the interval excludes zero."
        + (f" Shown: {MOST_DRIVERS} of {total} drivers." if total > MOST_DRIVERS else ""),
        shown.assign(title=shown["role"].str.capitalize() + " to " + shown["driver"].astype(str)),
        "title",
        effect_cell,
        fit.path("driver_loadings"),
    )


def methods(study: Study) -> dict[str, str]:
    fits, text = study.fits.values(), []
    if any(len(fit.tables["selection"]) for fit in fits):
        text.append(
            "Under sparse interactions, an effect's inclusion probability was the share of the draws that "
            "included it, and its Bayes factor the posterior odds over the prior odds (Mutshinda 2010)."
        )
    if any(len(fit.tables["drivers"]) for fit in fits):
        text.append(
            "A community-level driver (Ovaskainen et al. 2017) is a weighted sum of log abundances to which "
            "every group may respond. As only the product of weights and responses is identified, we rotated "
            "each draw so that its drivers were uncorrelated, of unit variance and in order of influence: "
            "the variance of growth that a driver causes, in units of each group's variance, averaged over "
            "groups."
        )
    return {"Interaction structures": " ".join(text)}


TOPICS = [selection, drivers]
