"""Can the series be told from noise around a constant?

Such noise has a density feedback of 1 and a self-regulation share of one half, with no regulation at all. A group
shows more than noise if its abundance follows its own past, a term of `x`, or the other groups.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from commdyn.analyses.trust.equations import STEPS_PER_SOURCE, Equation, basis
from commdyn.analyses.trust.grades import FALSE_ALARMS, Verdict, allowing_for_untested
from commdyn.analyses.trust.residuals import added_terms
from commdyn.data.wording import listing
from commdyn.model.group_noise import site_columns
from commdyn.posterior import Posterior

FEWEST = 3
"""The residual degrees of freedom that a test needs."""


def white_noise(posterior: Posterior, equations: Sequence[Equation]) -> pd.DataFrame:
    """By `group`: `p_noise` for "noise around a constant", `p_noise_pooled` for all groups, and `like_noise`."""
    community, rows = posterior.community, posterior.community.transitions
    z, x = (community.log_abundance - community.mean_log_abundance).to_numpy(), posterior.x.to_numpy()[rows]
    term, known = posterior.x["term"].to_numpy(), np.nan_to_num(z)
    of_sites = site_columns(posterior.model, community)
    # Groups that do well at the same sites would seem to follow each other, if the sites outnumber their steps.
    short = len(community.series) ** 2 > len(rows)
    before = community.delayed_rows(max(2, posterior.model.delays))
    reached = before == rows - 2 - np.arange(len(before))[:, None]
    first, earlier = known[rows - 1], known[before] * reached[..., None]
    each, scores = np.full((2, len(equations)), np.nan)
    errors = np.zeros((len(equations), len(rows)))
    for i, equation in enumerate(equations):
        blocks = [first[:, [i]], earlier[..., i].T, *(x[:, term == name] for name in set(term))]
        if not short and 0 < STEPS_PER_SOURCE * (len(equations) - 1) <= equation.seen.sum():
            blocks.append(np.delete(first, i, axis=1))
        constants = np.column_stack([np.ones(len(rows)), of_sites(i)])
        p, sign, errors[i, equation.seen] = _test(equation, z[rows, i], constants, blocks)
        if np.isfinite(p[0]):
            each[i], scores[i] = (
                min(1, np.nanmin(p) * np.isfinite(p).sum()),
                -sign * ndtri(max(p[0], 1e-15) / 2),
            )
    tested = np.isfinite(each)
    pooled = _pooled(each[tested], scores[tested], errors[tested])
    alike = (each > FALSE_ALARMS) | (tested & (pooled > FALSE_ALARMS))
    return pd.DataFrame(
        {"group": community.groups, "p_noise": each, "p_noise_pooled": pooled, "like_noise": alike}
    )


def all_noise(table: pd.DataFrame) -> bool:
    return bool(table["p_noise_pooled"].iloc[0] > FALSE_ALARMS)


def white_noise_verdict(table: pd.DataFrame, draws: int) -> Verdict:
    return allowing_for_untested(
        replace(_verdict(table), draws=draws), table["group"], table["p_noise"].isna()
    )


def _verdict(table: pd.DataFrame) -> Verdict:
    alike = table.loc[table["like_noise"], "group"]
    if table["p_noise"].isna().all():
        return Verdict("white_noise", "unchecked", "There are too few observed steps for this check.")
    if not len(alike):
        return Verdict("white_noise", "good", "Every series that could be tested shows more than noise.")
    whose = f"The series of {listing(alike)}"
    if len(alike) == len(table) > 1:
        whose = "These series" if all_noise(table) else "Taken one at a time, these series"
    finding = f"{whose} can't be told from noise around a constant."
    next_step = (
        "Such noise looks like strong self-regulation, with half the variance of growth, even if it is all sampling "
        "error. Don't report it as regulation. Replicate samples, shorter steps or a longer series would tell."
    )
    return Verdict("white_noise", "problem" if all_noise(table) else "caution", finding, next_step)


def _pooled(each: np.ndarray, scores: np.ndarray, errors: np.ndarray) -> float:
    """A weak persistence in every group shows in the sum of their normal `scores` long before it does in any one."""
    if len(each) < 2:
        return float(each[0]) if len(each) else np.nan
    together = scores.sum() / np.sqrt(np.sum(np.corrcoef(errors) ** 2))
    return float(min(1, 2 * min(2 * ndtr(-abs(together)), each.min() * len(each))))


def _test(
    equation: Equation, z: np.ndarray, constants: np.ndarray, blocks: list[np.ndarray]
) -> tuple[np.ndarray, float, np.ndarray]:
    """Each block's p-value, the sign of the first block's effect, and the whitened departures from the constants."""
    p, seen = np.full(len(blocks), np.nan), equation.seen
    if seen.sum() <= FEWEST:
        return p, 0.0, np.zeros(seen.sum())
    # Under noise around a constant, the variance owes nothing to the step before.
    equation = replace(equation, sd=np.full(len(seen), np.sqrt(np.mean(equation.sd**2))))
    equation = equation.with_intercepts_of(z, constants)
    fitted, error = (
        basis(equation.noise.whitened(constants[seen])),
        equation.noise.whitened(z[seen, None])[:, 0],
    )
    error -= fitted @ (fitted.T @ error)
    for k, columns in enumerate(blocks):
        if columns[seen].any() and seen.sum() - fitted.shape[1] - columns.shape[1] >= FEWEST and error.any():
            white = equation.noise.whitened(columns[seen])
            p[k] = added_terms(error, fitted, white, equation.steps_behind(white))[1]
    return p, float(np.sign(error @ equation.noise.whitened(blocks[0][seen])[:, 0])), error
