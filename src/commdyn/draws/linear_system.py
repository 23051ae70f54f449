"""Each draw as a linear system at average conditions: `z[t] = a + B z[t−1] + beta x[t] + ε[t]`."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from commdyn import dynamics
from commdyn.data.community import Community
from commdyn.draws.series import effects_of_x, fitted_series, in_chunks, process_of
from commdyn.posterior import SAMPLE, Posterior

ROUNDING = 1e-5
"""CmdStan may write six digits. A singular value or a distance from the unit circle below this is zero."""


@dataclass(frozen=True)
class Linear:
    """Arrays have the draws of all chains on their first axis."""

    a: np.ndarray
    G: np.ndarray
    G_delayed: np.ndarray
    """With resources, these three are multiplied by the mean of `f`."""
    beta: np.ndarray
    noise: np.ndarray
    """The covariance of `ε` at mean abundances: `C + diag(d)`."""
    community: Community
    conditions: list[str]
    lotka_volterra: bool = False
    """If so, the system is that of small departures from the equilibrium."""

    @property
    def delayed(self) -> bool:
        return bool(self.G_delayed.size)

    @cached_property
    def lasting(self) -> np.ndarray:
        return dynamics.lasting_effects(self.G, self.G_delayed)

    @cached_property
    def slope(self) -> np.ndarray:
        """(draw, group). How what `G` multiplies changes with `z`: 1, or `exp(z)` at a Lotka-Volterra equilibrium.

        That is zero or less for a group that the others exclude. A community that drifts is taken at its mean.
        """
        if not self.lotka_volterra or self.drifts:
            return np.ones(self.a.shape)
        return 1 - (np.linalg.pinv(self.lasting) @ self.a[..., None])[..., 0]

    @property
    def feasible(self) -> np.ndarray:
        """Whether every group is present at the equilibrium. If not, `B` is of no use."""
        return np.asarray((self.slope > 0).all(axis=-1))

    @cached_property
    def B(self) -> np.ndarray:
        """With delays, the companion matrix."""
        first = self.G * self.slope[:, None, :] + np.eye(self.G.shape[-1])
        return dynamics.companion(first, self.G_delayed * self.slope[..., None])

    @cached_property
    def rank(self) -> int:
        """The rank that `G` has in a typical draw. A matrix of full rank nears a lower one only by chance."""
        singular = np.linalg.svd(self.lasting[:: max(1, len(self.G) // 50)], compute_uv=False)
        typical = np.median(singular, axis=0)
        return int((typical > ROUNDING * typical[0]).sum())

    @property
    def drifts(self) -> bool:
        return self.rank < self.G.shape[-1]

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
        shift[stable] = -np.linalg.solve(self.lasting[stable], forcing[stable]) / self.slope[stable, :, None]
        return shift

    @cached_property
    def log_equilibrium(self) -> np.ndarray:
        if self.lotka_volterra:
            z = np.log(np.where(self.stable[:, None], self.slope, np.nan))
        else:
            z = self.long_run(self.a[..., None])[..., 0]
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
    n = posterior.draws.sizes["group"]
    posterior = posterior.thinned(int(np.clip(5_000_000 // (n * posterior.model.delays) ** 2, 200, 4000)))
    a, G, C, d = pooled(posterior, "a", "G", "C", "d")
    beta = np.concatenate(effects_of_x(posterior))
    G_delayed = np.concatenate(process_of(posterior).G_delayed)
    if "K" in posterior.draws:
        f = in_chunks(posterior, _mean_limitation).to_numpy().reshape(a.shape)
        a, G, G_delayed = f * a, f[..., None] * G, f[..., None] * G_delayed
    conditions, noise = posterior.x["condition"].to_numpy().tolist(), C + d[..., None] * np.eye(n)
    return Linear(
        a, G, G_delayed, beta, noise, posterior.community, conditions, posterior.model.density == "linear"
    )


def pooled(posterior: Posterior, *names: str) -> list[np.ndarray]:
    """The parameters with their chains end to end, in double precision."""
    return [np.concatenate(posterior.draws[name].to_numpy(), dtype=float) for name in names]


def spectral_radius(matrix: np.ndarray) -> np.ndarray:
    return np.abs(np.linalg.eigvals(matrix)).max(axis=-1)


def _mean_limitation(posterior: Posterior) -> xr.DataArray:
    return xr.DataArray(fitted_series(posterior).f.mean(axis=-2), dims=(*SAMPLE, "group"))
