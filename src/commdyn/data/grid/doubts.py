"""Signs that the data are not what the models take them for."""

import numpy as np
import pandas as pd

from commdyn.config.data import DataSettings
from commdyn.data.community import Community
from commdyn.data.grid.steps import time_text
from commdyn.data.vanished import vanished_in_words
from commdyn.data.wording import Note, listing, names, quoted

_COLLINEAR = 0.9
_LONE_SDS, _LONE_FACTOR, _BEYOND_THE_REST = 5, 5, 3
"""A lone value is this many SDs of a change, and this factor, from both its neighbours, and this factor beyond all
the other values of its group."""


def suspicions(community: Community, settings: DataSettings) -> list[Note]:
    texts = [_collinear_conditions(community), _sparse_groups(community, settings), _multiples(community)]
    texts += [_lone_values(community), vanished_in_words(community)]
    if community.site is not None:
        texts += _thin_sites(community, community.site.to_numpy())
    if settings.scale == "abundance":
        texts += [_logged_already(community), _constant_sum(community)]
    return [Note(text, "warning") for text in texts if text]


def _collinear_conditions(community: Community) -> str | None:
    values = community.conditions.to_numpy()[community.transitions]
    terms = community.conditions["condition"].to_numpy().tolist()
    if len(terms) < 2:
        return None
    correlation = np.corrcoef(values, rowvar=False)
    advice = "Their effects can't be told apart well; consider keeping fewer."
    pairs = [
        f"{quoted(terms[i])} with {quoted(terms[j])} (r = {correlation[i, j]:.2f})"
        for i, j in zip(*np.triu_indices(len(terms), 1), strict=True)
        if abs(correlation[i, j]) >= _COLLINEAR
    ]
    if pairs:
        return f"Some conditions are nearly collinear: {listing(pairs)}. {advice}"
    inflation = np.diag(np.linalg.inv(correlation + 1e-9 * np.eye(len(terms))))
    if tangled := [term for term, factor in zip(terms, inflation, strict=True) if factor > 10]:
        return f"Some conditions are nearly collinear with a mix of the others: {names(tangled)}. {advice}"
    return None


def _sparse_groups(community: Community, settings: DataSettings) -> str | None:
    """A spatial survey's years off say nothing of how rare a group is, and are left out."""
    status = community.status.to_numpy()[community.in_use.to_numpy()]
    if settings.coordinates:
        status = status[(status != "missing").any(axis=1)]
    lacking = (status != "observed").mean(axis=0)
    order = np.argsort(-lacking, kind="stable")
    sparse = [f"{quoted(community.groups[i])} ({lacking[i]:.0%})" for i in order if lacking[i] > 0.5]
    if not sparse:
        return None
    return (
        f"Some groups are mostly zero or missing: {listing(sparse)}. Their estimates rest on few values; "
        "consider summing them into larger groups, or leaving them out."
    )


def _multiples(community: Community) -> str | None:
    """The logarithms of a series and of its multiple differ by a constant, but for rounding."""
    logs = community.abundance.to_numpy()
    if community.scale.link == "log":
        logs = np.log(np.where(logs > 0, logs, np.nan))
    known = np.isfinite(logs).astype(float)
    y = np.nan_to_num(logs)
    shared = (known.T @ known).clip(1)
    means = y.T @ known / shared  # Of the row's group, over the steps that it shares with the column's.
    variances = (y**2).T @ known / shared - means**2
    apart = variances + variances.T - 2 * (y.T @ y / shared - means * means.T)
    pairs = [
        f"{quoted(community.groups[j])} of {quoted(community.groups[i])}"
        for i, j in zip(*np.nonzero(np.triu((shared >= 8) & (apart < 0.002 * variances), 1)), strict=True)
        if len(np.unique(y[known[:, i] * known[:, j] > 0, i])) >= 5
    ]
    if not pairs:
        return None
    return (
        f"Some groups are a multiple of another: {listing(pairs)}. One series in two units can't be fitted as two "
        "groups; keep only one of them in data.groups."
    )


def _lone_values(community: Community) -> str | None:
    """Values that a slipped decimal point or a wrong unit would explain."""
    y, samples, found = community.log_abundance.to_numpy(), community.samples, []
    for i, group in enumerate(community.groups):
        rows = np.flatnonzero(~np.isnan(y[:, i]))
        values, site = y[rows, i], community.site_of[rows]
        change = np.where(np.diff(site) == 0, np.diff(values), np.nan)
        if np.isfinite(change).sum() < 8:
            continue
        # The 80th percentile of a normal's size is 1.28 SDs. Unlike the median, it stands up to many equal values.
        least = max(_LONE_SDS * np.nanquantile(np.abs(change), 0.8) / 1.28, np.log(_LONE_FACTOR))
        for sign in (1, -1):
            rise, fall = np.append(np.nan, sign * change), np.append(-sign * change, np.nan)
            lone = np.fmin(rise, fall) > least
            # The first value of a culture is low, and the rise from it goes on.
            lone &= ~(np.isnan(rise) & (np.roll(fall, -1) > fall / 4))
            rest = pd.Series(np.where(lone, np.nan, sign * values)).groupby(site).transform("max")
            for k in np.flatnonzero(lone & (sign * values > rest + np.log(_BEYOND_THE_REST))):
                lines = np.unique(samples.line[(samples.row == rows[k]) & (samples.group == i)])
                factor = float(f"{np.exp(np.nanmean([rise[k], fall[k]])):.2g}")
                place = f" at {quoted(community.sites[site[k]])}" if community.sites else ""
                found.append(
                    f"{quoted(group)} is {community.abundance.to_numpy()[rows[k], i]:.7g} in "
                    f"{time_text(community.time[rows[k]])}{place} (row {listing(lines, 3)}), about {factor:,.0f} "
                    f"times {'above' if sign > 0 else 'below'} the values beside it"
                )
    if not found:
        return None
    more = f"; and {len(found) - 5:,} more" if len(found) > 5 else ""
    return (
        f"Some values stand far apart from all the others: {'; '.join(found[:5])}{more}. One such value can double "
        "a group's self-regulation. Look for a slipped decimal point or another unit, and correct or blank it."
    )


def _thin_sites(community: Community, site: np.ndarray) -> list[str | None]:
    in_use = community.in_use.to_numpy()
    has_value = pd.DataFrame(community.status.to_numpy() == "observed")[in_use].groupby(site[in_use]).any()
    idle = [name for name in community.sites if name not in has_value.index]
    absent = [
        f"{quoted(community.groups[group])} at {quoted(has_value.index[row])}"
        for row, group in zip(*np.nonzero(~has_value.to_numpy()), strict=True)
    ]
    return [
        f"Some sites have no change that can be fitted, and so add nothing: {names(idle)}." if idle else None,
        f"Some groups are always zero or missing at a site: {listing(absent)}. The models take every group "
        "to live at every site; consider leaving out those groups, or those sites with data.where."
        if absent
        else None,
    ]


def _logged_already(community: Community) -> str | None:
    """Abundances are skewed and vary severalfold; their logarithms are small, fractional and symmetric."""
    samples = community.samples
    if (samples.value % 1 == 0).all() or samples.place is not None:  # Means of many samples look the same.
        return None
    alike = []
    for column in community.abundance.to_numpy().T:
        values = column[column > 0]
        if len(values) and values.max() > 25:
            return None
        if len(values) < 10:  # Too few to show a shape.
            continue
        if (values % 1 == 0).mean() > 0.5 or not np.ptp(values):
            return None
        skewness = (((values - values.mean()) / values.std()) ** 3).mean()
        # A short series can be skewed by chance; one that varies by a tenth is no abundance even so.
        alike.append(values.std() < (0.5 if skewness < 0.5 else 0.12) * values.mean() and values.max() > 1)
    if not alike or np.mean(alike) < 0.6:
        return None
    return (
        "The abundances look logged already: they are small, not whole, and evenly spread around their "
        "means. If they are natural logarithms, set data.scale: log, or they will be logged twice."
    )


def _constant_sum(community: Community) -> str | None:
    totals = np.nansum(community.abundance.to_numpy(), axis=1)
    totals = totals[totals > 0]
    if len(community.groups) < 2 or not len(totals):
        return None
    usual = np.median(totals)
    if (np.abs(totals / usual - 1) < 0.015).mean() < 0.9:
        return None
    return (
        f"The groups sum to a constant, about {usual:.4g}, as proportions do. One can then rise only if "
        "others fall, which looks like competition whether or not there is any. Use absolute abundances if "
        "you can."
    )
