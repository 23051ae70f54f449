"""Is something left in the residuals?

Each test asks what a term would add to a group's weighted regression. That allows for the fitted
coefficients, which a test of the bare residuals would not. Changes with an unobserved end are left out.
Under heavy tails the residuals are weighted as the fit weights them, and their tails are set against the fitted ones.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from commdyn.analyses.trust.equations import Equation, basis
from commdyn.analyses.trust.grades import LEVEL, Verdict, allowing_for_untested, flagged, worst
from commdyn.analyses.trust.p_values import kurtosis_tail
from commdyn.data.community import YEAR_DAYS, Community
from commdyn.data.wording import listing
from commdyn.model.terms.season import WHOLE_YEAR, harmonics, years_covered

FEWEST = 15
"""Residual degrees of freedom that a group needs to be tested."""
HARMONICS = 2
LAGS = 2


@dataclass(frozen=True)
class ResidualTest:
    fault: str
    measure: str
    """How to say the largest `size`."""
    least: float
    grave: float
    """A significant result is a `caution` from the size `least`, and a `problem` from this one."""
    next_step: str


_EXPLAINED = "it explains up to {:.0%} of their variance"
CHECKS = {
    "season": ResidualTest(
        "a season",
        _EXPLAINED,
        0.01,
        0.1,
        "Add a model with season: 2. A season that is left out can pass for interactions between groups.",
    ),
    "trend": ResidualTest(
        "a trend",
        _EXPLAINED,
        0.01,
        0.1,
        "Set trend: smooth, add whatever changed to data.conditions, or fit a shorter data.period. A trend that "
        "is left out weakens self-regulation, and can pass for interactions.",
    ),
    "autocorrelation": ResidualTest(
        "autocorrelation",
        _EXPLAINED,
        0.01,
        0.1,
        "Deal with any season, trend or sampling error first. If it stays, raise delays, look for a missing "
        "condition or try a longer data.step. Until then, take the intervals to be too narrow.",
    ),
    "heavy_tails": ResidualTest(
        "heavy tails",
        "the excess kurtosis is up to {:.1f}",
        0.5,
        3.0,
        "Look up the largest values in residuals.csv, and correct any that are errors. If blooms and crashes "
        "are real, the model understates how often they happen: set tails: student, unless it has that. If they "
        "come when a group is rare, set demographic: true.",
    ),
    "influential_steps": ResidualTest(
        "steps that drive the fit",
        "leaving out two moves the estimates by up to {:.1f} standard errors",
        1.0,
        2.0,
        "Check the samples at and just before those times. Blank them, refit, and see if the answer holds.",
    ),
}


def residual_checks(community: Community, equations: Sequence[Equation]) -> pd.DataFrame:
    """By `check, group`: the `size` of the fault, `p`, `p_adjusted` for the number of groups, and a grade."""
    rows, time = community.transitions, community.time
    # From the labels rather than the rows, so that sites share a trend.
    elapsed = np.asarray((time - time.min()) / (time.max() - time.min()), dtype=float)[rows, None]
    added = {"season": _season(community)[rows], "trend": elapsed}
    found = []
    for group, equation in zip(community.groups, equations, strict=True):
        results, steps = _test_group(equation, rows, added)
        for check in CHECKS:
            size, p = results.get(check, (np.nan, np.nan))
            times = time[rows[steps.get(check, [])]].astype(str)
            found.append((check, group, size, p, int(equation.seen.sum()), " and ".join(times)))
    table = pd.DataFrame(found, columns=["check", "group", "size", "p", "steps", "times"])
    table.insert(4, "p_adjusted", (table["p"] * table.groupby("check")["p"].transform("count")).clip(upper=1))
    least, grave = (
        table["check"].map({k: getattr(v, key) for k, v in CHECKS.items()}) for key in ("least", "grave")
    )
    fired = (table["p_adjusted"] < LEVEL) & (table["size"] >= least)
    cases = [table["p"].isna(), fired & (table["size"] >= grave), fired]
    table["grade"] = np.select(cases, ["unchecked", "problem", "caution"], "good")
    return table


def residual_verdicts(table: pd.DataFrame, community: Community, draws: int) -> list[Verdict]:
    verdicts = []
    for name, check in CHECKS.items():
        rows = table[table["check"] == name]
        grade, fired = worst(rows["grade"]), flagged(rows).sort_values("size", ascending=False)
        if grade == "unchecked":
            finding, next_step = _why_unchecked(name, community)
        elif len(fired):
            finding = f"The residuals of {listing(fired['group'])} show {check.fault}: "
            finding += check.measure.format(fired["size"].iloc[0]) + "."
            if times := [f"{row.times} in {row.group}" for row in fired.itertuples() if row.times]:
                finding += f" The most extreme changes end at {'; '.join(times[:4])}."
            next_step = check.next_step
        else:
            finding, next_step = f"The residuals show no sign of {check.fault}.", ""
        verdict = Verdict(name, grade, finding, next_step, draws)
        verdicts.append(allowing_for_untested(verdict, rows["group"], rows["grade"] == "unchecked"))
    return verdicts


def _harmonics_shown(community: Community) -> int:
    days = community.step.days
    if days is None or years_covered(community) < WHOLE_YEAR:
        return 0
    return max(0, min(HARMONICS, int(YEAR_DAYS / days / 2 + 0.01)))


def _season(community: Community) -> np.ndarray:
    """The yearly harmonics that the step can show."""
    count = _harmonics_shown(community)
    if not count:
        return np.empty((len(community.time), 0))
    return np.column_stack(list(harmonics(community.time, community, count).values()))


def _why_unchecked(name: str, community: Community) -> tuple[str, str]:
    if name == "season" and community.step.days is None:
        return "Steps of unknown length have no time of year.", "Set data.step, such as `7 days`."
    if name == "season" and years_covered(community) < WHOLE_YEAR:
        return "A record of under a year can't show a season.", ""
    if name == "season" and not _harmonics_shown(community):
        return f"Steps of {community.step.label} can't show a season.", ""
    return "There are too few observed steps for this check.", "Read residuals.csv, or fit fewer terms."


def _test_group(
    equation: Equation, rows: np.ndarray, added: dict[str, np.ndarray]
) -> tuple[dict[str, tuple[float, float]], dict[str, list[int]]]:
    """The size and p-value of each check that can be made, and the steps that any of them points to."""
    seen = np.flatnonzero(equation.seen)
    if len(seen) < FEWEST:
        return {}, {}
    # A trend must not make a series too short to check.
    if len(seen) - equation.terms.shape[1] < FEWEST:
        equation = equation.without_trend()
    sd, apart = equation.sd[seen], replace(equation, shared=0.0)
    (error, fitted), plain = _regression(equation), _regression(apart)
    if len(seen) - fitted.shape[1] < FEWEST:
        return {}, {}
    # By row of the grid, so that a lag is zero wherever it would reach over a break or a gap.
    on_grid = np.zeros(rows[-1] + 1 + LAGS)
    # A residual less its site's mean would know of later steps.
    on_grid[rows[seen]] = plain[0] * sd if equation.site is None else equation.response[seen]
    unbroken = np.cumprod([np.isin(rows[seen] - lag, rows) for lag in range(1, LAGS + 1)], axis=0)
    lagged = np.column_stack([on_grid[rows[seen] - lag] for lag in range(1, LAGS + 1)]) * unbroken.T
    terms = {name: columns[seen] for name, columns in added.items()} | {"autocorrelation": lagged}
    # A fitted trend is shrunk, so some of a real one may be left. Adjusting it would hide that.
    results = {
        name: _added(equation.without_trend() if name == "trend" else equation, columns)
        for name, columns in terms.items()
        if columns.any()
    }
    normal, count = error, len(error)
    if equation.normal_scores is not None:  # Sites in synchrony are far out at the same steps.
        normal, count = equation.normal_scores[seen], max(equation.independent_steps, FEWEST)
    kurtosis = np.mean(normal**4) / np.mean(normal**2) ** 2
    results["heavy_tails"] = (kurtosis - 3, kurtosis_tail(kurtosis, count))
    shift, p = pair_influence(error, fitted)
    # Report the least likely of the influential pairs, or the most influential pair if none passes the limit.
    pair = int(np.where(shift >= 1, p, np.inf).argmin() if shift.max() >= 1 else shift.argmax())
    results["influential_steps"] = (shift[pair], min(1, p[pair] * len(p)))
    extreme = seen[np.abs(normal).argmax()]
    return results, {"influential_steps": seen[pair : pair + 2].tolist(), "heavy_tails": [extreme]}


def _added(equation: Equation, columns: np.ndarray) -> tuple[float, float]:
    """The size and the p-value. The size is of the residuals as they are, with what the sites share left in."""
    white = equation.noise.whitened(columns)
    size, p = added_terms(*_regression(equation), white, equation.steps_behind(white))
    if equation.shared:
        apart = replace(equation, shared=0.0)
        size = added_terms(*_regression(apart), apart.noise.whitened(columns), len(columns))[0]
    return size, p


def _regression(equation: Equation) -> tuple[np.ndarray, np.ndarray]:
    """The whitened residuals of the seen changes, and a basis of the whitened terms, to which they are orthogonal."""
    fitted = basis(equation.noise.whitened(equation.terms[equation.seen]))
    error = equation.noise.whitened(equation.response[equation.seen, None])[:, 0]
    return error - fitted @ (fitted.T @ error), fitted


def added_terms(
    error: np.ndarray, fitted: np.ndarray, columns: np.ndarray, steps: int
) -> tuple[float, float]:
    """The share of the residual variance that the columns explain, and the p-value of its F test.

    The variance is known from at most `steps` independent values.
    """
    new = basis(columns - fitted @ (fitted.T @ columns), scale=float(np.linalg.norm(columns)))
    added, freedom = new.shape[1], len(error) - fitted.shape[1] - new.shape[1]
    if not added:  # the model has these terms already
        return 0.0, 1.0
    explained = float(np.sum((new.T @ error) ** 2) / np.sum(error**2))
    ratio = explained / max(1 - explained, 1e-15) * freedom / added
    return explained, fdtrc(added, max(min(freedom, steps - added - 1), 1), ratio)


def pair_influence(error: np.ndarray, fitted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each two steps in a row: how far leaving them out moves the fit, and their p-value as outliers.

    A wrong sample spoils the change into it and the one out of it, and each hides the other. The distance is
    the most that any combination of the coefficients moves, in its own standard errors.
    """
    pairs = np.arange(len(error) - 1)[:, None] + np.arange(2)
    leverage, errors = fitted[pairs] @ fitted[pairs].mT, error[pairs][..., None]
    missed = np.linalg.solve((1 + 1e-9) * np.eye(2) - leverage, errors)
    explained, freedom = (errors.mT @ missed).ravel(), len(error) - fitted.shape[1] - 2
    variance = (np.sum(error**2) - explained) / freedom
    shift = np.sqrt(np.abs(missed.mT @ leverage @ missed).ravel() / variance)
    return shift, fdtrc(2, freedom, explained / 2 / variance)
