"""The numbering of observed and unknown log abundances that Stan and Python share."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from commdyn.data.community import Community

CENSOR_RESOLUTION = 0.3
"""In a group's SDs, how near to its limit a censored state is sampled on a log scale."""


def changes(community: Community, number: np.ndarray, delays: int) -> dict[str, np.ndarray]:
    """The states that each fitted change joins and follows, given the number of the state in each (time, group)."""
    rows = community.transitions
    delayed = number[community.delayed_rows(delays)].swapaxes(1, 2)
    return {
        "before": number[rows - 1].ravel(order="F"),
        "after": number[rows].ravel(order="F"),
        "delayed": delayed.reshape(delays - 1, number[rows].size),
    }


@dataclass(frozen=True)
class States:
    """Arrays are (time, group). Cells outside the fitted stretches belong to none of the three masks."""

    z: np.ndarray
    limit: np.ndarray
    observed: np.ndarray
    missing: np.ndarray
    censored: np.ndarray

    @classmethod
    def of(cls, community: Community) -> "States":
        z = (community.log_abundance - community.mean_log_abundance).to_numpy()
        limit = (community.log_limit - community.mean_log_abundance).to_numpy()
        in_use = community.in_use.to_numpy()[:, None]
        censored = in_use & (community.status == "censored").to_numpy()
        observed = in_use & np.isfinite(z)
        return cls(z, np.broadcast_to(limit, z.shape), observed, in_use & ~observed & ~censored, censored)

    @property
    def unknown_cells(self) -> tuple[np.ndarray, np.ndarray]:
        """Row and column of each unknown state: whole missing rows, the other missing ones, the censored."""
        blank = self.missing.all(axis=1, keepdims=True)
        rows, columns = np.hstack(
            [np.nonzero(mask) for mask in (self.missing & blank, self.missing & ~blank, self.censored)]
        )
        return rows, columns

    def stan_data(self, community: Community, delays: int) -> dict[str, Any]:
        number = np.zeros(self.z.shape, dtype=int)
        known = int(self.observed.sum())
        number[self.observed] = np.arange(known) + 1
        number[self.unknown_cells] = np.arange(len(self.unknown_cells[0])) + known + 1
        opening = (self.missing | self.censored) & ~community.fitted.to_numpy()[:, None]
        return {
            "n_observed": known,
            "n_missing": int(self.missing.sum()),
            "n_blank": int(self.missing.all(axis=1).sum()),
            "n_censored": int(self.censored.sum()),
            "observed": self.z[self.observed],
            "censor_limit": self.limit[self.censored],
            "censor_resolution": CENSOR_RESOLUTION
            * community.spread.to_numpy()[np.nonzero(self.censored)[1]],
            **changes(community, number, delays),
            "n_opening": int(opening.sum()),
            "opening": number[opening],
            "opening_sd": community.spread.to_numpy()[np.nonzero(opening)[1]],
        }

    def rough(self) -> np.ndarray:
        """`z` with a guess in every unknown cell. It only tells the sampler where to start."""
        rows = np.arange(len(self.z))
        guess = np.column_stack(
            [np.interp(rows, rows[seen], z[seen]) for z, seen in zip(self.z.T, self.observed.T, strict=True)]
        )
        return np.where(self.censored, self.limit - 0.5, guess)
