"""The expected state of a community that is driven by a repeating series of covariates."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from commdyn.draws.linear_system import ROUNDING, spectral_radius
from commdyn.model.transition import Transition

STARTS = 24
"""A path is the mean over this many starting dates, as the season matters when resources limit growth."""


@dataclass(frozen=True)
class Forced:
    """`z[t] = retained ∘ z[t−1] + f[t] ∘ biotic + forcing[t]`. Series are (draw, time, group).

    A state holds the `z` of the last few steps end to end, the latest first.
    """

    transition: Transition
    """Only its effects count. Unless it is linear, the series must have one step."""
    f: np.ndarray
    forcing: np.ndarray
    retained: np.ndarray
    """(group). 1, or 0 for a group that is held."""
    stretches: list[np.ndarray]
    """The steps of each unbroken stretch. Each repeats on its own."""
    late: dict[int, np.ndarray] = field(default_factory=dict)
    """The parts of `forcing` that a path gets only after so many steps: those of lagged conditions."""

    def settled(self, separable: bool = False) -> np.ndarray:
        """`z` before each step, once the start is forgotten; NaN in a draw that never settles.

        `separable` says that no free group affects another, so that each settles or not on its own.
        """
        if not self.transition.is_linear:
            return self._equilibrium(separable)
        states = np.empty(self.forcing.shape)
        draws, n, delays = *self.transition.a.shape, self.transition.delays
        for steps in self.stretches:
            cycle, offset = np.eye(n * delays), np.zeros((draws, 1, n * delays))
            for t in steps:
                cycle = self.transition.limited_by(self.f[:, t]).companion(self.retained) @ cycle
                offset = self._advance(offset, [t])
            cycle = np.nan_to_num(cycle, nan=1e100).clip(-1e100, 1e100)
            own = np.einsum("dkili->dikl", cycle.reshape(draws, delays, n, delays, n))
            gain = spectral_radius(own if separable else cycle[:, None])
            settles = np.tile(np.broadcast_to(gain < (1 - ROUNDING) ** len(steps), (draws, n)), delays)
            kept = np.eye(n * delays) - np.where(settles[..., None], cycle, 0)
            state = np.linalg.solve(kept, np.where(settles, offset[:, 0], 0)[..., None]).mT
            for t in steps:
                states[:, t] = np.where(settles, state[:, 0], np.nan)[:, :n]
                state = np.where(settles[:, None], self._advance(state, [t]), 0)
        return states

    def _equilibrium(self, separable: bool) -> np.ndarray:
        """It must leave every group present, and be stable."""
        z = self.transition.limited_by(self.f[:, 0]).equilibrium(self.forcing, self.retained == 0)
        z = z if separable else z + 0 * z.sum(axis=-1, keepdims=True)
        nearby = self.transition.linearised([np.nan_to_num(z)] * self.transition.delays)
        return np.asarray(z + replace(self, transition=nearby, forcing=np.zeros(z.shape)).settled(separable))

    def path(self, horizon: int) -> Iterator[np.ndarray]:
        """(draw, group). The state at each step from a start at zero."""
        following = np.concatenate([np.roll(steps, -1) for steps in self.stretches])
        # Multiples of the golden ratio spread evenly over the study and over any season in it.
        spread = np.arange(STARTS) * (5**0.5 - 1) / 2 % 1
        now = (spread * len(following)).astype(int) if len(following) > STARTS else np.arange(len(following))
        draws, n = self.transition.a.shape
        state = np.zeros((draws, len(now), n * self.transition.delays))
        for step in range(horizon):
            state = self._advance(state, now)
            state[..., :n] -= sum(forcing[:, now] for lag, forcing in self.late.items() if step < lag)
            now = following[now]
            yield state[..., :n].mean(axis=1)

    def _advance(self, state: np.ndarray, steps: np.ndarray | list[int]) -> np.ndarray:
        n = len(self.retained)
        biotic = self.transition.biotic(np.split(state, self.transition.delays, axis=-1))
        z = self.retained * state[..., :n] + self.f[:, steps] * biotic + self.forcing[:, steps]
        return np.concatenate([z, state[..., :-n]], axis=-1)
