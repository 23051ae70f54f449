"""The forecasts, and the risk of reaching the floor."""

from collections.abc import Iterator

import pandas as pd

from commdyn.data.wording import count, listing
from commdyn.model.terms.continuation import assumptions
from commdyn.model.terms.trend import PAST_THE_DATA
from commdyn.results.content import Cell, Part, Topic, long_table, numbered
from commdyn.results.labels import level, percent, step_length, with_last_sighting
from commdyn.results.numbers import estimate, precise, probability
from commdyn.results.study import Fit, Study

RISK = 0.05
TEXT = (
    "A forecast carries the uncertainty of the parameters, of chance and of future conditions. It assumes "
    "that the community goes on as it did. The floor is a hundredth of the lowest abundance seen: it "
    "stands for local extinction, though a simulated group can rise from it again."
)


def in_words(fit: Fit, study: Study) -> str:
    last = _last(fit, study)
    ahead = f"Within {count(study.settings['horizon'], 'step')}{step_length(study.community)}"
    floor = "a hundredth of its lowest recorded abundance"
    at_risk = [f"{row.name} ({percent(row.p_floor)})" for row in last[last["p_floor"] >= RISK].itertuples()]
    text = f"{ahead}, the chance that a group falls to {floor} is at least {RISK:.0%} for {listing(at_risk)}."
    if not at_risk:
        text = f"{ahead}, no group has as much as a {RISK:.0%} chance of falling to {floor}."
    if gone := list(last.loc[last["unseen_since"].notna(), "name"]):
        text += f" That assumes that {listing(gone)} can come back, though long unseen."
    return text


def forecasts(study: Study) -> Topic:
    caption = (
        f"Medians and {level(study.interval)} intervals at step {study.settings['horizon']}, on the scale "
        "of the data, and the probability of having reached the floor by then."
    )
    parts = []
    for fit in study.leader_first:
        rows: Iterator[list[Cell | str]] = (
            [
                with_last_sighting(row.name, row.unseen_since),
                str(row.time),
                estimate(row, "median", precise),
                Cell(probability(row.p_floor), strong=row.p_floor >= RISK),
            ]
            for row in _last(fit, study).itertuples()
        )
        table = long_table(
            caption, ["Group", "Time", "Abundance", "P(floor)"], rows, fit.path("forecast"), "most at risk"
        )
        # The first page opens the section.
        parts.append(
            Part([fit], pictures=numbered(study.figures, f"forecast-{fit.name}")[1:], tables=[table])
        )
    return Topic("forecasts", "Forecasts of every group", [TEXT], parts)


def _last(fit: Fit, study: Study) -> pd.DataFrame:
    table = fit.tables["forecast"]
    last = table[table["step"] == table["step"].max()].sort_values("p_floor", ascending=False, kind="stable")
    return last.assign(
        name=last["group"] + " at " + last["site"] if len(study.community.sites) > 1 else last["group"]
    )


def future_conditions(study: Study, brief: bool = False) -> str:
    """What the forecasts assume of any covariates and trends. A `brief` text leaves out how their table was read."""
    community = study.community
    limited = any(fit.model.resources for fit in study.fits.values())
    kinds = (["conditions"] if community.conditions.size else []) + (["resources"] if limited else [])
    trend = [
        PAST_THE_DATA[kind]
        for kind in dict.fromkeys(fit.model.trend for fit in study.fits.values())
        if kind != "none"
    ]
    if not kinds:
        return " ".join(trend)
    which = "Any values not given" if study.future else f"Future {listing(kinds)}"
    return " ".join(
        [
            *(study.future[-1:] if brief else study.future),
            f"{which} were taken to follow their means for the time of year (their overall means, if the "
            "record is under two years or its steps can't show a season), with autoregressive departures that "
            "started from the last one, and whose innovations each draw took from a stretch of the record.",
            *assumptions(community, limited),
            *trend,
        ]
    )


def methods(study: Study) -> dict[str, str]:
    return {
        "Forecasts": (
            f"We simulated {count(study.settings['horizon'], 'step')} past the last sample from posterior "
            "draws, with process noise, keeping abundances between a hundredth of the lowest and a hundred "
            f"times the highest observed. {future_conditions(study, brief=True)}"
        ).strip()
    }
