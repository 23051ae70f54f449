"""Each draw as a linear system of small departures from its equilibrium: `z[t] = B z[t−1] + beta x[t] + ε[t]`."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from commdyn.data.community import Community
from commdyn.draws.series import fitted_series, in_chunks, pooled_transition
from commdyn.model.terms.feedbacks import longest_delay
from commdyn.model.transition import Transition
from commdyn.posterior import SAMPLE, Posterior

ROUNDING = 1e-5
"""CmdStan may write six digits. A singular value or a distance from the unit circle below this is zero."""


@dataclass(frozen=True)
class Linear:
    """Arrays have the draws of all chains on their first axis."""

    transition: Transition
    """With resources, at the mean of `f`."""
    community: Community
    conditions: list[str]

    @property
    def noise(self) -> np.ndarray:
        """The covariance of `ε` at mean abundances: `C + diag(d)`."""
        return np.asarray(
            self.transition.C + self.transition.d[..., None] * np.eye(len(self.community.groups))
        )

    @cached_property
    def _rest(self) -> np.ndarray:
        """(draw, 1, group). Where growth is zero, stable or not. A community that drifts is taken at its mean."""
        a = self.transition.a[:, None]
        return np.zeros(a.shape) if self.drifts else self.transition.equilibrium(a)

    @property
    def feasible(self) -> np.ndarray:
        """Whether every group is present at the equilibrium. If not, `B` is of no use."""
        return np.asarray(np.isfinite(self._rest).all(axis=(1, 2)))

    @cached_property
    def _local(self) -> Transition:
        return self.transition.linearised([np.nan_to_num(self._rest)] * self.transition.delays)

    @cached_property
    def B(self) -> np.ndarray:
        """With delays, the companion matrix."""
        return self._local.companion()

    @cached_property
    def rank(self) -> int:
        """The rank that `G` has in a typical draw. A matrix of full rank nears a lower one only by chance."""
        singular = np.linalg.svd(
            self.transition.lasting()[:: max(1, len(self.transition.a) // 50)], compute_uv=False
        )
        typical = np.median(singular, axis=0)
        return int((typical > ROUNDING * typical[0]).sum())

    @property
    def drifts(self) -> bool:
        return self.rank < len(self.community.groups)

    @cached_property
    def eigenvalues(self) -> np.ndarray:
        return np.where(self.feasible[:, None], np.linalg.eigvals(self.B), np.nan)

    @property
    def radius(self) -> np.ndarray:
        return np.asarray(np.abs(self.eigenvalues).max(axis=-1))

    @property
    def stable(self) -> np.ndarray:
        return (self.radius < 1 - ROUNDING) & (not self.drifts)

    def long_run(self, forcing: np.ndarray) -> np.ndarray:
        """`−G⁻¹ forcing`: where a lasting forcing (draw, group, term) takes `z`. NaN unless the draw is stable."""
        shift, stable = np.full(forcing.shape, np.nan), self.stable
        shift[stable] = -np.linalg.solve(self._local.lasting()[stable], forcing[stable])
        return shift

    @cached_property
    def log_equilibrium(self) -> np.ndarray:
        z = np.where(self.stable[:, None], self._rest[:, 0], np.nan)
        return np.asarray(z + self.community.mean_log_abundance.to_numpy())

    @cached_property
    def equilibrium(self) -> np.ndarray:
        """Not logged, and without what `data.zeros` added. It is 0 where that was more."""
        return self._as_abundance(self.log_equilibrium)

    @property
    def bounded_equilibrium(self) -> np.ndarray:
        """Held within the bounds of a simulation. A draw that is nearly unstable can have it anywhere."""
        level = self.community.mean_log_abundance.to_numpy()
        return self._as_abundance(self.log_equilibrium.clip(*(level + end for end in self.community.bounds)))

    @property
    def out_of_bounds(self) -> np.ndarray:
        """(draw, group)."""
        return np.asarray(np.abs(self.equilibrium - self.bounded_equilibrium) > 0)

    def _as_abundance(self, logs: np.ndarray) -> np.ndarray:
        with np.errstate(over="ignore"):
            return np.asarray(np.maximum(np.exp(logs) - self.community.scale.shift, 0))


def linearise(posterior: Posterior) -> Linear:
    """Up to 4,000 draws; fewer in a large community, as each draw costs the cube of the groups times the delays."""
    posterior = posterior.thinned(
        4000, (posterior.draws.sizes["group"] * longest_delay(posterior.model)) ** 2 * 2
    )
    transition = pooled_transition(posterior).at_site(None)
    if "K" in posterior.draws:
        transition = transition.limited_by(np.concatenate(in_chunks(posterior, _mean_limitation).to_numpy()))
    return Linear(transition, posterior.community, posterior.x["condition"].to_numpy().tolist())


def spectral_radius(matrix: np.ndarray) -> np.ndarray:
    return np.abs(np.linalg.eigvals(matrix)).max(axis=-1)


def _mean_limitation(posterior: Posterior) -> xr.DataArray:
    return xr.DataArray(fitted_series(posterior).f.mean(axis=-2), dims=(*SAMPLE, "group"))
