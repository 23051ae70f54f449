"""The neutral model's priors, and the counts that it sees."""

import numpy as np

from commdyn.data.community import Community
from commdyn.data.observations import on_grid

PRIORS = {"q_prior": (3, 6), "size_scale": 0.5}
"""The shape and rate of the gamma prior, and the scale of the half-normal ones."""


def counts_and_exposure(community: Community) -> tuple[np.ndarray, np.ndarray]:
    """(row in use, group). The sum of the samples, and their effort in typical samples; 0 where there is none."""
    samples, rows = community.samples, community.in_use.to_numpy()
    count, exposure = (
        np.nan_to_num(on_grid(community, samples, samples.by_state(values)))[rows]
        for values in (samples.value, samples.effort / samples.effort.mean())
    )
    return count, exposure
