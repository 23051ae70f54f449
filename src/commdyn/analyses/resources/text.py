"""Resources: how much each group needs, which limits when, and what they change."""

import calendar

import pandas as pd

from commdyn.data.community import Community
from commdyn.results.content import Cell, Part, Table, Topic, long_table, pictures
from commdyn.results.labels import level, percent
from commdyn.results.numbers import estimate, hundredths, median_cell, number, precise, probability
from commdyn.results.study import Fit, Study
from commdyn.results.wide_tables import by_group

SURE = 1000
"""A Bayes factor beyond this, or below its reciprocal, rests on too few draws to quote."""


def half_saturation(study: Study) -> Topic:
    text = (
        "K is the level of a resource, in its own unit, at which it allows half the maximum growth. The data "
        "can only bound the K of a resource that never limits a group: its value there is mostly the prior's."
    )
    parts = []
    for fit in _limited(study):
        caption = f"Half-saturation constants: medians and {level(study.interval)} intervals."
        tables = [by_group(caption, fit.parameter("K"), "term", median_cell, fit.path("parameters"))]
        if len(fit.tables["resource_inclusion"]):
            tables.append(_inclusion(fit))
        parts.append(Part([fit], pictures=pictures(fit.figures, "half_saturation"), tables=tables))
    return Topic("half-saturation", "Which resources each group needs", [text], parts)


def limitation(study: Study) -> Topic:
    text = (
        "At each step the scarcest resource sets growth: the one whose Monod term, R / (R + K), is lowest. "
        "One is always the lowest, but it holds growth back only as far as its term falls below 1."
    )
    parts = [
        Part([fit], pictures=pictures(fit.figures, "limitation"), tables=[_when(fit, study.community)])
        for fit in _limited(study)
    ]
    return Topic("limitation", "Which resource limits when", [text], parts)


def with_and_without(study: Study) -> Topic:
    text = (
        "Each model with resources, beside the same model without them. An interaction that fades when "
        "resources enter may have stood in for a resource that both groups use."
    )
    parts = []
    for limited in _limited(study):
        if limited.name in study.counterparts:
            reduced = study.fits[study.counterparts[limited.name]]
            tables = [_fall(reduced, limited, study.interval)]
            if limited.estimates("alpha"):
                tables.append(_alphas(reduced, limited, study.interval))
            figures = pictures(study.figures, f"resource_effects-{limited.name}")
            parts.append(Part([reduced, limited], pictures=figures, tables=tables))
    return Topic("resources", "What resources change", [text], parts)


def _limited(study: Study) -> list[Fit]:
    return [fit for fit in study.leader_first if fit.model.resources]


def _inclusion(fit: Fit) -> Table:
    def factor(value: float) -> str:
        return f"> {SURE:,}" if value > SURE else f"< {1 / SURE:g}" if value < 1 / SURE else number(value)

    rows = (
        [
            row.group,
            row.resource,
            Cell(probability(row.probability), f"prior {row.prior_probability:g}"),
            Cell(factor(row.bayes_factor)),
            row.evidence,
        ]
        for row in fit.tables["resource_inclusion"].itertuples()
    )
    return long_table(
        "Whether a group needs an optional resource. The Bayes factor is the posterior odds over the prior "
        "odds, and the evidence reads it on Jeffreys' scale.",
        ["Group", "Resource", "Inclusion probability", "Bayes factor", "Evidence"],
        rows,
        fit.path("resource_inclusion"),
    )


def _when(fit: Fit, community: Community) -> Table:
    table = fit.tables["limitation"]
    seasonal = isinstance(community.time, pd.DatetimeIndex) and (community.step.days or 0) <= 31
    if seasonal:
        table = table.assign(month=pd.to_datetime(table["time"], format="ISO8601").dt.month)
    rows = []
    for (group, resource), own in table.groupby(["group", "resource"], sort=False):
        row = [group, resource, Cell(percent(own["p_limiting"].mean())), Cell(hundredths(own["mean"].mean()))]
        if seasonal:
            chance = own.groupby("month")["p_limiting"].mean()
            row.append(months_in_words(list(chance.index[chance > 0.5])))
        rows.append(row)
    caption = "Posterior means over the fitted steps."
    header = ["Group", "Resource", "Steps at which it is lowest", "Mean Monod term"]
    if seasonal:
        header.append("Months")
        caption += " The months are those in which it is the lowest more often than not."
    return long_table(caption, header, rows, fit.path("limitation"))


def months_in_words(months: list[int]) -> str:
    """As in "Apr, Oct–Feb"."""
    if len(months) in (0, 12):
        return "all" if months else "none"
    runs = []
    for first in months:
        if (first - 2) % 12 + 1 not in months:
            last = first
            while last % 12 + 1 in months:
                last = last % 12 + 1
            runs.append("–".join(calendar.month_abbr[month] for month in dict.fromkeys([first, last])))
    return ", ".join(runs)


def _fall(reduced: Fit, limited: Fit, interval: float) -> Table:
    rows = (
        [
            row.group,
            Cell(precise(row.reduced)),
            Cell(precise(row.limited)),
            estimate(row, "median", percent, signed=True),
        ]
        for row in limited.tables["residual_variance"].itertuples()
    )
    return long_table(
        "The variance left to the unmeasured environment, and its fall with resources: the median and "
        f"{level(interval)} interval. A negative fall is a rise. The interval takes the two fits as "
        "independent, so it is wider than it need be.",
        ["Group", f"Variance in {reduced.label}", f"Variance in {limited.label}", "Fall"],
        rows,
        limited.path("residual_variance"),
    )


def _alphas(reduced: Fit, limited: Fit, interval: float) -> Table:
    def cell(row: dict, side: str) -> Cell:
        median, lower, upper = (hundredths(row[f"{name}_{side}"]) for name in ["median", "lower", "upper"])
        return Cell(median, f"{lower} to {upper}", bool(row[f"sign_{side}"]))

    table = limited.tables["alpha_comparison"]
    size = table[["median_reduced", "median_limited"]].abs().max(axis=1)
    rows = (
        [row["source"], row["group"], cell(row, "reduced"), cell(row, "limited")]
        for row in table.loc[size.sort_values(ascending=False).index].to_dict("records")
    )
    return long_table(
        f"Interaction coefficients, largest first, as in table 2 of Mutshinda et al. (2019): medians and "
        f"{level(interval)} intervals. Bold: the interval of the effect excludes zero.",
        ["Effect of", "On", f"α in {reduced.label}", f"α in {limited.label}"],
        rows,
        limited.path("alpha_comparison"),
        "largest",
    )


TOPICS = [half_saturation, limitation, with_and_without]
