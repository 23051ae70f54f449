"""Could sampling error explain the self-regulation?

A high count is followed by a lower one whether the group is regulated or the count was too high. Each group
is fitted again by maximum likelihood, as a hidden state seen with error, on a grid of the two parameters
that matter: the density feedback `h`, and the share of the noise that is sampling error.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from commdyn.analyses.trust.equations import Equation, basis
from commdyn.analyses.trust.grades import LEVEL, Verdict, allowing_for_untested
from commdyn.analyses.trust.p_values import boundary_tail, pooled_boundary_tail
from commdyn.analyses.trust.residuals import FEWEST
from commdyn.data.community import Community
from commdyn.data.wording import listing
from commdyn.draws.quantities import feedback
from commdyn.model.group_noise import profile_over_sites
from commdyn.posterior import Posterior

FEEDBACKS = (np.arange(100) / 69) ** 2
"""Closer together near zero, where the likelihood is sharper. Both 0 and 1 are among them."""
ERROR_SHARES = np.array([0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.96, 0.99, 0.999])
OPEN_GROUPS = 0.25
"""The share of the groups for which "no regulation" must stay open before the check fires. One group
among several is named but doesn't fire it, as that often happens by chance."""
GRAVE_FALL = 1 / 3
DRIFT = 2.86**2
"""The rise in deviance that rules out `h = 0` at 5%: the square of Dickey and Fuller's critical value."""
WHITE = 1.96**2
"""The same for `h = 1`, which is how sampling error around a constant abundance looks."""
PLAUSIBLE = 2.71
"""The rise in deviance that bounds a 90% interval."""
FINER = 13
FEWEST_FOR_RANGE = 5
"""The residual degrees of freedom for which `h` is estimated. The tests need more."""


def sampling_error(posterior: Posterior, equations: Sequence[Equation]) -> pd.DataFrame:
    """By `group`: `h` without and with sampling error, and likelihood-ratio tests.

    `p_error` tests "no sampling error", and `p_error_pooled` does so for all groups at once. `drift_loss` and
    `white_loss` are the deviance lost by two accounts with no self-regulation: drift, and error alone.
    `h_most_error` is the best `h` at the most sampling error that the data allow.
    """
    community = posterior.community
    z = (community.log_abundance - community.mean_log_abundance).to_numpy()
    coarse = FEEDBACKS[FEEDBACKS <= 1][::3]
    grid = (
        np.concatenate([FEEDBACKS, np.tile(coarse, len(ERROR_SHARES))]),
        np.concatenate([np.zeros(len(FEEDBACKS)), np.repeat(ERROR_SHARES, len(coarse))]),
    )
    rows = []
    for column, equation in zip(z.T, equations, strict=True):
        freedom = equation.seen.sum() - equation.terms.shape[1]
        if freedom < FEWEST_FOR_RANGE:
            rows.append([np.nan] * 8)
            continue
        if equation.has_many_sites:
            column, equation = _local_part(column, equation, community)
        h, error = grid if equation.site is None else _finer(column, community.transitions, equation, *grid)
        deviance, fitted_h = _profile(column, community.transitions, equation, h, error)
        exact, best = deviance[error == 0].argmin(), deviance.argmin()
        gains = np.array([deviance[exact], deviance[h == 0].min(), deviance[h == 1].min()]) - deviance[best]
        lowest = h[deviance <= deviance[best] + PLAUSIBLE].min()
        most = error == error[deviance <= deviance[best] + PLAUSIBLE].max()
        tests = gains if freedom >= FEWEST else np.full(3, np.nan)
        rows.append([fitted_h, h[best], lowest, error[best], *tests, h[most][deviance[most].argmin()]])
    columns = [
        "h",
        "h_with_error",
        "h_lowest",
        "error_share",
        "gain",
        "drift_loss",
        "white_loss",
        "h_most_error",
    ]
    table = pd.DataFrame(rows, columns=columns)
    gain = table.pop("gain").to_numpy()
    table["p_error"] = boundary_tail(gain)
    table["p_error_pooled"] = _pooled(gain, equations)
    table.insert(0, "group", community.groups)
    table["p_error_adjusted"] = (table["p_error"] * table["p_error"].count()).clip(upper=1)
    table["regulated"] = (feedback(posterior).to_numpy() > 0).mean(axis=(0, 1)) > 0.95
    # Error is seldom confined to one group, and the groups together show it far sooner than any one does.
    together = (table["p_error_pooled"] < LEVEL / 2) & (table["p_error"] <= max(0.05, table["p_error"].min()))
    table["error_found"] = table["regulated"] & (together | (table["p_error_adjusted"] < LEVEL / 2))
    still_open = (table["drift_loss"] < DRIFT) | (table["white_loss"] < WHITE)
    table["error_could_explain"] = table["regulated"] & still_open
    table.loc[still_open, "h_lowest"] = 0.0
    return table


def _local_part(z: np.ndarray, equation: Equation, community: Community) -> tuple[np.ndarray, Equation]:
    """A group's series and its equation without what all the sites do at a time."""

    def local(values: np.ndarray, rows: np.ndarray | slice) -> np.ndarray:
        table = pd.DataFrame(values)
        within = table - table.groupby(community.site_of[rows]).transform("mean")
        return np.asarray(table - within.groupby(community.time[rows]).transform("mean"))

    others, delayed = (local(values, community.transitions) for values in (equation.others, equation.delayed))
    sd = np.sqrt(equation.sd**2 - equation.shared)
    return local(z, slice(None))[:, 0], replace(equation, others=others, delayed=delayed, sd=sd, shared=0.0)


def _finer(
    z: np.ndarray, rows: np.ndarray, equation: Equation, h: np.ndarray, error: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Many sites fix `h` better than the grid does. This one is close around the best `h` at each share of error."""
    table = pd.DataFrame({"h": h, "error": error, "deviance": profile_deviance(z, rows, equation, h, error)})
    parts = []
    for share, own in table.groupby("error"):
        near = own["h"].to_numpy()[np.clip(own["deviance"].argmin() + np.array([-1, 0, 1]), 0, len(own) - 1)]
        close = np.interp(np.linspace(0, 2, FINER), range(3), near)
        # The rest of the grid serves for drift, for error alone, and for a model with delays.
        parts.append(
            pd.DataFrame(
                {"h": np.unique([*close, *own["h"][:: 1 if share == 0 else 4], 1.0]), "error": share}
            )
        )
    finer = pd.concat(parts)
    return finer["h"].to_numpy(), finer["error"].to_numpy()


def _profile(
    z: np.ndarray, rows: np.ndarray, equation: Equation, h: np.ndarray, error: np.ndarray
) -> tuple[np.ndarray, float]:
    """The deviance on the grid, and the best `h` with no error and all the model's terms.

    Delays can mimic sampling error, and would then hide it. So the deviance has them only if error can't do their work.
    """
    plain = whole = profile_deviance(z, rows, equation, h, error) / equation.redundancy
    if equation.delayed.size:
        both = replace(equation, others=np.column_stack([equation.others, equation.delayed]))
        whole = profile_deviance(z, rows, both, h, error) / equation.redundancy
    needed = plain.min() - whole[error == 0].min() > PLAUSIBLE + 2 * (equation.delayed.shape[1] - 1)
    return whole if needed else plain, float(h[whole[error == 0].argmin()])


def _pooled(gain: np.ndarray, equations: Sequence[Equation]) -> float:
    tested = np.flatnonzero(np.isfinite(gain)).tolist()
    if not len(tested):
        return np.nan
    errors = [equations[i].residual / equations[i].sd * equations[i].seen for i in tested]
    return pooled_boundary_tail(gain[tested], np.corrcoef(errors))


def profile_deviance(
    z: np.ndarray, rows: np.ndarray, equation: Equation, h: np.ndarray, error: np.ndarray
) -> np.ndarray:
    """−2 log likelihood for each pair of `h` and `error`, less a constant, at the best other coefficients.

    A Kalman filter runs on the series and on each term's effect at once, which leaves a least-squares
    problem. It skips gaps, and starts anew from the first observed value of each stretch.
    """
    terms, relative_limitation = basis(equation.others), equation.f / equation.f.mean()
    process = equation.sd**2 / np.mean(equation.sd**2)
    # The last input is a random intercept, if the sites have one.
    inputs = np.column_stack(
        [np.zeros(len(rows)), terms, np.ones((len(rows), int(equation.site is not None)))]
    )
    site = np.zeros(len(rows), dtype=int) if equation.site is None else equation.site
    unit = np.eye(inputs.shape[1])[0]
    squares, sums = np.zeros((len(h), len(unit), len(unit))), np.zeros((len(h), site.max() + 1, len(unit)))
    log_variance, count = np.zeros(len(h)), 0
    state, variance, started = np.zeros((len(h), len(unit))), error, False
    for own in np.split(np.arange(len(rows)), np.flatnonzero(np.diff(site)) + 1):
        innovations = []
        for t, row in zip(own, rows[own], strict=True):
            started = started and rows[t - 1] == row - 1
            if not started:
                if np.isnan(z[row - 1]):
                    continue
                state, variance, started = np.tile(z[row - 1] * unit, (len(h), 1)), error, True
            retained = 1 - relative_limitation[t] * h
            state = retained[:, None] * state + inputs[t]
            variance = retained**2 * variance + (1 - error) * process[t]
            if not np.isnan(z[row]):
                total, innovation = variance + error, z[row] * unit - state
                state, variance = state + (variance / total)[:, None] * innovation, variance * error / total
                innovations.append(innovation / np.sqrt(total)[:, None])
                log_variance += np.log(total)
        if innovations:
            stacked, count = np.stack(innovations, axis=1), count + len(innovations)
            squares += (products := stacked.mT @ stacked)
            sums[:, site[own[0]]] += products[:, -1]
    if equation.site is not None:
        return (
            profile_over_sites(squares[:, :-1, :-1], sums[..., :-1], sums[..., -1], count)[0] + log_variance
        )
    return count * np.log(1 / np.linalg.inv(squares + 1e-12 * np.eye(len(unit)))[:, 0, 0]) + log_variance


def sampling_error_verdict(table: pd.DataFrame, draws: int) -> Verdict:
    untested = table["p_error"].isna()
    return allowing_for_untested(replace(_verdict(table[~untested]), draws=draws), table["group"], untested)


def _verdict(tested: pd.DataFrame) -> Verdict:
    if not len(tested):
        finding = "There are too few observed steps to tell sampling error from self-regulation."
        return Verdict("sampling_error", "unchecked", finding, "Take self-regulation as an upper limit.")
    found, still_open = tested[tested["error_found"]], tested[tested["error_could_explain"]]
    fall = 1 - found["h_with_error"] / found["h"].clip(lower=1e-9)
    sentences = []
    if len(found):
        most = found.loc[fall.idxmax()]
        sentences.append(
            f"The series of {listing(found['group'])} behave as if measured with error. Allowing for it "
            f"takes the feedback h of {most['group']} from {most['h']:.2f} to {most['h_with_error']:.2f}."
        )
    if len(still_open):
        groups = listing(still_open["group"])
        sentences.append(f"For {groups}, drift or error with no self-regulation fits nearly as well.")
    fired = len(found) or len(still_open) >= max(min(2, len(tested)), OPEN_GROUPS * len(tested))
    if not fired:
        scope = "of the community as a whole" if len(still_open) else "that the model finds"
        sentences.insert(0, f"Sampling error alone does not explain the self-regulation {scope}.")
        advice = "Where it is in doubt, take self-regulation as an upper limit." if len(still_open) else ""
        return Verdict("sampling_error", "good", " ".join(sentences), advice)
    next_step = (
        "Take self-regulation and its share as upper limits, and weak interactions with doubt. A season or "
        "trend that is left out looks the same, so deal with those first. "
        "Then add a model with observation: lognormal, or poisson for counts; replicate samples would settle it."
    )
    grave = (fall >= GRAVE_FALL).any()
    return Verdict("sampling_error", "problem" if grave else "caution", " ".join(sentences), next_step)
