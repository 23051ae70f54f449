"""The guides of `stan/sites/`: roughly what the data say of each site."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.model.site_means import site_means
from commdyn.model.states import change_terms

AT_UNIT = 0.9
"""About the value at which the Stan function `positive_lp` gives its unit."""
CLASS_RATIO = 1.35
"""The sites of one class have numbers of changes within about this ratio."""


def site_guides(
    model: ModelSettings,
    community: Community,
    data: Mapping[str, Any],
    z: np.ndarray,
    seen: np.ndarray,
    residual: np.ndarray,
    intercepts: np.ndarray,
    variance: np.ndarray,
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Stan's guides, and a start for the sites' parameters.

    The last three are from regressions within the sites, in units of each group's spread: the `residual` and the site's
    intercept at each change that was `seen` (change, group), and the `variance` (group) of the local noise.
    """
    n, sites, site, terms = data["n"], data["n_sites"], data["site_of"] - 1, change_terms(model, community, z)
    change = terms[:, :n]
    if data["levelled"] and data["n_times"]:  # Sites that were sampled in other years had other shared noise.
        change = change - data["spread"] * _time_means(residual, data)
    series = {
        "site_change": change,
        "site_density": terms[:, n : 2 * n],
        "site_x": data["x"],
        "site_seen": 1.0 * seen,
    }
    guides: dict[str, Any] = {
        name: site_means(site, sites, values[: len(site)]) for name, values in series.items()
    }
    sizes = np.empty(0)
    if sites:
        by_site = site_means(site, sites, intercepts) / guides["site_seen"].clip(min=1e-9)
        sizes = _intercept_sizes(by_site.T, seen.sum(axis=0), variance, data)
    guides["site_seen"] *= data["site_share"][:, None] * len(change)
    variation, spreads = _variation(terms, seen, residual, variance, data)
    guides |= variation | _classes(guides["site_seen"], data) | {"rough_site_size": np.append(sizes, spreads)}
    return guides, {
        "site_raw": np.zeros(n * max(sites - 1, 0)),
        "site_size": np.full(len(sizes), AT_UNIT),
        "level_raw": np.zeros(n * data["n_level_axes"]),
        "level_size": np.zeros(min(data["n_level_axes"], 1)),
        "L_site": np.eye(n if guides["n_classes"] else 1),
        "departure_raw": np.zeros(sites * data["n_varied"]),
        "spread_size": np.full(len(spreads), AT_UNIT),
    }


def _time_means(values: np.ndarray, data: Mapping[str, Any]) -> np.ndarray:
    return site_means(data["time_of"] - 1, data["n_times"], values)[data["time_of"] - 1]


def _rough_size(excess: np.ndarray, weight: np.ndarray, scale: float) -> np.ndarray:
    """From an estimate of a variance and its precision. It is kept above what the data can't tell from zero."""
    return np.asarray(np.sqrt(np.maximum(excess, np.minimum(weight**-0.5, scale**2 / 4) / 2)))


def _intercept_sizes(
    intercepts: np.ndarray, seen: np.ndarray, variance: np.ndarray, data: Mapping[str, Any]
) -> np.ndarray:
    sites, axes = data["n_sites"], data["level_axes"]
    precision, left = seen / sites / variance, intercepts - intercepts.mean(axis=1, keepdims=True)
    left -= left @ np.linalg.pinv(axes) @ axes
    excess = (left**2).sum(axis=1) / (sites - 1 - len(axes)) - 1 / precision
    return _rough_size(excess, precision**2 * (sites - 1), data["site_scale"])


def _classes(seen: np.ndarray, data: Mapping[str, Any]) -> dict[str, Any]:
    """Correlated intercepts need a factorisation for each number of changes, so those numbers are rounded."""
    changes = seen.mean(axis=1)[: -1 if data["levelled"] and data["correlated"] else 0]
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
    """The guides of the departures, and their rough SDs."""
    n, sites, site = data["n"], data["n_sites"], data["site_of"] - 1
    if not data["n_varied"]:
        none = {"varied_products": np.empty((0, 0)), "varied_squares": np.empty((sites, 0))}
        return none | {"n_change_terms": 0, "n_varied_columns": 0}, np.empty(0)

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
    weight, scale = np.bincount(spread, (precision**2).sum(axis=0)) + 1e-12, data["variation_scale"]
    excess = np.bincount(spread, (score**2 - precision).sum(axis=0)) / weight
    guides = {
        "n_change_terms": terms.shape[1],
        "n_varied_columns": columns.shape[1],
        "varied_products": np.vstack([sums(values[:, None] * terms) for values in columns.T]),
        "varied_squares": squares,
    }
    return guides, _rough_size(excess.clip(max=4 * scale**2), weight, scale)
