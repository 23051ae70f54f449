"""A survey as a spatial model sees it: its knots, their cells, and the conditions at each."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from commdyn.config.model import ModelSettings
from commdyn.config.observations import WITH_SAMPLING_SD
from commdyn.data.community import Community
from commdyn.data.metadata import Scale
from commdyn.model.spatial.cells import Cells, cell_of, gather
from commdyn.model.spatial.knots import choose_knots
from commdyn.model.terms.predictors import predictors

PER_SD = "The effects of conditions are per SD over the knots and steps"
"""How the note on the scale of the conditions begins, by which the report finds it."""


@dataclass(frozen=True)
class Design:
    knots: np.ndarray
    cells: Cells
    inputs: np.ndarray
    """(input, time, knot). What `first`, `a` and `beta` multiply."""

    @classmethod
    def of(cls, model: ModelSettings, community: Community, knots: np.ndarray | None = None) -> Design:
        knots = choose_knots(community.samples.places, model.knots or 0) if knots is None else knots
        x = predictors(model, community).to_numpy().T[..., None] + np.zeros(len(knots))
        local = local_conditions(community, knots)
        x[: len(local)] += local / community.condition_scale.to_numpy()[:, None, None]
        later = np.broadcast_to(np.arange(len(community.time))[:, None] > 0, (1, *x.shape[1:]))
        inputs = np.concatenate([~later, later, np.where(later, x, 0)])
        return cls(knots, gather(community, knots, model.observation in WITH_SAMPLING_SD), inputs)


def surveyed(model: ModelSettings, community: Community) -> Community:
    """Every step is fitted, surveyed or not, and `log_abundance` is the mean of the knots' rough log densities.

    Conditions other than contrasts are scaled by their SD over knots and steps.
    """
    design = Design.of(model, community)
    rough, scale = design.cells.rough, community.condition_scale
    spread = design.inputs[2 : 2 + len(scale), 1:].std(axis=(1, 2))
    seen = np.isfinite(rough).sum(axis=2)
    logs = (np.nansum(rough, axis=2) / np.where(seen > 0, seen, np.nan)).T
    return replace(
        community,
        log_abundance=community.log_abundance.copy(data=logs),
        status=community.status.copy(data=np.where(np.isnan(logs), "missing", "observed")),
        log_limit=community.log_limit * np.nan,
        fitted=community.fitted.copy(data=np.arange(len(logs)) > 0),
        condition_scale=scale * np.where(scale == 1, 1, spread),
        scale=Scale("log", rough=True),
    )


def local_conditions(community: Community, knots: np.ndarray) -> np.ndarray:
    """(condition, time, knot). How far each knot is from the step's mean.

    An unmeasured cell gets the sum of its knot's and its step's effects, which are fitted together: the step's mean
    alone would depend on which knots were visited.
    """
    samples, shape = community.samples, (len(community.time), len(knots))
    cell, found = cell_of(community, knots) % np.prod(shape), []
    for values, by_step in zip(samples.conditions.T, community.conditions.to_numpy().T, strict=False):
        known = np.isfinite(values)
        total, number = (
            np.bincount(cell[known], each, np.prod(shape)).reshape(shape) for each in (values[known], None)
        )
        means, seen = total / np.maximum(number, 1), number > 0
        found.append(
            np.where(seen, means, _additive(means, seen)) - by_step[:, None] if known.any() else means
        )
    return np.reshape(found, (-1, *shape))


def _additive(values: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """The least-squares sum of a step's and a knot's effect. That of a step with nothing seen is interpolated."""
    of_knot, surveyed = np.zeros(seen.shape[1]), np.flatnonzero(seen.any(axis=1))
    for _ in range(200):
        of_step = (seen * (values - of_knot)).sum(axis=1) / np.maximum(seen.sum(axis=1), 1)
        of_knot = (seen * (values - of_step[:, None])).sum(axis=0) / np.maximum(seen.sum(axis=0), 1)
    return np.asarray(np.interp(np.arange(len(seen)), surveyed, of_step[surveyed])[:, None] + of_knot)
