"""How firmly the community returns to its equilibrium, and where that is."""

import numpy as np
import pandas as pd

from commdyn.data.vanished import vanished
from commdyn.data.wording import count
from commdyn.draws.linear_system import ROUNDING, Linear, spectral_radius
from commdyn.draws.undefined import Results, leading, tabulate, tally

LASTING = 0.1
"""An oscillation counts as a cycle if this much of its amplitude is left after one period."""


def stability(system: Linear, interval: float = 0.9) -> Results:
    """The tables `stability`, `equilibrium`, `long_run_response` and `axes`."""
    groups = system.community.groups
    equilibrium = tabulate(system.bounded_equilibrium, interval, group=groups)
    equilibrium["unseen_since"] = equilibrium["group"].map(vanished(system.community))
    response = system.long_run(system.transition.beta)
    per_unit = system.community.condition_scale.to_series().reindex(system.conditions).to_numpy()
    long_run = tabulate(response, interval, group=groups, condition=system.conditions)
    long_run["condition_unit"] = np.tile(per_unit, len(groups))
    basis = regulated_basis(system)
    tables = {
        "stability": _metrics_table(system, basis, interval),
        "equilibrium": equilibrium,
        # A season, a trend or a square has no lasting change of its own, and no unit.
        "long_run_response": long_run.dropna(subset="condition_unit").reset_index(drop=True),
        "axes": _axes(basis, groups, interval),
    }
    if system.drifts:
        free = count(len(groups) - system.rank, "axis", "axes")
        fault = f"have no equilibrium, as the community drifts along {free} with nothing to pull it back"
        fault += "; there is no long-run response, and the metrics describe any regulated axes"
        consequence = ""
    else:
        lost = "" if system.transition.is_linear else " or lose a group"
        fault = f"are unstable{lost}, so the community would not return to an equilibrium"
        consequence = (
            "Reactivity, return time, equilibrium and long-run responses describe the other draws. The remaining "
            "metrics and the responses to shocks count the unstable ones too."
        )
    undefined = [tally("stability", "", ~system.stable, fault, consequence)]
    if system.out_of_bounds.any():
        fault = "have an equilibrium over a hundredfold beyond the abundances that were seen"
        rest = "It is counted at that limit, and has no Beverton-Holt coefficients."
        undefined.append(tally("equilibrium", "", np.asarray(system.out_of_bounds.any(axis=1)), fault, rest))
    if not system.transition.is_linear:
        fault = "have no equilibrium at which every group is present"
        rest = "These count only in the probability of stability."
        undefined.append(tally("feasibility", "", ~system.feasible, fault, rest))
    return Results(tables, undefined)


def metrics(B: np.ndarray, noise: np.ndarray, radius: np.ndarray) -> dict[str, np.ndarray]:
    """By draw. Those that need a stationary distribution are NaN in an unstable one.

    With delays, `B` is the companion matrix. Its determinant says nothing of the variance, and is left out, and the
    worst case is that of a disturbance to the present abundances.
    """
    stable, n = radius < 1 - ROUNDING, noise.shape[-1]
    reactivity, first = np.full(len(B), np.nan), B[:, :n, :n]
    padded = np.pad(noise[stable], [(0, 0), (0, B.shape[-1] - n), (0, B.shape[-1] - n)])
    variance = stationary_covariance(B[stable], padded)[:, :n, :n]
    reactivity[stable] = -np.linalg.trace(noise[stable]) / np.linalg.trace(variance)
    with np.errstate(divide="ignore"):
        values = {
            "spectral_radius": radius,
            "determinant": np.exp(2 * np.linalg.slogdet(first)[1] / n),
            "reactivity": reactivity,
            "worst_case_reactivity": np.linalg.eigvalsh(first.mT @ first)[:, -1] - 1,
            "return_time": np.where(stable, -1 / np.log(radius), np.nan),
        }
    if B.shape[-1] > n:
        del values["determinant"]
    defined = {name: np.where(np.isnan(radius), np.nan, value) for name, value in values.items()}
    return defined | {"probability_stable": stable.astype(float)}


def cycle_period(eigenvalues: np.ndarray) -> np.ndarray:
    """By draw: the period in steps of the cycle that fades most slowly, or NaN if there is none."""
    size, angle = np.abs(eigenvalues), np.abs(np.angle(eigenvalues))
    period = 2 * np.pi / np.where(angle > ROUNDING, angle, np.nan)
    period[~(size >= LASTING ** (1 / period))] = np.nan
    return np.asarray(period[np.arange(len(size)), np.where(np.isnan(period), -1, size).argmax(axis=-1)])


def stationary_covariance(B: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """`V = B V Bᵀ + noise` for a stack of stable `B`. Each round doubles the terms of the series."""
    variance = noise
    while np.abs(B).max(initial=0) > 1e-9:
        variance, B = variance + B @ variance @ B.mT, B @ B
    return variance


def regulated_basis(system: Linear) -> np.ndarray | None:
    """(draw, group, axis). Orthonormal combinations of `z` that growth responds to; None if all are."""
    return np.linalg.svd(system.transition.G)[2][:, : system.rank].mT if system.drifts else None


def _metrics_table(system: Linear, basis: np.ndarray | None, interval: float) -> pd.DataFrame:
    if basis is None:
        values = metrics(system.B, system.noise, system.radius) | {
            "cycle_period": cycle_period(system.eigenvalues)
        }
    else:
        values = {"spectral_radius": system.radius, "probability_stable": np.zeros(len(basis))}
        if system.rank:
            # These combinations form a closed system, since the drifting ones have no effect on growth.
            B, noise = (basis.mT @ matrix @ basis for matrix in (system.B, system.noise))
            values |= {
                f"regulated_{name}": value for name, value in metrics(B, noise, spectral_radius(B)).items()
            }
    values["rank"] = np.full(len(system.B), float(system.rank))
    table = tabulate(np.column_stack(list(values.values())), interval, metric=list(values))
    probability = table["metric"].str.endswith("probability_stable")
    table.loc[probability, "median"] = table["mean"]
    table.loc[probability, ["sd", "lower", "upper"]] = np.nan
    return table


def _axes(basis: np.ndarray | None, groups: list[str], interval: float) -> pd.DataFrame:
    """Loadings on each axis. Only the two subspaces are identified, so all draws share one rotation."""
    if basis is None:
        empty = tabulate(np.empty((2, 0, len(groups))), interval, axis=[], group=groups)
        return leading(empty, kind="")
    projector, rank = basis @ basis.mT, basis.shape[-1]
    reference = np.linalg.eigh(projector.mean(axis=0))[1][:, ::-1]
    reference *= np.sign(reference[np.abs(reference).argmax(axis=0), np.arange(len(groups))])
    regulated = np.arange(len(groups)) < rank
    loadings = np.where(regulated, projector @ reference, reference - projector @ reference)
    loadings /= np.linalg.norm(loadings, axis=1, keepdims=True)
    table = tabulate(loadings.mT, interval, axis=range(1, len(groups) + 1), group=groups)
    return leading(table, kind=np.where(table["axis"] <= rank, "regulated", "drifting"))
