"""Why each group's abundance varies. With sites, within them.

A slow driver can set the level of a group and have almost no share in its growth. So each input to growth is passed
through the group's own regulation, `part[t] = B[i,i] part[t−1] + input[t]`. The fading first value is one more part,
`start`, so that the parts add up to log abundance. Each gets its covariance with that. Self-regulation damps them all,
and is no source here. Delays are part of that regulation. Under linear density, it is its least-squares line in `z`.
"""

import numpy as np
import xarray as xr

from commdyn.draws.series import fitted_series, in_chunks, transition_of
from commdyn.model.site_means import equally_long, within_sites
from commdyn.model.terms.predictors import column_table
from commdyn.model.transition import own_radius
from commdyn.posterior import SAMPLE, Posterior

COMPONENTS = ["interspecific", "conditions", "season", "trend", "resources", "start", "unexplained"]


def abundance_shares(posterior: Posterior) -> xr.DataArray:
    """(chain, draw, group, component). The shares of a group sum to one."""
    component = column_table(posterior.model, posterior.community)["component"].tolist()
    posterior = posterior.thinned(2000, posterior.community.abundance.size / 4, 400)
    return in_chunks(posterior, lambda part: _shares(part, component), weight=2)


def _shares(posterior: Posterior, component: list[str]) -> xr.DataArray:
    community, series, transition = posterior.community, fitted_series(posterior), transition_of(posterior)
    inputs = transition.terms(series.past, series.x, series.f, series.site, component)
    del inputs["density"]
    start = within_sites(community, series.start)
    kept = transition.autoregression(series.past, series.f, start)
    # In a draw that lets a group run away, the parts would too. What damping leaves out counts as unexplained.
    kept /= np.maximum(own_radius(kept), 1)[..., None] ** np.arange(1, transition.delays + 1)
    kept = kept if kept.shape[2] == 1 else kept[:, :, series.site]
    past = [z - series.start + start for z in series.past]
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
        np.stack([found.get(name, np.zeros(transition.a.shape)) for name in COMPONENTS], axis=-1),
        {name: posterior.draws[name] for name in (*SAMPLE, "group")} | {"component": COMPONENTS},
        (*SAMPLE, "group", "component"),
    )
