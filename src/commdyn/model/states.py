"""The numbering of observed and unknown log abundances that Stan and Python share."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.model.terms.feedback import density_form
from commdyn.model.terms.feedbacks import feedback_columns, longest_delay
from commdyn.model.terms.predictors import predictors

CENSOR_UNIT = 0.3
"""In a group's SDs, how near to its limit a censored state is sampled on a log scale."""


def past_rows(model: ModelSettings, community: Community) -> np.ndarray:
    """(column, change). The rows that `G` follows, and then those that each column of the feedbacks does."""
    by_delay = np.vstack([community.transitions - 1, community.delayed_rows(longest_delay(model))])
    return by_delay[[0, *(delay - 1 for delay, _ in feedback_columns(model))]]


def change_terms(model: ModelSettings, community: Community, z: np.ndarray) -> np.ndarray:
    """(change, term). Those of the Stan function `change_weights`: the change, each regressor, `x` and 1."""
    rows, forms = community.transitions, [density_form(model), *(form for _, form in feedback_columns(model))]
    regressors = [form.value(z[past]) for form, past in zip(forms, past_rows(model, community), strict=True)]
    return np.column_stack(
        [z[rows] - z[rows - 1], *regressors, predictors(model, community)[rows], np.ones(len(rows))]
    )


def changes(model: ModelSettings, community: Community, number: np.ndarray) -> dict[str, np.ndarray]:
    """The states that each fitted change joins and follows, given the number of the state in each (time, group)."""
    past = number[past_rows(model, community)].mT.reshape(-1, number[community.transitions].size)
    return {"after": number[community.transitions].ravel(order="F"), "before": past[0], "earlier": past[1:]}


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
        """Row and column of each unknown state: the missing ones, and then the censored."""
        rows, columns = np.hstack([np.nonzero(self.missing), np.nonzero(self.censored)])
        return rows, columns

    def usable(self, rows: np.ndarray) -> np.ndarray:
        """(change, group). True where something is known of both ends of the change that ends in each row."""
        known = self.observed | self.censored
        return np.asarray(known[rows] & known[rows - 1])

    def stan_data(self, model: ModelSettings, community: Community) -> dict[str, Any]:
        number = np.zeros(self.z.shape, dtype=int)
        known = int(self.observed.sum())
        number[self.observed] = np.arange(known) + 1
        number[self.unknown_cells] = np.arange(len(self.unknown_cells[0])) + known + 1
        opening = (self.missing | self.censored) & ~community.fitted.to_numpy()[:, None]
        return {
            "n_observed": known,
            "n_missing": int(self.missing.sum()),
            "n_censored": int(self.censored.sum()),
            "observed": self.z[self.observed],
            "censor_limit": self.limit[self.censored],
            "censor_unit": CENSOR_UNIT * community.spread.to_numpy()[np.nonzero(self.censored)[1]],
            **changes(model, community, number),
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
