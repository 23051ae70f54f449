"""What each scenario would change."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from commdyn.analyses.partition.sentences import by_chance
from commdyn.data.wording import count, listing
from commdyn.results.content import Cell, Part, Table, Topic, long_table, numbered, pictures
from commdyn.results.labels import EFFECT_NAMES, ROUNDING, level, percent
from commdyn.results.numbers import NOTHING, clear, estimate, hundredths, number, probability
from commdyn.results.study import Fit, Study

TEXT = (
    "Changes are of expected log abundance, against no change. The direct effect is what a group would "
    "undergo if the other groups, bar any that are held, stayed as they would have been; the rest passes "
    "through them. A scenario assumes that the fitted effects are causal, and that a lasting change acts "
    "as the variation from step to step did."
)
UNLINKED = (
    "Model {} has no interactions, so it fixes at zero whatever would pass between groups. That is an "
    "assumption, not a finding."
)


def in_words(study: Study, place: int) -> Part:
    """From the best model that can answer. Holding a group tells something only where groups interact."""
    fits = study.leader_first
    able = [fit for fit in fits if _overview(fit, place).answered]
    if not able:
        row = _overview(fits[0], place)
        return Part([], [f"{row.changes}. No model can answer this. {row.note}"])
    linked = [fit for fit in able if fit.estimates("alpha")]
    fit = linked[0] if linked and _fixed(_totals(able[0], place)).any() else able[0]
    row, totals = _overview(fit, place), _totals(fit, place)
    free = totals[~totals["group"].isin(list(study.settings["scenarios"][row.scenario]))]
    source = f"model {fit.name}" + (
        " (the chosen model lacks a term that this needs)" if fit is not fits[0] else ""
    )
    text = [f"{row.changes}, in {source}. {_long_run(free, study.interval)}"]
    notes = [*_notes(fit, place), *_unlinked(fit, study)]
    if beyond := list(totals.loc[totals["beyond_data"], "group"]):
        notes.append(f"The change would take {listing(beyond)} beyond the abundances that were seen.")
    warning = "Extrapolation. This scenario lies outside the range of the data." if row.outside_range else ""
    return Part([fit], [*text, " ".join(notes)], warning=warning)


def topic(study: Study, place: int) -> Topic:
    parts, fits = [], study.leader_first
    for fit in sorted(fits, key=lambda fit: not _overview(fit, place).answered):
        if not _overview(fit, place).answered:
            parts.append(Part([fit], _notes(fit, place)))
            continue
        figures = pictures(study.figures, f"scenario-{fit.name}-{place + 1}")
        figures += numbered(study.figures, f"scenario_paths-{fit.name}-{place + 1}")
        text = [*_notes(fit, place), *_unlinked(fit, study)]
        parts.append(Part([fit], text, figures, [_table(fit, place, study)]))
    return Topic(f"scenario-{place + 1}", _overview(fits[0], place).scenario, [TEXT], parts)


def _overview(fit: Fit, place: int) -> Any:
    return fit.tables["scenarios"].iloc[place]


def _rows(fit: Fit, place: int, table: str) -> pd.DataFrame:
    return fit.tables[table][fit.tables[table]["scenario"] == _overview(fit, place).scenario]


def _totals(fit: Fit, place: int) -> pd.DataFrame:
    return _rows(fit, place, "scenario_long_run").query("effect == 'total'")


def _unlinked(fit: Fit, study: Study) -> list[str]:
    return (
        [UNLINKED.format(fit.name)] if len(study.community.groups) > 1 and not fit.estimates("alpha") else []
    )


def _fixed(rows: Any) -> Any:
    """For a row or a table: whether a change is zero in every draw."""
    return abs(rows.lower) + abs(rows.upper) + rows.sd < ROUNDING


def _notes(fit: Fit, place: int) -> list[str]:
    row = _overview(fit, place)
    note = [row.note] if isinstance(row.note, str) and row.note else []
    return note + fit.undefined("scenario", "scenario_split", term=row.scenario)


def _long_run(totals: pd.DataFrame, interval: float) -> str:
    if len(totals) and totals["median"].isna().all():
        return "There is no long-run change, as the community doesn't settle. The paths show where it heads."
    free = totals[~_fixed(totals)].sort_values("median", key=abs, ascending=False)
    if free.empty:
        return "The model leaves no group free to respond."
    write = _in_one_unit(free.query("lower > 0 or upper < 0")[["lower", "upper"]].to_numpy())
    found = [
        f"{row.group} ({write(row.median)}; {write(row.lower)} to {write(row.upper)})"
        for row in free.itertuples()
        if clear(row)
    ]
    among = f"Of {count(len(free), 'group')} free to respond"
    change = f"a long-run change whose {level(interval)} interval excludes zero"
    if not found:
        return f"{among}, none has {change}."
    return (
        f"{among}, {len(found)} {'has' if len(found) == 1 else 'have'} {change}: {listing(found, 5)}."
        + by_chance(len(found), len(free), interval)
    )


def _in_one_unit(changes: np.ndarray) -> Callable[[float], str]:
    """Writes a change in log abundance in percent if all of these are moderate, or else as a ratio."""
    if ((changes < math.log(0.1)) | (changes > math.log(3))).any():
        return lambda change: f"× {number(math.exp(min(change, 700)))}"
    return lambda change: ("+" if change > 0.0005 else "") + percent(math.expm1(change))


def _change(row: Any) -> Cell:
    return Cell("0", "fixed") if _fixed(row) else estimate(row, "median", hundredths, signed=True)


def _table(fit: Fit, place: int, study: Study) -> Table:
    changes = {(row.group, row.effect): row for row in _rows(fit, place, "scenario_long_run").itertuples()}
    horizon = study.settings["horizon"]
    paths = _rows(fit, place, "scenario_paths")
    rows, write = [], _in_one_unit(_totals(fit, place)["median"].to_numpy())
    for last in paths[(paths["step"] == horizon) & (paths["effect"] == "total")].itertuples():
        total = changes[last.group, "total"]
        known = total.p_defined > 0 and not _fixed(total)
        rows.append(
            [
                last.group + (" (beyond the data)" if total.beyond_data else ""),
                _change(last),
                *(_change(changes[last.group, effect]) for effect in EFFECT_NAMES),
                Cell(write(total.median) if known else NOTHING),
                Cell(probability(total.p_increase) if known else NOTHING),
            ]
        )
    return long_table(
        f"Medians and {level(study.interval)} intervals. Bold: the interval excludes zero. All but the "
        "first column of numbers are of the long run. Medians of the parts need not add up.",
        ["Group", f"At step {horizon}", *EFFECT_NAMES.values(), "Abundance", "P(rise)"],
        rows,
        fit.path("scenario_long_run"),
    )
