"""What a filter knows of the states that it has not observed exactly: one normal distribution for each draw."""

from dataclasses import dataclass, replace

import numpy as np

SHARED = -2
"""In place of a row: the entry belongs to the noise that the sites of the current step share."""
DRIFT = -1
"""In place of a row: the entry is how far a group's smooth trend has moved since the fitted steps."""


@dataclass(frozen=True)
class Normal:
    mean: np.ndarray
    """(draw, entry)."""
    covariance: np.ndarray
    """(draw, entry, entry)."""

    def __getitem__(self, entries: np.ndarray) -> "Normal":
        return Normal(self.mean[:, entries], self.covariance[:, entries[:, None], entries])

    def given_exactly(self, seen: np.ndarray, values: np.ndarray) -> "Normal":
        """Given the values of the entries `seen`."""
        if len(seen) == self.mean.shape[1]:
            return Normal(np.broadcast_to(values, self.mean.shape), np.zeros(self.covariance.shape))
        gain = np.linalg.solve(self[seen].covariance, self.covariance[:, seen]).mT
        shift = (gain @ (values - self.mean[:, seen])[..., None])[..., 0]
        return Normal(self.mean + shift, self.covariance - gain @ self.covariance[:, seen])

    def given_moments(self, entry: int, mean: np.ndarray, variance: np.ndarray) -> "Normal":
        """Given evidence on one entry, which leaves it with this mean and variance."""
        before = self.covariance[:, entry, entry]
        gain = self.covariance[:, entry] / before[:, None]
        return Normal(
            self.mean + gain * (mean - self.mean[:, entry])[:, None],
            self.covariance - (gain * (before - variance)[:, None])[:, :, None] * gain[:, None, :],
        )


@dataclass(frozen=True)
class Belief:
    """The joint distribution of the uncertain states of each site's latest row, and of the step's shared noise."""

    joint: Normal
    row: np.ndarray
    group: np.ndarray
    """(entry). Each entry's place in the table."""

    @classmethod
    def empty(cls, draws: int) -> "Belief":
        return cls(Normal(np.empty((draws, 0)), np.empty((draws, 0, 0))), np.empty(0, int), np.empty(0, int))

    def only(self, kept: np.ndarray) -> "Belief":
        if kept.all():
            return self
        return Belief(self.joint[np.flatnonzero(kept)], self.row[kept], self.group[kept])

    def joined(self, row: int, groups: np.ndarray, new: Normal, cross: np.ndarray | None = None) -> "Belief":
        """With more entries, whose covariance with the present ones is `cross` (draw, new, present), or zero."""
        old = self.joint
        cross = np.zeros((*new.mean.shape, len(self.row))) if cross is None else cross
        joint = Normal(
            np.concatenate([old.mean, new.mean], axis=1),
            np.block([[old.covariance, cross.mT], [cross, new.covariance]]),
        )
        return Belief(joint, np.r_[self.row, np.full(len(groups), row)], np.r_[self.group, groups])

    def join_independent(self, other: "Belief | None") -> "Belief":
        """With the entries of an independent belief."""
        if other is None:
            return self
        both = self.joined(0, other.group, other.joint)
        return replace(both, row=np.r_[self.row, other.row])

    def own_part(self, common: "Belief") -> "Belief":
        """The entries that belong to rows, once other sites have taken the rest to `common`."""
        own, shared = np.flatnonzero(self.row >= 0), np.flatnonzero(self.row < 0)
        states, then = self.joint[own], self.joint[shared]
        if len(shared):
            # Noise that is hardly shared has a singular covariance.
            jitter = 1e-12 * np.linalg.diagonal(states.covariance).mean() * np.eye(len(shared))
            slope = np.linalg.solve(then.covariance + jitter, self.joint.covariance[:, shared[:, None], own])
            mean = states.mean + ((common.joint.mean - then.mean)[:, None] @ slope)[:, 0]
            states = Normal(
                mean, states.covariance - slope.mT @ (then.covariance - common.joint.covariance) @ slope
            )
        return Belief(states, self.row[own], self.group[own])

    def add_trend_variance(self, variance: np.ndarray) -> "Belief":
        """Once the trends have moved on by this variance (draw, group)."""
        step = Normal(np.zeros(variance.shape), variance[..., None] * np.eye(variance.shape[1]))
        if not len(own := np.flatnonzero(self.row == DRIFT)):
            return self.joined(DRIFT, np.arange(variance.shape[1]), step)
        covariance = self.joint.covariance.copy()
        covariance[:, own[:, None], own] += step.covariance
        return replace(self, joint=Normal(self.joint.mean, covariance))

    def updated(
        self, row: int, before: Normal, after: Normal, cross: np.ndarray, unknown: np.ndarray
    ) -> "Belief":
        """Once a row's samples have taken its states from `before` to `after`. It keeps those still `unknown`.

        `cross` (draw, group, entry) is the covariance that the row's states had with the entries.
        """
        belief = self
        if len(self.row):
            slope = np.linalg.solve(before.covariance, cross)
            mean = self.joint.mean + ((after.mean - before.mean)[:, None] @ slope)[:, 0]
            cross, explained = after.covariance @ slope, cross
            belief = replace(self, joint=Normal(mean, self.joint.covariance - slope.mT @ (explained - cross)))
        return belief.joined(row, unknown, after[unknown], cross[:, unknown]) if len(unknown) else belief
