"""Roughly what the data say of each site. It guides the sampler in `stan/sites/`, and is in no result."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from commdyn.model.site_means import site_means

CLASS_RATIO = 1.35
"""The sites of one class have numbers of changes within about this ratio."""


def site_guides(
    terms: np.ndarray,
    seen: np.ndarray,
    residual: np.ndarray,
    intercepts: np.ndarray,
    variance: np.ndarray,
    data: Mapping[str, Any],
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Stan's guides, and a start for the sites' parameters.

    `terms` (change, term) are those of `change_weights` in `stan/functions/sites.stan`. The rest is from regressions
    within the sites, in units of each group's spread: their `residual` (change, group), `intercepts` (group, site) and
    the `variance` (group) of the local noise.
    """
    n, sites, site = data["n"], data["n_sites"], data["site_of"] - 1
    some = slice(None if sites else 0)
    change, crowding = terms[:, :n], terms[:, n : 2 * n]
    if data["levelled"] and data["n_times"]:  # Sites that were sampled in other years had other shared noise.
        change = change - data["spread"] * _time_means(residual, data)
    series = {"site_change": change, "site_crowding": crowding, "site_x": data["x"], "site_seen": 1.0 * seen}
    guides: dict[str, Any] = {
        name: site_means(site, sites, values[some]).T for name, values in series.items()
    }
    guides["site_seen"] *= data["site_share"] * len(change)
    resolution, size = (
        _intercept_sizes(intercepts, seen.sum(axis=0), variance, data) if sites else np.empty((2, 0))
    )
    guides |= {"site_resolution": resolution, **_classes(guides["site_seen"], data)}
    # Below this size, the data can't tell the effects of the first states from none.
    precision = np.outer(
        (data["level_axes"] ** 2).sum(axis=1),
        1 / (size**2 + variance * sites / np.maximum(seen.sum(axis=0), 1)) if sites else [],
    )
    guides["level_resolution"] = np.minimum(
        [((precision**2).sum() + 1e-12) ** -0.25], data["level_scale"] / 2
    )[: precision.size]
    variation, spread_size = _variation(terms, seen, residual, variance, data)
    start = {
        "site_raw": np.zeros(n * max(sites - 1, 0)),
        "site_size": sampled_size(size, resolution),
        "level_raw": np.zeros(n * data["n_level_axes"]),
        "level_size": np.ones(len(guides["level_resolution"])),
        "L_site": np.eye(n if guides["n_classes"] else 1),
        "departure_raw": np.zeros(sites * data["n_varied"]),
        "spread_size": spread_size,
    }
    none = np.empty((0, variation["n_change_terms"]))
    unsummed = {
        "summed_rows": none,
        "summed_by_time": none,
        "summed_root": np.empty(0),
        "summed_visits": np.empty((0, 0)),
    }
    return guides | variation | unsummed | {"n_summed": 0}, start


def sampled_size(size: np.ndarray, resolution: np.ndarray) -> np.ndarray:
    """Roughly the inverse of the Stan function `positive_size`."""
    ratio = size / resolution
    return np.asarray(ratio - 0.16 / (ratio + 0.05))


def _time_means(values: np.ndarray, data: Mapping[str, Any]) -> np.ndarray:
    return site_means(data["time_of"] - 1, data["n_times"], values)[data["time_of"] - 1]


def _intercept_sizes(
    intercepts: np.ndarray, seen: np.ndarray, variance: np.ndarray, data: Mapping[str, Any]
) -> tuple[np.ndarray, np.ndarray]:
    """The resolution of the SD of each group's intercepts, and a start for it."""
    sites, axes = data["n_sites"], data["level_axes"]
    precision, left = (
        np.maximum(seen, 1) / sites / variance,
        intercepts - intercepts.mean(axis=1, keepdims=True),
    )
    left -= left @ np.linalg.pinv(axes) @ axes
    resolution = np.minimum((precision**2 * (sites - 1)) ** -0.25, data["site_scale"] / 2)
    excess = (left**2).sum(axis=1) / (sites - 1 - len(axes)) - 1 / precision
    return resolution, np.sqrt(np.maximum(excess, resolution**2 / 2))


def _classes(seen: np.ndarray, data: Mapping[str, Any]) -> dict[str, Any]:
    """Correlated intercepts need a factorisation for each number of changes, so those numbers are rounded."""
    changes = seen.mean(axis=0)[: -1 if data["levelled"] and data["correlated"] else 0]
    label = np.unique(np.floor(np.log1p(changes) / np.log(CLASS_RATIO)), return_inverse=True)[1]
    members = np.bincount(label)
    classes = np.column_stack([np.round(np.bincount(label, changes) / members), members]).astype(int)
    return {
        "n_classes": len(classes),
        "site_classes": classes,
        "by_class": np.argsort(label, kind="stable") + 1,
    }


def _variation(
    terms: np.ndarray, seen: np.ndarray, residual: np.ndarray, variance: np.ndarray, data: Mapping[str, Any]
) -> tuple[dict[str, Any], np.ndarray]:
    """The guides of the departures, and a start for their SDs."""
    n, sites, site = data["n"], data["n_sites"], data["site_of"] - 1
    if not data["n_varied"]:
        none = {"varied_products": np.empty((0, 0)), "varied_squares": np.empty((sites, 0))}
        return none | {
            "n_change_terms": 0,
            "n_varied_columns": 0,
            "spread_resolution": np.empty(0),
        }, np.empty(0)

    def sums(values: np.ndarray) -> np.ndarray:
        return np.asarray(site_means(site, sites, values) * np.bincount(site, minlength=sites)[:, None])

    group, column, spread = (data[name] - 1 for name in ("varied_group", "varied_column", "spread_of"))
    columns = np.hstack([terms[:, n : 2 * n], data["x"][:, : data["n_conditions"]]])
    columns -= site_means(site, sites, columns)[site]
    if data["n_times"]:
        terms, residual = (values - _time_means(values, data) for values in (terms, residual))
    squares = sums(columns[:, column] ** 2 * seen[:, group])
    # The moments of each site's own regression on one column give the size of the departures.
    per_unit = data["varied_unit"] / data["spread"][group]
    precision = squares * per_unit**2 / variance[group]
    score = sums(columns[:, column] * residual[:, group]) * per_unit / variance[group]
    weight = np.bincount(spread, (precision**2).sum(axis=0)) + 1e-12
    resolution = np.minimum(weight**-0.25, data["variation_scale"] / 2)
    excess = np.bincount(spread, (score**2 - precision).sum(axis=0)) / weight
    size = np.sqrt(np.clip(excess, resolution**2 / 2, (2 * data["variation_scale"]) ** 2))
    guides = {
        "n_change_terms": terms.shape[1],
        "n_varied_columns": columns.shape[1],
        "varied_products": np.vstack([sums(values[:, None] * terms) for values in columns.T]),
        "varied_squares": squares,
        "spread_resolution": resolution,
    }
    return guides, sampled_size(size, resolution)
