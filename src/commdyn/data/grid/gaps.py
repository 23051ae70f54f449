"""Zeros and gaps: which values the models see, and which changes they fit."""

from dataclasses import dataclass

import numpy as np

from commdyn.config.data import DataSettings, Shift
from commdyn.data.wording import Note, count, listing

_COUNTS = "Models of counts take zeros as they are."
EACH_ZERO, ZEROS_BIAS = "Each zero (", "Taking zeros as missing can bias the answer"
"""How two notes start, so that a study whose models all take zeros as they are can leave them out."""
_FEW_ZEROS = 0.02
"""Dropping this share of a normal sample from its lower end takes a tenth off its variance."""


def runs(flags: np.ndarray) -> list[tuple[int, int]]:
    """The start and the end, as for a slice, of each run of True."""
    edges = np.flatnonzero(np.diff(flags.astype(int), prepend=0, append=0)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


@dataclass(frozen=True)
class Logged:
    values: np.ndarray
    status: np.ndarray
    limit: np.ndarray
    notes: list[Note]

    @property
    def seen(self) -> np.ndarray:
        """(time). True where anything is known of any group."""
        return np.asarray(np.isin(self.status, ["observed", "censored", "shifted"]).any(axis=1))


def take_logs(abundance: np.ndarray, unit: np.ndarray, groups: list[str], settings: DataSettings) -> Logged:
    """`unit` is what a count of 1 adds to each abundance, so a shift comes before the division by effort."""
    status = np.where(np.isnan(abundance), "missing", "observed").astype("U8")
    limit = np.full(len(groups), np.nan)
    if settings.scale == "log":
        return Logged(abundance.copy(), status, limit, [])
    zero = abundance == 0
    values = np.log(np.where(zero, np.nan, abundance))
    if isinstance(settings.zeros, Shift):
        values, status[zero] = np.log(abundance + settings.zeros.add * unit), "shifted"
        first = "the division by effort" if settings.effort else "logarithms were taken"
        text = f"Before {first}, {settings.zeros.add:g} was added to every abundance."
        return Logged(values, status, limit, [Note(f"{text} That keeps {count(zero.sum(), 'zero')}.")])
    if settings.zeros == "censored":
        status[zero] = "censored"
        limit = np.where(zero.any(axis=0), np.fmin.reduce(values, axis=0), np.nan)
        meaning = "as lying below the smallest positive value of its group"
    else:
        status[zero] = "zero"
        meaning = "as missing, since it has no logarithm; data.zeros offers other choices"
    tally = [
        f"{number:,} in {group}" for group, number in zip(groups, zero.sum(axis=0), strict=True) if number
    ]
    notes = [Note(f"{EACH_ZERO}{listing(tally)}) was treated {meaning}. {_COUNTS}")] if tally else []
    if settings.zeros != "censored":
        notes += _bias_warning(zero.sum(axis=0) / np.isfinite(abundance).sum(axis=0).clip(1), groups)
    return Logged(values, status, limit, notes)


def _bias_warning(shares: np.ndarray, groups: list[str]) -> list[Note]:
    order = np.argsort(-shares, kind="stable")
    many = [f"{shares[i]:.0%} of {groups[i]}" for i in order if shares[i] >= _FEW_ZEROS]
    text = (
        f"{ZEROS_BIAS} ({listing(many)}): a zero is usually a low value, and without those a group seems more "
        "abundant, less variable and more tightly regulated than it is. Give every model adapt: true, which fits "
        "small counts as counts, and takes other zeros to lie below the smallest value seen. Or choose: observation: "
        "overdispersed for whole counts, or data.zeros: censored for other values."
    )
    return [Note(text, "warning")] if many else []


def fitted_changes(
    seen: np.ndarray, continues: np.ndarray, covariates: dict[str, np.ndarray], max_gap: int
) -> tuple[np.ndarray, list[Note]]:
    """True at each row whose change from the row before enters the likelihood.

    `continues` is False on each site's first row.
    """
    fitted = continues.copy()
    reasons = []

    long_gaps = [(start, end) for start, end in runs(~seen) if end - start > max_gap]
    for start, end in long_gaps:
        fitted[start : end + 1] = False
    if long_gaps:
        reasons.append(
            f"{continues.sum() - fitted.sum():,} in {count(len(long_gaps), 'gap')} of more than "
            f"{count(max_gap, 'step')} with no abundance, after which the series restarts"
        )

    before = fitted.copy()
    lacking = [name for name, values in covariates.items() if np.isnan(values[before]).any()]
    for name in lacking:
        fitted &= ~np.isnan(covariates[name])
    without_covariates = int(before.sum() - fitted.sum())
    if lacking:
        reasons.append(f"{without_covariates:,} where a value of {listing(lacking, joint='or')} is lacking")

    kept = int(fitted.sum())
    for start, end in runs(fitted):
        anchors = start - 1 + np.flatnonzero(seen[start - 1 : end])
        fitted[start:end] = False
        if len(anchors):
            fitted[anchors[0] + 1 : anchors[-1] + 1] = True
    if loose := kept - fitted.sum():
        reasons.append(f"{loose:,} that would start or end a stretch with nothing observed")

    if not reasons:
        return fitted, []
    text = f"Of {count(continues.sum(), 'change')} between steps, {fitted.sum():,} are fitted. Left out are "
    costly = without_covariates > 0.2 * before.sum()
    return fitted, [Note(f"{text}{'; '.join(reasons)}.", "warning" if costly else "info")]
