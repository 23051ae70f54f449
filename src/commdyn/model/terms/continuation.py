"""How conditions and resources go on past the data.

Each is a level, a mean for the time of year, and an autoregressive departure. The level is steady, follows a line,
or stays where it last moved to. So a year, a warming or a before-and-after condition never returns to its past.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from commdyn.data.community import YEAR_DAYS, Community
from commdyn.data.grid.lags import lags_of
from commdyn.data.wording import in_full
from commdyn.model.terms.season import years
from commdyn.model.terms.trend import elapsed

SEASON_DAYS = 15
"""A seasonal mean is over the dates within this many days of the time of year."""
STRAIGHT = 0.98
"""A series is a line if one explains this much of its variance, as it does of the year."""
FEWEST = 10
"""The values that it takes to tell a line or a shift from noise."""

Kind = Literal["steady", "line", "shift", "held"]
ASSUMED = {
    "line": "changed steadily in the record, and {was} taken to go on along {its} fitted line",
    "shift": "moved to a new level in the record, and {was} taken to stay around it",
    "held": "never returned to an earlier value, and {was} held at {its} last",
}


@dataclass(frozen=True)
class Course:
    """One series' level, with time in steps."""

    kind: Kind
    level: np.ndarray
    """(time). In the record, up to a constant."""
    slope: float = 0.0
    slope_se: float = 0.0


def course_of(community: Community, series: pd.Series) -> Course:
    """Of a steady level, a line and one shift, that with the best penalised fit. `series` is by time, with no gap.

    The errors are autoregressive and the penalties heavy, so that a slow wander seldom passes for a lasting change.
    """
    values, steps, n = series.to_numpy(), elapsed(series.index, community), len(series)

    def without_season(column: np.ndarray) -> np.ndarray:
        return column - _seasonal_means(community, series.index, column, series.index)

    y, time = without_season(values), without_season(steps)
    runs = values[np.r_[True, ~np.isclose(values[1:], values[:-1], rtol=1e-9, atol=0)]]
    if len(runs) == 1:
        return Course("held", values)
    slope = y @ time / (time @ time)
    left, size = y - slope * time, values.var()
    error = left.std() / np.linalg.norm(time) * np.sqrt((1 + _persistence(left)) / (1 - _persistence(left)))
    line = Course("line", slope * steps, slope, error)
    if y.var() > 1e-9 * size and left.var() < (1 - STRAIGHT) * y.var() and len(runs) > 2:
        return line
    one_way = len(set(np.sign(np.diff(runs)))) == 1 or len(runs) == len(set(runs)) == 3
    if one_way and len(runs) <= max(n / 4, 2):
        return Course("held", values)
    steady = Course("steady", np.zeros(n))
    # Part of a yearly cycle looks like a line or a shift.
    if n < FEWEST or (_steps_show_season(community) and not _season_known(community, n)):
        return steady
    before = np.arange(3, n - 2)
    after = 1.0 * (
        np.arange(n) >= before[((y - y.mean()).cumsum()[before - 1] ** 2 / (before * (n - before))).argmax()]
    )
    jump = without_season(after)
    height = y @ jump / (jump @ jump)

    def cost(errors: np.ndarray, penalty: float) -> float:
        return float(n * np.log(_innovations(errors).var() + 1e-12 * size) + penalty)

    options = [
        (cost(y, 0), steady),
        (cost(y - height * jump, 3 * np.log(n) + 2), Course("shift", height * after)),
    ]
    if len(np.unique(runs)) > 2:
        options.append((cost(left, 2 * np.log(n)), line))
    return min(options, key=lambda option: option[0])[1]


def courses(community: Community, records: pd.DataFrame) -> dict[str, Course]:
    """The course of each column. The levels of a text exclude each other, so if one has moved, all are held."""
    found = {name: course_of(community, records[name]) for name in records}
    for text in {name.partition("=")[0] for name in records if "=" in name}:
        own = [name for name in records if name.startswith(f"{text}=") and records[name].nunique() > 1]
        if len(own) > 1 and any(found[name].kind != "steady" for name in own):
            found |= {name: Course("held", records[name].to_numpy()) for name in own}
    return found


def covariates_ahead(
    community: Community,
    site: str | None,
    time: pd.Index,
    given: pd.DataFrame | None,
    shape: tuple[int, ...],
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Conditions and resources (…, time, term) at the steps after a site's last, with a path for each draw.

    `given` holds any known values by `time, term, value`. A lagged condition follows the series that it lags.
    """
    # A draw takes every series' innovations from the same stretch of the record, which keeps their correlation.
    offsets, origin, paths = rng.random(shape), community.last_row(site), {}
    sources = _sources(community)
    records = _at_site(community, sources, site)
    for name, course in courses(community, records).items():
        path = _path(community, records[name], course, time, offsets, rng)
        paths[name] = np.exp(path) if name in community.resource_names else path
        if given is not None:
            known = given[given["term"] == name]
            known = known.set_index(known["time"].astype(time.dtype))["value"].reindex(time).to_numpy()
            paths[name] = np.where(np.isnan(known), paths[name], known)

    def later(name: str, lag: int) -> np.ndarray:
        past = sources[name][: origin + 1][community.at(site)[: origin + 1]].to_numpy()[::-1][:lag][::-1]
        past = np.r_[np.full(lag - len(past), np.nan), past]
        return np.concatenate([np.where(np.isnan(past), paths[name][..., :1], past), paths[name]], axis=-1)

    def stacked(columns: list[np.ndarray]) -> np.ndarray:
        return np.stack(columns, axis=-1) if columns else np.empty((*shape, len(time), 0))

    conditions = [later(name, lag)[..., : len(time)] for name, lag in lags_of(community).values()]
    return stacked(conditions), stacked([paths[name] for name in community.resource_names])


def at_present_level(community: Community, records: pd.DataFrame, name: str) -> np.ndarray:
    """(time). One of the `records` with any line or shift taken out, so that it is around each site's last level."""
    records = records.loc[:, [other.partition("=")[0] == name.partition("=")[0] for other in records]]
    moved = np.array(records[name])
    for site in community.series:
        if len(rows := np.flatnonzero(community.at(site) & np.isfinite(records).all(axis=1))):
            level = courses(community, records.iloc[rows])[name].level
            moved[rows] += level[-1] - level
    return moved


def assumptions(community: Community, resources: bool) -> list[str]:
    """A sentence for each kind of course other than steady, which names the series that take it."""
    sources = _sources(community)
    found: dict[tuple[Kind, str], list[str | None]] = {}
    for site in community.series:
        for name, course in courses(community, _at_site(community, sources, site)).items():
            if resources or name not in community.resource_names:
                found.setdefault((course.kind, name), []).append(site)
    sentences = []
    for kind, text in ASSUMED.items():
        names = [
            name if len(sites) == len(community.series) else f"{name} (at {len(sites)} of the sites)"
            for (own, name), sites in found.items()
            if own == kind
        ]
        if names:
            words = {"was": "was", "its": "its"} if len(names) == 1 else {"was": "were", "its": "their"}
            sentences.append(f"The series {in_full(names)} {text.format(**words)}.")
    return sentences


def _sources(community: Community) -> pd.DataFrame:
    """By row: the conditions before any lag, and the logs of the resources, which so stay positive."""
    columns = {}
    for term, (name, lag) in lags_of(community).items():
        record = community.unlagged.sel(lagged=term) if lag else community.conditions.sel(condition=term)  # type: ignore[union-attr]
        columns[name] = record.to_numpy()
    columns |= dict(zip(community.resource_names, np.log(community.resources.to_numpy()).T, strict=True))
    return pd.DataFrame(columns, index=community.time)


def _at_site(community: Community, sources: pd.DataFrame, site: str | None) -> pd.DataFrame:
    """The steps at which the site has every series. A site with too few takes the mean of all the sites."""
    own = sources[community.at(site)].dropna()
    return own if len(own) > 2 else sources.dropna().groupby(level=0).mean()


def _path(
    community: Community,
    series: pd.Series,
    course: Course,
    time: pd.Index,
    offsets: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    past, values = series.index, series.to_numpy() - course.level + course.level[-1]
    # From the other years' means, so that the departures hold the error of a mean as well.
    departures = values - _seasonal_means(community, past, values, past, other_years=True)
    ahead, ar_coefficient = elapsed(time, community) - elapsed(past[-1:], community), _persistence(departures)
    innovations, path = _innovations(departures), []
    departure = np.full(offsets.shape, departures[-1] * ar_coefficient ** max(round(ahead[0]) - 1, 0))
    for step in range(len(time)):
        departure = (
            ar_coefficient * departure
            + innovations[((offsets * len(innovations)).astype(int) + step) % len(innovations)]
        )
        path.append(departure)
    slope = rng.normal(course.slope, course.slope_se, (*offsets.shape, 1)) if course.kind == "line" else 0
    found = _seasonal_means(community, past, values, time) + slope * ahead + np.stack(path, axis=-1)
    return np.asarray(found.clip(series.min(), series.max()) if series.nunique() == 2 else found)


def _persistence(errors: np.ndarray) -> float:
    """The autoregressive coefficient, kept from 0 to just below 1."""
    centred = errors - errors.mean()
    return float(np.clip(centred[1:] @ centred[:-1] / max(centred[:-1] @ centred[:-1], 1e-300), 0, 0.98))


def _innovations(errors: np.ndarray) -> np.ndarray:
    innovations = errors[1:] - _persistence(errors) * errors[:-1]
    return np.asarray(innovations - innovations.mean())


def _steps_show_season(community: Community) -> bool:
    return community.step.days is not None and community.step.days <= YEAR_DAYS / 2


def _season_known(community: Community, steps: int) -> bool:
    return _steps_show_season(community) and steps * (community.step.days or 0) >= 2 * YEAR_DAYS


def _seasonal_means(
    community: Community, past: pd.Index, values: np.ndarray, time: pd.Index, other_years: bool = False
) -> np.ndarray:
    """(time). The plain mean where steps can't show a season, or the record has under two years."""
    if not _season_known(community, len(past)):
        return np.full(len(time), values.mean())
    then, now = years(past, community), years(time, community)
    means = np.empty(len(time))
    for first in range(0, len(time), 256):
        apart = then - now[first : first + 256, None]
        days = (np.abs((apart + 0.5) % 1 - 0.5) + other_years * (np.abs(apart) < 0.5)) * YEAR_DAYS
        near = days <= days.min(axis=1, keepdims=True) + SEASON_DAYS
        means[first : first + 256] = near @ values / near.sum(axis=1)
    return means
