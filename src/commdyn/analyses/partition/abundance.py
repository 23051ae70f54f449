"""Why each group's abundance varies. With sites, within them.

A slow driver can set the level of a group and have almost no share in its growth. So each input to growth is passed
through the group's own regulation, `part[t] = B[i,i] part[t−1] + input[t]`. The fading first value is one more part,
`start`, so that the parts add up to log abundance. Each gets its covariance with that. Self-regulation damps them all,
and is no source here. Delays are part of that regulation. Under linear density, it is its least-squares line in `z`.
"""

import numpy as np
import xarray as xr

from commdyn import dynamics
from commdyn.draws.series import (
    Series,
    biotic_terms,
    equally_long,
    fitted_series,
    in_chunks,
    process_of,
    within_sites,
)
from commdyn.posterior import SAMPLE, Posterior
from commdyn.terms.predictors import column_table

COMPONENTS = ["interspecific", "conditions", "season", "trend", "resources", "start", "unexplained"]
FEWEST_DRAWS, MOST_DRAWS = 400, 2000
MOST_VALUES = 30_000_000
"""Of the draws times the size of the table."""


def abundance_shares(posterior: Posterior) -> xr.DataArray:
    """(chain, draw, group, component). The shares of a group sum to one."""
    component = column_table(posterior.model, posterior.community)["component"].to_numpy()
    most = int(np.clip(MOST_VALUES // posterior.community.abundance.size, FEWEST_DRAWS, MOST_DRAWS))
    return in_chunks(posterior.thinned(most), lambda part: _shares(part, component), weight=2)


def _shares(posterior: Posterior, component: np.ndarray) -> xr.DataArray:
    community, series, process = posterior.community, fitted_series(posterior), process_of(posterior)
    _, others, resources = biotic_terms(posterior, series)
    inputs = {"interspecific": others, "resources": resources} | {
        name: dynamics.effect(process.beta[..., component == name], series.x[:, component == name])
        + dynamics.departure_effect(process.beta_departure, series.x * (component == name), series.site)
        for name in COMPONENTS
        if name in component
    }
    start = within_sites(community, series.start)
    kept, level = _autoregression(posterior, series, start), series.start - start
    past = [z - level for z in (series.start, *series.earlier)]
    each = np.broadcast_to(kept, (*start.shape, kept.shape[-1]))
    whole = series.growth + start - sum(each[..., k] * z for k, z in enumerate(past))
    parts = np.stack([within_sites(community, values) for values in (*inputs.values(), whole)])
    # The stretches of the series are followed side by side.
    follows = np.append(False, np.diff(community.transitions) == 1)
    for _, stretches in equally_long(np.cumsum(~follows) - 1):
        for t, now in enumerate(stretches.T[1:], start=1):
            now = now if len(now) > 1 else slice(now[0], now[0] + 1)
            for k in range(min(t, kept.shape[-1])):
                parts[..., now, :] += each[..., k][..., now, :] * parts.take(stretches[:, t - 1 - k], axis=-2)
    abundance = within_sites(community, series.start + series.growth)
    share = np.einsum("...ti,...ti->...i", parts, abundance) / (abundance**2).sum(axis=-2)
    # What all the inputs together leave is the course from the first value to the level that their mean sets.
    found = dict(zip(inputs, share[:-1], strict=True)) | {"start": 1 - share[-1]}
    found["unexplained"] = 1 - sum(found.values())
    return xr.DataArray(
        np.stack([found.get(name, np.zeros(process.a.shape)) for name in COMPONENTS], axis=-1),
        {name: posterior.draws[name] for name in (*SAMPLE, "group")} | {"component": COMPONENTS},
        (*SAMPLE, "group", "component"),
    )


def _autoregression(posterior: Posterior, series: Series, start: np.ndarray) -> np.ndarray:
    """(chain, draw, time, group, delay). The coefficients of a group's own past. `start` is centred within sites.

    One time stands for all, unless the sites differ in them.
    """
    process, pace = process_of(posterior), series.f.mean(axis=-2)
    if series.linear:
        pace = pace * (series.crowding[0] * start).mean(axis=-2) / (start**2).mean(axis=-2)
    own = np.concatenate([np.linalg.diagonal(process.G)[..., None], process.G_delayed], axis=-1)[:, :, None]
    if process.G_departure is not None:
        own = own + np.linalg.diagonal(process.G_departure)[..., None] * np.eye(1, process.delays)
    kept = pace[:, :, None, :, None] * own + np.eye(1, process.delays)
    # In a draw that lets a group run away, the parts would too. What damping leaves out counts as unexplained.
    kept /= np.maximum(dynamics.own_radius(kept), 1)[..., None] ** np.arange(1, process.delays + 1)
    return np.asarray(kept if process.G_departure is None else kept[:, :, series.site])
