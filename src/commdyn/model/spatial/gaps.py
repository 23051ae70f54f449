"""Steps with no survey: which the sampler leaves out, and what they hide of the dynamics."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from commdyn.data.community import Community


@dataclass(frozen=True)
class Gaps:
    sampled: np.ndarray
    """The steps whose fields are sampled: those with a survey, and the first and the last."""
    interval: int
    """The lower quartile of the steps from one survey to the next. Shorter intervals are too few to rely on."""

    @classmethod
    def of(cls, community: Community) -> Gaps:
        surveyed = np.unique(community.samples.row)
        interval = np.quantile(np.diff(surveyed), 0.25, method="lower") if len(surveyed) > 1 else 1
        return cls(np.union1d(surveyed, [0, len(community.time) - 1]), int(interval))

    @property
    def lengths(self) -> np.ndarray:
        """For each sampled step, how many steps lead up to it; 0 for the first."""
        return np.diff(self.sampled, prepend=0)


def disc_centre(interval: int) -> float:
    """The centre of the disc, on the real line and reaching to 1, that holds the regulated eigenvalues of `I + G`.

    Surveys `interval` steps apart show that power of each eigenvalue, which stays the same when the eigenvalue turns
    by 2π / interval. This is the largest disc in which no two points have the same power.
    """
    return 0.0 if interval == 1 else float(1 / (1 + np.sin(np.pi / interval)))


def hidden_by_gaps(interval: int) -> str:
    """What the prior settles where surveys are this many steps apart, for the notes and the report."""
    # For a single axis, the weight in `stan/model/spatial_priors.stan` has fallen to 1 / e here.
    fastest = 20 / 11 * (1 - disc_centre(interval))
    return (
        f"The surveys are mostly {interval} or more steps apart, so they can't tell a steady return from one that "
        "overshoots or cycles between them. The prior settles this: it rules out overshooting and quick cycles, and "
        f"makes it unlikely that a step removes over {fastest:.0%} of a departure. The effects and shares are "
        "those of one step, so they depend on that choice where regulation is fast. Densities between surveys do too."
    )
