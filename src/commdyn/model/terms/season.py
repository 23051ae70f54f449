"""Yearly harmonics. Past the data they follow the calendar."""

import numpy as np
import pandas as pd

from commdyn.config.model import ModelSettings
from commdyn.data.community import YEAR_DAYS, Community
from commdyn.data.wording import Note, count
from commdyn.errors import CommdynError
from commdyn.model.terms.term import Columns, Steps, Term

MOST_TRIED = 4
WHOLE_YEAR = 0.95
"""The years that a record must cover to show a season."""


def harmonics(time: pd.Index, community: Community, number: int) -> Columns:
    """Sines and cosines of the time of year, with unit variance over a whole year."""
    return {
        f"season {name} {k}": np.sqrt(2) * wave(2 * np.pi * k * (years(time, community) % 1))
        for k in range(1, number + 1)
        for name, wave in [("sin", np.sin), ("cos", np.cos)]
    }


def years(time: pd.Index, community: Community) -> np.ndarray:
    """Years since the start of one. Without dates, a year starts at step 0."""
    if isinstance(time, pd.DatetimeIndex):
        days = (time - pd.Timestamp("2000-01-01")) / pd.Timedelta(days=1)
    elif community.step.days is None:
        raise ValueError("steps of unknown length have no time of year")
    else:
        days = time / community.spacing * community.step.days
    return np.asarray(days / YEAR_DAYS)


def years_covered(community: Community) -> float:
    """The years from the first fitted step to the end of the last. The length of a step must be known."""
    return (
        float(np.ptp(years(community.time[community.in_use.to_numpy()], community)))
        + (community.step.days or 0) / YEAR_DAYS
    )


def most_harmonics(community: Community) -> int:
    """As many as the step can show. The last has two steps to its period."""
    return int(YEAR_DAYS / community.step.days / 2 + 0.01) if community.step.days else 0


def implied_harmonics(community: Community) -> int:
    """How many are worth trying. Numbered days may be those of an experiment, and so need a longer record."""
    needed = WHOLE_YEAR if isinstance(community.time, pd.DatetimeIndex) else 3
    most = min(most_harmonics(community), MOST_TRIED)
    return most if most and years_covered(community) >= needed else 0


def _columns(model: ModelSettings, community: Community, steps: Steps) -> Columns:
    columns = harmonics(steps.time, community, model.season)
    if model.season and YEAR_DAYS / (community.step.days or 1) < 2 * model.season + 0.9:
        # With two steps to a period, the sine and the cosine both just alternate, and one is enough.
        last = list(harmonics(community.time, community, model.season).items())[-2:]
        del columns[min(last, key=lambda item: item[1].var())[0]]
    return columns


def _phrase(model: ModelSettings, community: Community) -> str:
    return f"{count(model.season, 'yearly harmonic')} among the conditions" if model.season else ""


def _check(model: ModelSettings, community: Community) -> list[Note]:
    if not model.season:
        return []
    if community.step.days is None:
        raise CommdynError("a season needs to know how long a step is. Set data.step, such as `7 days`.")
    if model.season > (most := most_harmonics(community)):
        raise CommdynError(
            f"steps of {community.step.label} can't show {model.season} seasonal harmonics. "
            f"Set season to {most}{' or less' if most > 0 else ''}."
        )
    if years_covered(community) >= WHOLE_YEAR:
        return []
    text = (
        "The record is under a year, so its season can't be told from a trend or from growth. Set season: 0."
    )
    return [Note(text, "warning")]


SEASON = Term("season", "season", _columns, _phrase, _check)
