"""The axes on which the Stan program samples the fields of the surveyed steps.

Each group has axes in space and axes in time, which are fixed. At every gradient the program finds the fields' prior
precision on the axes in time, and factorises it. A field then follows that prior where the samples say little, and
stays put where they say much, so the parameters can move without waiting for the fields. Axes of very different
frequency are nearly independent, so the precision is factorised in bands of like frequency, at a cost that is
linear in the steps.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from commdyn.model.spatial.gaps import Gaps
from commdyn.model.spatial.operators import SpatialModel
from commdyn.sampling.guides.spatial.whitening import block_width, knot_axes_and_cell_scale, precision_on_axes

BAND = 36
"""A band has about this many axes, of all groups together."""


def axes_data(process: SpatialModel, weight: np.ndarray, gaps: Gaps) -> dict[str, Any]:
    """`weight` is the precision that the samples add to each cell, by group, step and knot."""
    n, surveys = len(weight), len(gaps.sampled)
    width = block_width(surveys)
    blocks = [
        _step_axes(process, weight.shape[1], gaps.sampled[first : first + width])
        for first in range(0, surveys, width)
    ]
    step_axes = np.array([block_diag(*(axes[group] for axes, _ in blocks)) for group in range(n)])
    axis_precision = np.concatenate([values for _, values in blocks], axis=1)
    knot_axes, cell_scale = knot_axes_and_cell_scale(process, weight[:, gaps.sampled], axis_precision)
    below, at, above = (
        np.log(precision_on_axes(replace(process, log_range=process.log_range + shift), knot_axes))
        for shift in (-0.1, 0, 0.1)
    )
    slope = (above - below) / 0.2
    columns = np.minimum(np.arange(surveys)[:, None] // width * width + np.arange(width), surveys - 1)
    return {
        "cell_scale": cell_scale.reshape(n, -1).T,
        "width": width,
        "step_axes": np.take_along_axis(step_axes, columns[None], axis=2),
        "knot_axes": knot_axes,
        "knot_inverse": np.linalg.inv(knot_axes),
        "knot_log_precision": (at - process.log_range * slope).T,
        "knot_slope": slope.T,
        **_bands(step_axes, gaps.lengths),
    }


def _step_axes(process: SpatialModel, steps: int, sampled: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(group, axis, sampled step) and (group, axis): each group's axes, the roughest first, and their precisions.

    The program draws the last group first, so each is taken given the later ones, with the earlier integrated out.
    """
    n, size = len(process.G), len(sampled)
    blank = np.setdiff1d(np.arange(sampled[0], sampled[-1]), sampled)
    group = np.concatenate([np.repeat(np.arange(n), len(some)) for some in (blank, sampled)])
    step = np.concatenate([np.tile(some, n) for some in (blank, sampled)])
    units = np.zeros((n, steps, len(step)))
    units[group, step, np.arange(len(step))] = 1
    root = np.linalg.cholesky(process.minus_gradient_in_time(process.differenced(units))[group, step])
    differences = np.diff(np.eye(size), axis=0)
    roughness, axes, axis_precision = differences.T @ differences, [], []
    for first in range(n * len(blank), len(step), size):
        own = root[first : first + size, first : first + size]
        precision = own @ own.T
        # A group with no memory has no preferred axes. A little roughness gives it those of the others.
        vectors = np.linalg.eigh(precision + 0.02 * np.diag(precision).mean() * roughness)[1].T
        axes.append(vectors[np.argsort(-((vectors @ roughness) * vectors).sum(axis=1))])
        axis_precision.append(((axes[-1] @ precision) * axes[-1]).sum(axis=1))
    return np.array(axes), np.array(axis_precision)


def _bands(step_axes: np.ndarray, lengths: np.ndarray) -> dict[str, Any]:
    """The sums over time from which the program builds each band's precision, for each length of gap.

    The axes are ordered by band, and within it by group.
    """
    n, surveys, _ = step_axes.shape
    bands = np.array_split(np.arange(surveys), min(-(-n * surveys // BAND), surveys))
    within = lengths == np.unique(lengths)[:, None]
    pairs = list(zip(*np.tril_indices(n), strict=True))
    per_pair = sum(len(band) ** 2 for band in bands)
    products, sums, entries, groups, used = [], [], [], [], 0
    for band in bands:
        now, width = step_axes[:, band], len(band)
        before = np.pad(now[..., :-1], [(0, 0), (0, 0), (1, 0)])
        terms = [(now, now), (before, before), (now, -before), (-before, now)]
        products.append(
            [
                [(one[i] * some @ other[j].T).ravel() for some in within for one, other in terms]
                for i, j in pairs
            ]
        )
        sums.append(np.stack([within @ axes.reshape(-1, surveys).T for axes in (now, -before)], axis=1))
        place = np.zeros((n, width, n, width), int)
        for pair, (i, j) in enumerate(pairs):
            place[i, :, j] = pair * per_pair + used + np.arange(width**2).reshape(width, width)
        lower = np.tril(place.reshape(n * width, -1))
        entries.append((lower + np.tril(lower, -1).T).ravel())
        groups.append(np.repeat(np.arange(n), width))
        used += width**2
    axis_group = np.concatenate(groups)
    return {
        "n_bands": len(bands),
        "band_end": np.cumsum([0, *map(len, bands)]),
        "n_products": per_pair,
        "axis_products": np.concatenate(products, axis=2).mT,
        "band_entries": np.concatenate(entries) + 1,
        "axis_sums": np.concatenate(sums, axis=2),
        "axis_group": axis_group + 1,
        "group_axes": np.argsort(axis_group, kind="stable").reshape(n, surveys) + 1,
    }
