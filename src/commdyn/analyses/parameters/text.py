"""Each group's own growth, and what the conditions do to it."""

from functools import partial
from typing import Any

from commdyn.analyses.parameters.process_terms import process_terms
from commdyn.data.wording import in_full, listing
from commdyn.results.content import Cell, Part, Topic, long_table, pictures
from commdyn.results.labels import MANY_SITES, effects_of_conditions, is_contrast, level, percent
from commdyn.results.numbers import (
    effect_cell,
    estimate,
    number,
    precise,
    probability,
    share_cell,
    where_defined,
)
from commdyn.results.study import Fit, Study
from commdyn.results.wide_tables import by_group

HEAVY = 10
"""Tails with fewer degrees of freedom than this are called heavy."""
RATES = [
    "The growth rate r, the carrying capacity k and the doubling time depend on the unit of abundance: r "
    "is the growth per step when every group's abundance is 1 in that unit, which may lie far outside the "
    "data. Compare them only between studies in the same unit, and not with rates from a laboratory. The "
    "density feedback h has no such dependence: near 0 a group drifts, and near 1 it forgets its abundance "
    "in one step.",
    "k is r / h, on the log scale, with the other groups at 1. Ratios have heavy tails, so the medians lead.",
]
SYNCHRONY = (
    "Under synchrony, the environmental noise of a step was the sum of a part that all sites shared and a local part, "
    "and C was the sum of their covariances. We report the shared part of each group's variance. Tests of the "
    "residuals were by generalised least squares."
)


def rates(study: Study) -> Topic:
    parts = [_rates(fit, study.interval) for fit in study.leader_first if fit.estimates("h")]
    return Topic("growth", "Growth rates, carrying capacities and feedback", RATES, parts)


def condition_effects(study: Study) -> Topic:
    community = study.community
    scales = community.condition_scale.to_series()
    contrasts = [name for name in scales.index if is_contrast(community, name)]
    units = [f"{precise(scale)} for {name}" for name, scale in scales.items() if name not in contrasts]
    text = ["An effect is the change in growth per step when a condition is one standard deviation higher."]
    if units:
        text.append(f"In the data's own units, a standard deviation is {in_full(units)}.")
    if contrasts:
        text.append(f"For a category, it is the change from the reference category: {listing(contrasts)}.")
    if 1 < len(community.sites) <= MANY_SITES:
        text.append("A site's effect is its intercept: it adds to the growth of a group at that site.")
    caption = f"Means and {level(study.interval)} intervals. Bold: the interval excludes zero."
    parts = []
    for fit in study.leader_first:
        if len(beta := effects_of_conditions(fit.tables["parameters"])):
            table = by_group(caption, beta, "term", partial(estimate, signed=True), fit.path("parameters"))
            parts.append(Part([fit], pictures=pictures(fit.figures, "conditions"), tables=[table]))
    return Topic("conditions", "Effects of the conditions", [" ".join(text)], parts)


def optima(study: Study) -> Topic:
    text = (
        "A curved condition has a slope, which is its effect at its mean, and a square. The optimum is where growth "
        "peaks, in the condition's own unit. It exists only in the draws whose curve bends down."
    )
    caption = (
        f"Medians and {level(study.interval)} intervals. An optimum outside the record is an extrapolation."
    )
    header, parts = ["Group", "Condition", "Optimum", "P(peak)", "P(peak within the range)"], []
    for fit in study.leader_first:
        rows = [
            [
                row.group,
                row.condition,
                estimate(row, "median", precise),
                *(Cell(probability(p)) for p in (row.p_peak, row.p_within)),
            ]
            for row in fit.tables["optimum"].itertuples()
        ]
        if rows:
            table = long_table(caption, header, rows, fit.path("optimum"))
            parts.append(Part([fit], pictures=pictures(fit.figures, "curves"), tables=[table]))
    return Topic("optima", "Optima of the curved conditions", [text], parts)


def optima_found(fit: Fit, interval: float) -> str:
    if (table := fit.tables["optimum"]).empty:
        return ""
    found = [
        f"{row.group} at {row.condition} {precise(row.median)} ({precise(row.lower)} to {precise(row.upper)})"
        for row in table[table["p_within"] >= interval].itertuples()
    ]
    if not found:
        return f"No group has a clear optimum within the recorded range of {listing(fit.model.curved, joint='or')}."
    return f"Growth peaks within the recorded range for {listing(found, 4)}."


def trends(study: Study) -> Topic:
    text = (
        "A trend stands for a slow driver that was not measured. It and a weak self-regulation both make slow changes, "
        "so each takes some variance from the other."
    )
    fits = [fit for fit in study.leader_first if fit.model.trend != "none"]
    return Topic(
        "trends", "Trends", [text], [Part([fit], pictures=pictures(fit.figures, "trend")) for fit in fits]
    )


def synchrony(study: Study) -> Topic:
    text = (
        "Synchrony is the part of a group's unmeasured environment that all the sites share in a step. The higher it "
        "is, the less each further site adds to what is known of anything else that they share, such as the weather."
    )
    parts = []
    for fit in study.leader_first:
        if rows := [[row.group, share_cell(row)] for row in fit.parameter("synchrony").itertuples()]:
            caption = f"Means and {level(study.interval)} intervals."
            table = long_table(caption, ["Group", "Synchrony"], rows, fit.path("parameters"))
            parts.append(Part([fit], pictures=pictures(fit.figures, "synchrony"), tables=[table]))
    return Topic("synchrony", "Synchrony of the sites", [text], parts)


def synchrony_found(fit: Fit) -> str:
    if (shares := fit.parameter("synchrony")["mean"]).empty:
        return ""
    span = " to ".join(dict.fromkeys(percent(share) for share in (shares.min(), shares.max())))
    return (
        f"The sites share {span} of a group's unmeasured environment in each step. The intervals and the scores allow "
        "for that."
    )


def _rates(fit: Fit, interval: float) -> Part:
    doubling = fit.parameter("doubling_time")
    titles = {
        "r": "Maximum growth rate μ" if fit.model.resources else "Growth rate r",
        "k": "Carrying capacity k",
        "h": "Feedback h",
        "doubling_time": f"Doubling time ({doubling['term'].iloc[0]})",
    }
    caption = f"Medians and {level(interval)} intervals."
    if (doubling["p_defined"] < 1).any():
        caption += (
            " A doubling time exists only in the draws with a positive growth rate, and summarises those."
        )
    rows = fit.tables["parameters"]
    table = by_group(
        caption, rows[rows["parameter"].isin(titles)], "parameter", _rate, fit.path("parameters"), titles
    )
    text, tables = [], [table]
    if fit.model.resources:
        text.append(
            "With resources, μ, h and the doubling time are those of a group that no resource limits. "
            "At any step, limitation scales μ and h down."
        )
    if fit.model.density == "linear":
        text.append(
            "This model has linear density. So r is the intrinsic rate, with every group at 0, and has no dependence "
            "on the unit. k is the log of a group's carrying capacity on its own, and h and α are at mean abundances."
        )
    if len(delayed := fit.parameter("G_delayed")):
        text.append(
            "With delays, h is summed over them, and so is the feedback on a lasting change in abundance."
        )
        caption = (
            f"A group's effect on its own growth after each delay: means and {level(interval)} intervals."
        )
        titles = {delay: f"{delay} steps back" for delay in delayed["term"]}
        tables.append(by_group(caption, delayed, "term", effect_cell, fit.path("parameters"), titles))
    return Part([fit], text, pictures(fit.figures, "growth"), tables)


def tails_found(fit: Fit) -> str:
    if (rows := fit.parameter("freedom")).empty:
        return ""
    [row] = rows.itertuples()
    freedom = estimate(row, "median")
    meaning = "That is close to normal."
    if row.median < HEAVY:
        meaning = "A few steps are far more extreme than the rest. They weigh less in the effects, but count as chance."
    return (
        f"The noise has Student's tails, with {freedom.text} ({freedom.aside}) degrees of freedom. {meaning}"
    )


def _rate(row: Any) -> Cell:
    return where_defined(row, "median", precise if row.parameter == "k" else number)


def models(study: Study) -> dict[str, str]:
    accounts = dict.fromkeys(
        account for fit in study.fits.values() for _, account in process_terms(fit.model)
    )
    return {"Terms of the process": " ".join(accounts)} if accounts else {}


def methods(study: Study) -> dict[str, str]:
    return {"Synchrony": SYNCHRONY} if any(fit.estimates("synchrony") for fit in study.fits.values()) else {}


TOPICS = [rates, condition_effects, optima, trends, synchrony]
