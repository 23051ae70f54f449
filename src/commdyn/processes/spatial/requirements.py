"""Whether a survey suits a spatial model, and what the model does with it."""

import numpy as np
import pandas as pd

from commdyn.config.model import ModelSettings
from commdyn.config.observations import IN_SPACE, WITH_SAMPLING_SD
from commdyn.data.community import Community
from commdyn.data.grid.steps import time_text
from commdyn.data.wording import Note, count, in_full, listing, names, quoted
from commdyn.errors import CommdynError
from commdyn.model.spatial.cells import cell_of
from commdyn.model.spatial.design import PER_SD, Design
from commdyn.model.spatial.gaps import Gaps, hidden_by_gaps
from commdyn.model.spatial.knots import distances

MOST_GROUPS = 20
MOST_CELLS = 200_000
"""A chain holds every draw of every cell until it ends, at about 30 kB a cell."""


CLUMPED = 1.5
"""Counts whose variance within a cell is this many times their mean are not Poisson."""


def check_survey(model: ModelSettings, community: Community) -> list[Note]:
    design = Design.of(model, community)
    cells, knots = design.cells, len(design.knots)
    for group in np.array(community.groups)[cells.caught.sum(axis=(1, 2)) < 10]:
        raise CommdynError(
            f"{quoted(group)} is above zero in fewer than 10 samples. Leave it out of data.groups."
        )
    apart = distances(design.knots)[np.triu_indices(knots, 1)]
    if apart.min() < 1e-4 * apart.max():
        raise CommdynError(
            f"two of the {knots} knots are all but at one place, as some locations differ only in their last "
            "digits. Use fewer knots, or round the coordinates."
        )
    unsampled = cells.samples.sum(axis=0) == 0
    text = (
        f"The samples were assigned to the nearest of {knots} knots. Of {unsampled.size:,} pairs of a knot "
    )
    notes = [Note(f"{text}and a step, {unsampled.sum() or 'none'} had no sample.")]
    if (blank := unsampled.all(axis=1)).any():
        steps = listing(map(time_text, community.time[blank]))
        notes.append(Note(f"There is no survey in {steps}; those densities are estimated from the dynamics."))
    if (interval := Gaps.of(community).interval) > 1 and model.rank_among(len(community.groups)):
        notes.append(Note(hidden_by_gaps(interval)))
    if community.samples.replicates:
        notes.append(Note("Replicates count as samples of their knot, with no offsets."))
    if community.resources.size:
        notes.append(Note("The spatial model has no resources."))
    return notes + _condition_notes(community) + _sample_notes(community, design)


def check_size(model: ModelSettings, community: Community) -> None:
    groups = len(community.groups)
    if community.sites:
        raise CommdynError(
            "process: spatial takes the places from data.coordinates, and has no use for sites. Remove data.site."
        )
    if groups > MOST_GROUPS:
        raise CommdynError(
            f"process: spatial is limited to {MOST_GROUPS} groups, and there are {groups}. List fewer in data.groups."
        )
    if (cells := groups * len(community.time) * (model.knots or 0)) > MOST_CELLS:
        raise CommdynError(
            f"{model.knots} knots, {count(len(community.time), 'step')} and {count(groups, 'group')} make {cells:,} "
            f"densities, more than the limit of {MOST_CELLS:,}. Use fewer knots, or a longer data.step."
        )


def _condition_notes(community: Community) -> list[Note]:
    terms = community.conditions["condition"].to_numpy()
    for row, term in np.argwhere(community.conditions.isnull().to_numpy()[1:]):
        raise CommdynError(
            f"{quoted(terms[term])} has no value in {time_text(community.time[row + 1])}, and a spatial model needs "
            "its conditions at every step. Give it, or shorten data.period. A gap between two values can be bridged "
            "by raising data.max_gap; one just before the held-out steps needs another holdout."
        )
    scales = [
        f"{scale:.3g} for {term}"
        for term, scale in zip(terms, community.condition_scale.to_numpy(), strict=True)
        if scale != 1
    ]
    notes = [Note(f"{PER_SD}: {in_full(scales)}.")] if scales else []
    if (local := np.isfinite(community.samples.conditions).any(axis=0)).any():
        text = (
            f"{names(terms[local])} was averaged by knot and step. A knot with no value got the sum of its own "
            "usual level and that step's departure."
        )
        notes.append(Note(text))
    return notes


def _sample_notes(community: Community, design: Design) -> list[Note]:
    samples, cells, cell = community.samples, design.cells, cell_of(community, design.knots)
    relative = samples.effort / cells.effort.ravel()[cell]
    if cells.delta:
        if (cells.caught <= 1).all():
            text = (
                "No knot has two catches in one step, so sampling error is hard to tell from process noise."
            )
            return [Note(f"{text} Use fewer knots.", "warning")]
        if np.log(relative).std() < 0.01:
            return []
        text = (
            "The chance of an empty sample is taken from the mean effort of its knot and step, from which "
            f"efforts typically differ by {np.abs(relative - 1).mean():.0%}."
        )
        return [Note(text, "warning" if np.log(relative).std() > 0.5 else "info")]
    expected = relative * (cells.total / np.maximum(cells.samples, 1)).ravel()[cell]
    squares = (
        pd.Series((samples.value - expected) ** 2 / np.maximum(expected, 1e-9)).groupby(samples.group).sum()
    )
    freedom = ((cells.samples - 1) * (cells.total > 0)).sum(axis=(1, 2))
    ratio = squares.to_numpy() / np.maximum(freedom, 1)
    clumped = [
        f"{group} ({value:.1f} times)"
        for group, value, number in zip(community.groups, ratio, freedom, strict=True)
        if value > max(CLUMPED, 1 + 4 * np.sqrt(2 / max(number, 1)))
    ]
    dispersed = " or ".join(name for name in IN_SPACE if name in WITH_SAMPLING_SD)
    text = (
        f"Counts of one knot and step vary more than Poisson counts do: {listing(clumped)}. The excess will pass "
        f"for process noise and regulation. Use more knots, or observation: {dispersed}."
    )
    return [Note(text, "warning")] if clumped else []
