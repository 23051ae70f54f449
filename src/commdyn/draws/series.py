"""Each draw's version of the fitted series, with its gaps filled by that draw."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from commdyn.data.community import Community
from commdyn.model.resources import limitation
from commdyn.model.terms.feedbacks import longest_delay
from commdyn.model.transition import Transition
from commdyn.posterior import SAMPLE, Posterior

Labelled = TypeVar("Labelled", xr.DataArray, xr.Dataset)

CHUNK = 2_000_000
"""The numbers in one (draw, time, group) array that are held at a time."""


@dataclass(frozen=True)
class Series:
    """Arrays over the fitted changes: (chain, draw, time, group), and (time, condition) for `x`."""

    start: np.ndarray
    growth: np.ndarray
    f: np.ndarray
    x: np.ndarray
    earlier: tuple[np.ndarray, ...] = ()
    """`z` at two and more steps before the end of each change, as far back as growth looks."""
    site: np.ndarray | None = None
    """(time). The number of each change's site."""

    @property
    def past(self) -> list[np.ndarray]:
        return [self.start, *self.earlier]

    def expected(self, transition: Transition) -> np.ndarray:
        """The growth that it expects in each change."""
        return transition.growth(self.past, self.x, self.f, self.site)


def transition_of(posterior: Posterior) -> Transition:
    """Its arrays are by chain and draw."""
    values = {str(name): draws.to_numpy() for name, draws in posterior.draws.data_vars.items()}
    if posterior.site_effect is not None:
        values |= {"beta": effects_of_x(posterior), "site_effect": posterior.site_effect}
    return Transition.of(values, posterior.model)


def pooled_transition(posterior: Posterior) -> Transition:
    """With the chains end to end, in double precision."""
    return transition_of(posterior).mapped(lambda values: np.concatenate(values, dtype=float))


def effects_of_x(posterior: Posterior) -> np.ndarray:
    """(chain, draw, group, column of `x`). `beta` without the sites' intercepts."""
    return posterior.draws["beta"].to_numpy()[..., : posterior.x.shape[1]]


def states(posterior: Posterior, rows: np.ndarray | None = None) -> np.ndarray:
    """(chain, draw, time, group). `z` in these rows, in order, or in all; NaN in gaps outside the fitted stretches."""
    community, draws = posterior.community, posterior.draws
    rows = np.arange(len(community.time)) if rows is None else rows
    observed = community.log_abundance.to_numpy()[rows] - community.mean_log_abundance.to_numpy()
    z = np.tile(observed, (draws.sizes["chain"], draws.sizes["draw"], 1, 1))
    if "z_unknown" in draws:
        row, column, values = arrays(posterior, "cell_row", "cell_column", "z_unknown")
        wanted = np.isin(row, rows)
        z[:, :, np.searchsorted(rows, row[wanted]), column[wanted]] = values[..., wanted]
    return z


def step_labels(community: Community, rows: np.ndarray) -> pd.DataFrame:
    """`time`, and `site` if there are sites."""
    sites = {} if community.site is None else {"site": community.site.to_numpy()[rows]}
    return pd.DataFrame({"time": community.time[rows], **sites})


def rows_by_step(community: Community, rows: np.ndarray) -> list[np.ndarray]:
    """The rows that have the same time, which are those of different sites, from the earliest time on."""
    step = step_numbers(community, rows)
    order = np.argsort(step, kind="stable")
    return np.split(rows[order], np.flatnonzero(np.diff(step[order])) + 1)


def step_numbers(community: Community, rows: np.ndarray) -> np.ndarray:
    """For each row, the place of its time among the times of these rows."""
    return np.unique(community.time[rows], return_inverse=True)[1]


def fitted_series(posterior: Posterior) -> Series:
    rows, z = posterior.community.transitions, states(posterior)
    start = z.take(rows - 1, axis=2)
    f = np.broadcast_to(1.0, start.shape)
    if "K" in posterior.draws:
        f = limitation(posterior.community.resources.to_numpy()[rows], posterior.draws["K"].to_numpy())
    earlier = tuple(
        z[:, :, before] for before in posterior.community.delayed_rows(longest_delay(posterior.model))
    )
    x, site = posterior.x.to_numpy()[rows], posterior.community.site_of[rows]
    return Series(start, z.take(rows, axis=2) - start, f, x, earlier, site)


def arrays(posterior: Posterior, *names: str) -> list[np.ndarray]:
    return [posterior.draws[name].to_numpy() for name in names]


def by_step(posterior: Posterior, values: np.ndarray, **more: list[str]) -> xr.DataArray:
    """Labels for a (chain, draw, time, group, …) array over the fitted changes."""
    community = posterior.community
    steps = step_labels(community, community.transitions)
    coords = {name: ("time", steps[name].to_numpy()) for name in steps} | {"group": community.groups, **more}
    return xr.DataArray(values, dims=(*SAMPLE, "time", "group", *more), coords=coords)


def in_chunks(
    posterior: Posterior, compute: Callable[[Posterior], Labelled], weight: int = 1, size: int | None = None
) -> Labelled:
    """`compute` on a few draws at a time, so that memory doesn't grow with draws times steps.

    `size` is that of one draw's largest array, if it is not that of the table.
    """
    sizes, size = posterior.draws.sizes, size or posterior.community.abundance.size
    width = max(1, CHUNK // (weight * longest_delay(posterior.model) * sizes["chain"] * size))
    parts = [
        compute(posterior.subset(slice(first, first + width))) for first in range(0, sizes["draw"], width)
    ]
    return xr.concat(parts, "draw")


def thinned_for_series(posterior: Posterior, weight: int = 1) -> Posterior:
    """As many draws as a band around each step needs, and as fit in memory."""
    size = max(posterior.community.abundance.size, len(posterior.community.observations or ()))
    return posterior.thinned(1000, weight * longest_delay(posterior.model) * size)
