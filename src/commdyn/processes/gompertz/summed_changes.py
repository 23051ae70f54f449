"""Sufficient statistics for the changes of many sites, so that a gradient costs the sites and not their steps.

Under constant, normal noise, a residual is a weighted sum of the terms of its change, less the site's effect and the
shared noise of its time. The likelihood of the changes with no unknown state then needs only the products of those
terms within the sites, and their sums by site and by time. The others stay as they are, and so does the posterior.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from commdyn.model.site_means import site_means
from commdyn.processes.gompertz.sites import members

LEAST_GAIN = 3
"""The summed changes must be this many times the rows that stand for them."""
SPARSEST = 20
"""The table of the sites by the times may have this many cells for each summed change."""
OUT_OF_REACH = ["demographic", "student", "n_resources", "n_drivers", "n_factors", "n_varied"]


def no_sums(data: Mapping[str, Any]) -> dict[str, Any]:
    none = np.empty((0, data["n_change_terms"]))
    sums = {"summed_rows": none, "summed_by_time": none, "summed_root": [], "summed_visits": np.empty((0, 0))}
    return sums | {"n_summed": 0}


def with_summed_changes(data: Mapping[str, Any], terms: np.ndarray) -> dict[str, Any]:
    """The data of `stan/gompertz.stan`, with sums in place of the changes that they can stand for.

    `terms` are the `change_terms` of all the changes.
    """
    n, steps, sites, known = data["n"], data["steps"], data["n_sites"], data["n_observed"]
    data = {**data, **no_sums(data)}
    if not sites or any(data[name] for name in OUT_OF_REACH):
        return data
    # (role, change, group). The number of the state after each change, before it, and for each feedback.
    number = np.vstack([data["after"], data["before"], data["earlier"]]).reshape(-1, n, steps).mT
    summed = (number <= known).all(axis=(0, 2))
    summed[summed.argmax()] = False  # The program needs one change and one observed state.
    terms = terms[summed]
    if len(terms) < max(
        LEAST_GAIN * (terms.shape[1] + sites + data["n_times"]), sites * data["n_times"] / SPARSEST
    ):
        return data
    return {**data, **_sums(terms, summed, data), **_rest(number[:, ~summed], ~summed, data)}


def _sums(terms: np.ndarray, summed: np.ndarray, data: Mapping[str, Any]) -> dict[str, Any]:
    site, sites = data["site_of"][summed] - 1, data["n_sites"]
    means, root = site_means(site, sites, terms), np.sqrt(np.bincount(site, minlength=sites))
    by_time, visits = np.zeros((data["n_times"], terms.shape[1])), np.zeros((data["n_times"], sites))
    if data["n_times"]:
        np.add.at(by_time, data["time_of"][summed] - 1, terms)
        np.add.at(visits, (data["time_of"][summed] - 1, site), 1)
    return {
        "n_summed": len(terms),
        "n_change_terms": terms.shape[1],
        "varied_products": np.empty((0, terms.shape[1])),
        "summed_rows": np.vstack([np.linalg.qr(terms - means[site], mode="r"), root[:, None] * means]),
        "summed_root": root,
        "summed_by_time": by_time,
        "summed_visits": visits,
    }


def _rest(number: np.ndarray, kept: np.ndarray, data: Mapping[str, Any]) -> dict[str, Any]:
    """The changes that are `kept`, with only the observed states that they need."""
    known = data["n_observed"]
    needed = np.unique(number[number <= known])

    def renumbered(states: np.ndarray) -> np.ndarray:
        return np.where(states <= known, np.searchsorted(needed, states) + 1, states - known + len(needed))

    after, before, *earlier = renumbered(number).mT.reshape(len(number), -1)
    return {
        "steps": int(kept.sum()),
        "n_observed": len(needed),
        "observed": data["observed"][needed - 1],
        "after": after,
        "before": before,
        "earlier": np.reshape(earlier, (len(earlier), len(after))).astype(int),
        "opening": renumbered(data["opening"]),
        "n_typical": 1,
        "typical": np.ones(1, dtype=int),
        **{name: data[name][kept] for name in ("x", "resource", "site_of")},
        **(members(data["time_of"][kept] - 1, data["n_times"], data["n"]) if data["n_times"] else {}),
    }
