"""What passes between groups: interactions, and shared responses to the environment."""

from typing import Any

from commdyn.analyses.interactions.tables import LEAST_SURE, directed_links
from commdyn.results.content import Cell, Part, Table, Topic, long_table, pictures
from commdyn.results.labels import level
from commdyn.results.numbers import effect_cell, hundredths, probability
from commdyn.results.study import Fit, Study

SIGNS = {-1: "−", 0: "0", 1: "+"}
METHOD = (
    f"We listed the interactions whose sign had a posterior probability of at least {1 - LEAST_SURE:.0%}."
)


def interactions(study: Study) -> Topic:
    text = [
        "α is the effect of one group on another's growth, relative to the strength of the affected "
        "group's effect on itself. Negative is harmful. These are statistical links from one step to the "
        "next: a shared response to something unmeasured can make one too.",
        f"A link is listed if the model gives its sign a probability of at least {1 - LEAST_SURE:.0%}. That is not the "
        "probability that the link exists, and it misses whatever the model leaves out. So a listed link can "
        "still be false.",
        f"A pair's type counts a sign when its {level(study.interval)} interval excludes zero. Neutral "
        "means that neither sign is clear, and not that there is no effect. The last column has the rule "
        "of Mutshinda et al. (2019), that the mean is one standard deviation from zero, which marks up to "
        "a third of the effects that are truly zero.",
    ]
    parts = [
        Part([fit], [], pictures(fit.figures, "interactions", "network"), [*_listed(fit), types(fit)])
        for fit in study.leader_first
        if fit.estimates("alpha")
    ]
    return Topic("interactions", "Interactions between groups", text, parts)


def correlations(study: Study) -> Topic:
    text = "A positive correlation means that two groups have their unexplained good and bad steps together."
    caption = (
        f"Means and {level(study.interval)} intervals, strongest first. Bold: the interval excludes zero."
    )
    parts = []
    for fit in study.leader_first:
        if len(pairs := fit.parameter("correlation").sort_values("mean", key=abs, ascending=False)):
            rows = ([row.group, row.term, effect_cell(row)] for row in pairs.itertuples())
            table = long_table(
                caption, ["Group", "With", "Correlation"], rows, fit.path("parameters"), "strongest"
            )
            parts.append(Part([fit], pictures=pictures(fit.figures, "correlations"), tables=[table]))
    return Topic("correlations", "Environmental correlations", [text], parts)


def _listed(fit: Fit) -> list[Table]:
    rows = [
        [
            row.source,
            row.group,
            "helpful" if row.sign > 0 else "harmful",
            Cell(hundredths(row.alpha)),
            Cell(probability(row.false_sign)),
        ]
        for row in directed_links(fit.tables["interactions"]).query("listed").itertuples()
    ]
    header = ["Effect of", "On", "Sign", "Median α", "P(other sign)"]
    table = long_table("The listed links, surest first.", header, rows, fit.path("interactions"), "surest")
    return [table] if rows else []


def types(fit: Fit) -> Table:
    pairs = fit.tables["interactions"]
    sureness = pairs[["p_positive", "p_negative", "p_positive_reverse", "p_negative_reverse"]].max(axis=1)
    rows = (
        [
            row["group"],
            row["source"],
            _effect(row, ""),
            _effect(row, "_reverse"),
            _type(row, ""),
            _type(row, "_one_sd"),
        ]
        for row in pairs.loc[sureness.sort_values(ascending=False, kind="stable").index].to_dict("records")
    )
    return long_table(
        "Interaction types, surest first, as in table 1 of Mutshinda et al. (2019). Medians of α, with the "
        "probability of the likelier sign. The signs are those of the effects on A and on B.",
        ["A", "B", "α of B on A", "α of A on B", "Type", "Type at one SD"],
        rows,
        fit.path("interactions"),
        "surest",
    )


def _effect(row: dict[str, Any], way: str) -> Cell:
    chance, sign = max((row[f"p_positive{way}"], "+"), (row[f"p_negative{way}"], "−"))
    if not chance:
        return Cell("0", "fixed")
    return Cell(hundredths(row[f"alpha{way}"]), f"P({sign}) {probability(chance)}", bool(row[f"sign{way}"]))


def _type(row: dict[str, Any], rule: str) -> str:
    return (
        f"{row[f'type{rule}']} "
        f"({SIGNS[row[f'sign{rule}']]},\N{NO-BREAK SPACE}{SIGNS[row[f'sign{rule}_reverse']]})"
    )


def methods(study: Study) -> dict[str, str]:
    return {"Links": METHOD} if any(fit.estimates("alpha") for fit in study.fits.values()) else {}


TOPICS = [interactions, correlations]
