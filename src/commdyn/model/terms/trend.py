"""A slow, unmeasured driver of each group, which the sites share: a line, or a smooth curve.

The curve is a line and a few cosines, weighted like the slowest components of a random walk. The columns are centred,
and their variances sum to 1. So independent coefficients with a common SD give a curve of that SD.
Past the data, a line goes on. A curve holds its last level, and wanders from there as that random walk would.
"""

import numpy as np
import pandas as pd

from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.data.wording import Note, count, names
from commdyn.errors import CommdynError
from commdyn.model.terms.conditions import condition_names
from commdyn.model.terms.season import years_covered
from commdyn.model.terms.term import Columns, Steps, Term

SHORTEST_YEARS = 1.5
"""Beside a season, no cosine has a shorter period than this, so that the two stay apart."""
WALK_RATE = 6
"""Over a span, a random walk moves by this many times its variance around its mean."""
LIKE_A_LINE = 0.95
"""A condition that has this correlation with time can't be told from a trend."""
PAST_THE_DATA = {
    "linear": "A linear trend was taken to go on.",
    "smooth": "A smooth trend was taken to hold its last level, with the growing uncertainty of a random walk.",
}


def elapsed(time: pd.Index, community: Community) -> np.ndarray:
    """Steps since the end of the first fitted change at any site."""
    since = time - community.time[community.transitions].min()
    dated = isinstance(time, pd.DatetimeIndex)
    return np.asarray(since / pd.Timedelta(days=1) if dated else since, dtype=float) / community.spacing


def cosines(model: ModelSettings, community: Community) -> int:
    """From 4 to 8 by the length of the series, and fewer in a very short one."""
    if model.trend != "smooth":
        return 0
    steps = community.time[community.transitions].nunique()
    number = min(int(np.clip(steps // 8, 4, 8)), steps // 4)
    if model.season:
        number = min(number, int(2 * years_covered(community) / SHORTEST_YEARS) - 1)
    return max(number, 1)


def steps_beyond(time: pd.Index, community: Community) -> np.ndarray:
    """How far each time lies past the last fitted change at any site."""
    return np.asarray(np.round(elapsed(time, community) - _span(community)).clip(min=0).astype(int))


def walk_sd(model: ModelSettings, community: Community) -> np.ndarray:
    """(column). Past the data, the SD of each step of a smooth trend's columns."""
    return np.asarray(_weights(model, community) * np.sqrt(WALK_RATE / _span(community)))


def _span(community: Community) -> float:
    return float(elapsed(community.time[community.transitions], community).max())


def _weights(model: ModelSettings, community: Community) -> np.ndarray:
    inverse = 1 / np.arange(1, cosines(model, community) + 2)
    return np.asarray(inverse / np.linalg.norm(inverse))


def _columns(model: ModelSettings, community: Community, steps: Steps) -> Columns:
    if model.trend == "none":
        return {}
    fitted, wanted = (
        elapsed(time, community) for time in (community.time[community.transitions], steps.time)
    )
    span, order = fitted.max(), np.arange(1, cosines(model, community) + 2)

    def basis(share: np.ndarray) -> np.ndarray:
        # The line takes the place of the first cosine, which it resembles.
        return np.where(order == 1, share[:, None], np.cos(np.pi * order * share[:, None]))

    known, weight = basis(fitted / span), _weights(model, community)
    share = wanted / span if model.trend == "linear" else np.clip(wanted / span, 0, 1)
    values = (basis(share) - known.mean(axis=0)) / np.maximum(known.std(axis=0), 1e-3) * weight
    beyond = steps_beyond(steps.time, community)
    if model.trend == "smooth" and steps.draws and beyond.any():
        # Time is the first axis, so that a seed gives the same first steps however many follow.
        moves = np.random.default_rng(steps.seed).standard_normal(
            (beyond.max() + 1, *steps.draws, len(order))
        )
        walk = np.cumsum(moves, axis=0) - moves[0]
        values = values + np.moveaxis(walk[beyond], 0, -2) * walk_sd(model, community)
    return {"trend line" if k == 1 else f"trend cos {k}": values[..., k - 1] for k in order}


def _phrase(model: ModelSettings, community: Community) -> str:
    return {
        "none": "",
        "linear": "a linear trend among the conditions",
        "smooth": f"a smooth trend among the conditions (a line and {count(cosines(model, community), 'cosine')} "
        "of time, weighted like the slowest components of a random walk)",
    }[model.trend]


def _check(model: ModelSettings, community: Community) -> list[Note]:
    if model.trend == "none":
        return []
    rows, known = community.transitions, condition_names(community)
    if community.time[rows].nunique() < 4:
        raise CommdynError("a trend needs at least 4 fitted steps in time. Set trend: none.")
    time = pd.Series(elapsed(community.time[rows], community))
    alike = pd.DataFrame(community.conditions.to_numpy()[rows], columns=known).corrwith(time).abs()
    if not len(lines := alike.index[alike > LIKE_A_LINE]):
        return []
    text = (
        f"The trend can't be told from {names(lines)}, which changed steadily with time, so the priors split "
        "their effect. Set trend: none, or remove the condition."
    )
    return [Note(text, "warning")]


TREND = Term("trend", "trend", _columns, _phrase, _check, lambda column: "trend")
