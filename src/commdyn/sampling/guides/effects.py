"""Roughly what the data say of each shrunken effect, by ridge regression. It guides the sampler, and is in no result.

`in_prior_units` in `stan/functions/effects.stan` uses it to keep an effect apart from the size of its prior.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from commdyn.data.community import Community
from commdyn.model.priors import LAPLACE, NORMAL, SPARSE
from commdyn.model.states import States
from commdyn.sampling.guides.sites import sampled_size, site_guides

ROUNDS = 4
MOST_ROTATED = 40
"""Rotating each group's links costs the cube of the groups."""
LEAST_VARIANCE = 1e-3
"""Of the noise, relative to that of the changes."""


def effect_guides(community: Community, data: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Stan's guides and resolutions, and starting values for the parameters that the regressions estimate."""
    n, spread, states = data["n"], data["spread"], States.of(community)
    z, rows = states.rough(), community.transitions
    crowding = (np.expm1(z) if data["linear"] else z) / data["source_spread"]
    change, seen = (z[rows] - z[rows - 1]) / spread, (states.observed | states.censored)[rows]
    delayed = crowding[community.delayed_rows(data["n_delays"] + 1)]
    sizes = {
        "link": data["n_links"],
        "beta": n * data["n_conditions"],
        "slow": n * (data["n_trend"] + data["n_delays"]),
    }
    first = dict(zip(sizes, np.cumsum([0, *sizes.values()]), strict=False))
    size_of, scale = _sizes(data)
    size = scale / 2
    fits, axes = [], _axes(crowding[rows - 1], data)
    x = np.hstack(
        [
            data["x"][:, : data["n_conditions"]] @ axes["beta_axes"],
            data["x"][:, data["n_conditions"] :] @ axes["trend_axes"],
        ]
    )
    for i in range(n):
        own = np.flatnonzero(data["link_group"] == i + 1)
        sources = crowding[rows - 1][:, data["link_source"][own] - 1]
        columns = [sources @ axes["link_axes"][i] if axes["n_link_axes"] else sources, x, delayed[..., i].T]
        place = np.concatenate(
            [own, first["beta"] + i + n * np.arange(data["x"].shape[1] + data["n_delays"])]
        )
        design = np.column_stack([crowding[rows - 1, i], *columns])
        fits.append(_Regression(design, change[:, i], seen[:, i], place, data))

    mean, variance = np.zeros(len(size_of)), np.ones(len(size_of))
    for _ in range(ROUNDS):
        prior = size[size_of] ** 2
        for fit in fits:
            mean[fit.place], variance[fit.place] = fit.solve(prior[fit.place])
        # MacKay's update of a shared size, held away from zero by one effect of the size that the prior expects.
        learned = np.bincount(size_of, 1 - variance / prior, len(size))
        size = np.sqrt((np.bincount(size_of, mean**2, len(size)) + (scale / 2) ** 2) / (learned + 1))
    precision = np.maximum(1 / variance - 1 / prior, 1e-6)
    overlap, to_self = np.zeros(len(size_of)), spread / data["source_spread"]
    for fit, unit in zip(fits, to_self * (data["family"] in (LAPLACE, NORMAL)), strict=True):
        overlap[fit.place] = fit.overlap * unit
    guide = np.column_stack([precision, mean / variance, overlap])
    if data["family"] == SPARSE:
        # A gentle slope in the slab is a valley between it and the spike, which a doubtful effect must often cross.
        squared_score = np.minimum(guide[:, 1] ** 2 / precision, 9)
        guide[: first["slow"], 0] /= 1 + squared_score[: first["slow"]] ** 2 / 6
    # Below this size, the data can't tell a block of effects from none.
    resolution = np.minimum((np.bincount(size_of, precision**2, len(size)) + 1e-12) ** -0.25, scale / 2)
    raw = sampled_size(size, resolution)

    residual = np.column_stack([fit.residual for fit in fits])
    guides = {f"{name}_guide": guide[first[name] :][:count] for name, count in sizes.items()}
    guides |= {
        "link_resolution": resolution[:1],
        "beta_resolution": resolution[1:2],
        "slow_resolution": resolution[2:],
    }
    felt = [values * data["source_spread"] for values in (crowding[rows - 1], *delayed)]
    terms = np.column_stack([change * spread, *felt, data["x"], np.ones(len(rows))])
    intercepts, local = np.array([fit.intercepts for fit in fits]), np.array([fit.variance for fit in fits])
    sites, site_start = site_guides(terms, seen, residual, intercepts, local, data)
    start = {
        "link_size": raw[:1],
        "beta_size": raw[1:2],
        "slow_size": raw[2:],
        "sites": site_start,
        "feedback": -np.array(
            [
                fit.own * unit + overlap[fit.place] @ mean[fit.place]
                for fit, unit in zip(fits, to_self, strict=True)
            ]
        ),
        "noise_sd": np.sqrt(local if data["levelled"] else [fit.total_variance for fit in fits]) * spread,
        "synchrony": np.array([fit.synchrony for fit in fits]),
        "residual": residual,
    }
    return guides | sites | axes, start


def _axes(crowding: np.ndarray, data: Mapping[str, Any]) -> dict[str, Any]:
    """The principal axes of each block's regressors. Normal effects of one size have the same prior on any axes."""

    def principal(columns: np.ndarray) -> np.ndarray:
        return np.linalg.eigh(columns.T @ columns)[1]

    n, normal = data["n"], data["family"] == NORMAL
    crowding, x = (values - _site_means(values, data) for values in (crowding, data["x"]))
    conditions, trend = np.split(x, [data["n_conditions"]], axis=1)
    rotated = n * (normal and 2 < n <= MOST_ROTATED and data["n_links"] == n * (n - 1))
    link_axes = np.empty((rotated, n - 1, n - 1))
    for i in range(rotated):
        own, others = crowding[:, [i]], np.delete(crowding, i, axis=1)
        link_axes[i] = principal(others - own @ np.linalg.lstsq(own, others)[0])
    return {
        "n_link_axes": rotated,
        "link_axes": link_axes,
        "beta_axes": principal(conditions) if normal else np.eye(conditions.shape[1]),
        "trend_axes": principal(trend),
    }


def _site_means(values: np.ndarray, data: Mapping[str, Any]) -> np.ndarray:
    site = data["site_of"] - 1 if data["n_sites"] else np.zeros(len(values), int)
    return np.asarray(_means(values, site)[site])


def _sizes(data: Mapping[str, Any]) -> tuple[np.ndarray, np.ndarray]:
    """Which size each effect has, in the order of links, conditions, trend and delays; and each size's prior scale."""
    n, trends = data["n"], data["n"] * (data["n_trend"] > 0)
    size_of = np.concatenate(
        [
            np.zeros(data["n_links"]),
            np.ones(n * data["n_conditions"]),
            2 + np.tile(np.arange(n), data["n_trend"]),
            2 + trends + np.tile(np.arange(n), data["n_delays"]),
        ]
    )
    scale = [data["interaction_scale"], data["condition_scale"]]
    scale += [data["trend_scale"]] * trends + [data["delay_scale"]] * n * (data["n_delays"] > 0)
    return size_of.astype(int), np.array(scale)


class _Regression:
    """One group's changes on its own state and the shrunken effects, within sites and allowing for their synchrony."""

    def __init__(
        self,
        design: np.ndarray,
        change: np.ndarray,
        seen: np.ndarray,
        place: np.ndarray,
        data: Mapping[str, Any],
    ) -> None:
        self.place, self._seen = place, seen if seen.sum() > 3 else np.ones_like(seen)
        self._site = (data["site_of"] - 1 if data["n_sites"] else np.zeros(len(change), int))[self._seen]
        self._time = (data["time_of"] - 1)[self._seen] if data["n_times"] else None
        both = np.column_stack([design, change])[self._seen]
        self._site_means = _means(both, self._site, max(data["n_sites"], 1))
        self._both = both - self._site_means[self._site]
        self._least = LEAST_VARIANCE * change.var() + 1e-12
        self.variance, self.synchrony = max(self._both[:, -1].var(), self._least), 0.3 * bool(data["n_times"])
        self.residual = np.zeros(len(change))

    @property
    def total_variance(self) -> float:
        return float(self.variance / (1 - self.synchrony))

    def solve(self, prior: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The posterior mean and variance of each effect, given their prior variances."""
        both = self._both
        if self._time is not None:
            crowd = np.bincount(self._time)[self._time]
            kept = (1 + crowd * self.synchrony / (1 - self.synchrony)) ** -0.5
            both = both - (1 - kept)[:, None] * _means(both, self._time)[self._time]
        design, change = both[:, :-1], both[:, -1]
        precision = design.T @ design / self.variance
        covariance = np.linalg.inv(precision + np.diag(1 / np.append(0.25, prior)))
        mean = covariance @ (design.T @ change / self.variance - 2 * (np.arange(len(covariance)) == 0))
        freedom = max(len(change) - len(self._site_means) - (covariance * precision).sum(), 2)
        self.variance = max(((change - design @ mean) ** 2).sum() / freedom, self._least)
        self.overlap = precision[0, 1:] / (precision[0, 0] + 4)
        self.own, self._weights = mean[0], np.append(-mean, 1)
        self.residual[self._seen] = left = self._both @ self._weights
        if self._time is not None:
            within = ((left - _means(left[:, None], self._time)[self._time, 0]) ** 2).sum()
            within /= max(len(left) - len(np.unique(self._time)), 1)
            self.synchrony = float(np.clip(1 - within / (left.var() + 1e-12), 0.1, 0.9))
        return mean[1:], np.diag(covariance)[1:]

    @property
    def intercepts(self) -> np.ndarray:
        """(site)."""
        return np.asarray(self._site_means @ self._weights)


def _means(values: np.ndarray, label: np.ndarray, labels: int = 0) -> np.ndarray:
    totals = np.zeros((max(labels, label.max() + 1), values.shape[1]))
    np.add.at(totals, label, values)
    return totals / np.maximum(np.bincount(label, minlength=len(totals)), 1)[:, None]
