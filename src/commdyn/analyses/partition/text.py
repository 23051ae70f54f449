"""Both partitions in full."""

from typing import Any

import pandas as pd

from commdyn.results.content import Cell, Part, Topic, long_table, pictures
from commdyn.results.labels import COMPONENT_NAMES, abundance_sources, level, modelled, percent, sentence_case
from commdyn.results.numbers import estimate, share_cell
from commdyn.results.study import Fit, Study
from commdyn.results.wide_tables import by_group

TEXT = [
    "The exact partition gives each term of the expected growth its covariance with their sum, so that the "
    "shares add up to the variance of growth. The published partition, of Mutshinda et al. (2019), counts "
    "each term's own variance and drops the covariances. The two differ most when groups rise and fall "
    "together. Use the published one to compare with that paper.",
    "The data fix the sum of unmeasured environment and demographic chance better than they fix its split.",
]
TITLES = {component: sentence_case(name) for component, name in COMPONENT_NAMES.items()}
ABUNDANCE_METHOD = (
    "To ask why abundance varied, we passed each input to a group's growth (interactions, conditions, season, trend, "
    "resources and the residual) through its own regulation, part[t] = (1 + G[i,i]) part[t−1] + input[t], and "
    "took the fading first value as one more part. We gave each part its covariance with log abundance."
)


def partitions(study: Study) -> Topic:
    parts = [part(study, fit, leads=not place) for place, fit in enumerate(study.leader_first)]
    return Topic("partitions", "Both partitions of growth", TEXT, parts)


def abundance(study: Study) -> Topic:
    text = (
        "Each source of growth is passed through the group's own regulation, and gets its covariance with log "
        "abundance. So a slow driver can have a large share here and a small one in growth. What passes through "
        "another group counts as an interaction. The return from the start is the course from the first value to the "
        "level that the average conditions of the record set. So where a condition changed for good, as a treatment "
        "does, part of its effect counts there."
    )
    caption = f"Shares of the variance in log abundance: means and {level(study.interval)} intervals."
    parts = []
    for place, fit in enumerate(study.leader_first):
        shares, overall = abundance_sources(fit.tables)
        if len(overall) > 1:
            table = by_group(
                caption, shares, "component", share_cell, fit.path("partition_abundance"), TITLES
            )
            shown = pictures(fit.figures, "partition_abundance") if place else []
            parts.append(Part([fit], pictures=shown, tables=[table]))
    return Topic("abundance", "The partition of abundance", [text], parts)


def _ratio(row: Any) -> Cell:
    return estimate(row, "median", percent)


def environment(study: Study) -> Topic:
    text = (
        "The environment is all that the measured conditions, any season or trend, and the unmeasured environment add "
        "to growth. Its covariance between two groups is their tendency to have good and bad steps together. A share "
        "of that can lie anywhere when the covariance is near zero."
    )
    summary, parts = f"and {level(study.interval)} intervals", []
    for fit in study.leader_first:
        shares, source = fit.tables["partition_environment"], fit.path("partition_environment")
        if shares.empty:
            continue
        own = shares["group"] == shares["source"]
        caption = f"Shares of the environmental variance: means {summary}."
        tables = [by_group(caption, shares[own], "condition", share_cell, source)]
        if len(pairs := shares[~own].sort_values("sd")):
            rows = ([row.group, row.source, _ratio(row)] for row in pairs.itertuples())
            caption = (
                f"The conditions' share of the environmental covariance, surest first: medians {summary}."
            )
            tables.append(long_table(caption, ["Group", "With", "Share"], rows, source, "surest"))
        parts.append(Part([fit], pictures=pictures(fit.figures, "environment"), tables=tables))
    return Topic("environment", "How much of the environment was measured", [text], parts)


def part(study: Study, fit: Fit, leads: bool) -> Part:
    shares, groups = fit.tables["partition"], study.community.groups
    if len(groups) > 1:
        label = "Mean of the groups"
        while label in groups:
            label += " "
        shares = pd.concat([fit.tables["partition_community"].assign(group=label), shares], ignore_index=True)
    summary = f"means and {level(study.interval)} intervals"
    tables = []
    for method, own in shares.groupby("method", sort=False):
        caption = f"The {method} partition: {summary}."
        tables.append(
            by_group(caption, modelled(own), "component", share_cell, fit.path("partition"), TITLES)
        )
    single = fit.tables["partition_conditions"].query("method == 'exact'")
    if single["condition"].nunique() > 1:
        caption = f"Each condition's exact share: {summary}."
        tables.append(by_group(caption, single, "condition", share_cell, fit.path("partition_conditions")))
    if fit.estimates("alpha"):
        ratios = fit.tables["partition_groupings"].query("grouping == 'density_of_biotic'")
        caption = (
            f"Self-regulation's share of the biotic part: medians and {level(study.interval)} intervals. It is above "
            "100% where the interactions damp the variation."
        )
        methods = {"exact": "Exact", "published": "Published"}
        tables.append(by_group(caption, ratios, "method", _ratio, fit.path("partition_groupings"), methods))
    # The leading model's partition opens the page.
    figures = (["partition"] if not leads else []) + ["partition_by_group", "variability", "abiotic_biotic"]
    return Part([fit], pictures=pictures(fit.figures, *figures), tables=tables)


def methods(study: Study) -> dict[str, str]:
    return {"Partition of abundance": ABUNDANCE_METHOD}


TOPICS = [abundance, partitions, environment]
