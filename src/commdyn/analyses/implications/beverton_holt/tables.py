"""The fitted community as a Beverton-Holt model, `N[t+1] = exp(r) N / (1 + A N)`."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from commdyn.analyses.implications.beverton_holt.calibration import calibrate
from commdyn.analyses.implications.beverton_holt.roots import principal_root
from commdyn.analyses.implications.requests import measured_rates, substeps
from commdyn.config.implications import BevertonHoltSettings
from commdyn.data.community import Community
from commdyn.draws.linear_system import Linear, spectral_radius
from commdyn.draws.undefined import Results, leading, tabulate, tally

MOST_SIMULATED = 400


@dataclass(frozen=True)
class BevertonHolt:
    """Arrays have draws on their first axis. A group's row is NaN in a draw where it has no such form."""

    pressure: np.ndarray
    """`A[i,j] N*[j]`, which has no units."""
    r: np.ndarray
    equilibrium: np.ndarray

    @classmethod
    def matching(cls, G: np.ndarray, equilibrium: np.ndarray) -> Self:
        """The model with this equilibrium whose Jacobian there, on the log scale, is `I + G`."""
        s = G.sum(axis=-1)
        s = np.where((s > -1) & (s < 0) & np.isfinite(equilibrium).all(axis=-1, keepdims=True), s, np.nan)
        return cls(-G / (1 + s[..., None]), -np.log1p(s), equilibrium)

    @property
    def A(self) -> np.ndarray:
        return self.pressure / self.equilibrium[..., None, :]

    @property
    def unstable(self) -> np.ndarray:
        """By draw: whether the model is complete, and moves away from its equilibrium."""
        B = np.eye(self.r.shape[-1]) - self.pressure / np.exp(self.r)[..., None]
        return np.isfinite(B).all(axis=(1, 2)) & (spectral_radius(np.nan_to_num(B)) >= 1)

    def without(self, remote: np.ndarray) -> Self:
        """With these equilibria (draw, group) undefined. `A` is per unit of them, so one near zero makes it vast."""
        return replace(self, equilibrium=np.where(remote, np.nan, self.equilibrium))

    def calibrated(self, measured: np.ndarray) -> Self:
        """The nearest model to this one and to the `measured` rates, which are NaN for a group with none."""
        pressure, r = calibrate(self.pressure, np.where(np.isnan(measured), self.r, measured))
        return replace(self, pressure=pressure, r=r)

    def advance(self, abundance: np.ndarray) -> np.ndarray:
        """One step on. NaN where facilitation takes `1 + A N` to zero or below, and the model breaks down."""
        denominator = 1 + (self.pressure @ (abundance / self.equilibrium)[..., None])[..., 0]
        return np.exp(self.r) * abundance / np.where(denominator > 0, denominator, np.nan)


def beverton_holt(
    system: Linear, request: BevertonHoltSettings, horizon: int = 24, interval: float = 0.9
) -> Results:
    """The tables `beverton_holt`, `beverton_holt_simulation` and, with rates, `beverton_holt_calibrated`.

    Medians taken one by one don't make a model with the right equilibrium. The column `value` does:
    it is the model of the posterior mean of `a` and `G`.
    """
    community = system.community
    k, measured = substeps(request, community), measured_rates(request, community)
    step = request.step or community.step.label
    mean = replace(system, transition=system.transition.mapped(lambda values: values.mean(axis=0)[None]))
    (model, rootless), (central, _) = _export(system, k), _export(mean, k)
    if system.drifts:  # a mean of matrices can have a higher rank than any of them
        central = _undefined(mean)

    def summary(model: BevertonHolt, central: BevertonHolt) -> pd.DataFrame:
        near = model.without(system.out_of_bounds), central.without(mean.out_of_bounds)
        return _table(*near, community.groups, interval).assign(step=step)

    tables = {"beverton_holt": summary(model, central)}
    undefined = _tallies(system, model, rootless, step)
    if request.growth_rates:
        model, central = model.calibrated(measured), central.calibrated(measured)
        table = summary(model, central)
        table["measured"] = table["group"].map(request.growth_rates).where(table["parameter"] == "r")
        tables["beverton_holt_calibrated"] = table
        fault = (
            "have an unstable equilibrium once calibrated, and are kept; check that the rates suit the step"
        )
        undefined.append(tally("beverton_holt_calibrated", "", model.unstable, fault))
    simulation, broken = _simulation(model, community, k, horizon, interval)
    tables["beverton_holt_simulation"] = simulation.assign(calibrated=bool(request.growth_rates))
    fault = "break down in the simulation, as facilitation takes 1 + A N to zero or below"
    undefined.append(tally("beverton_holt_simulation", "", broken, fault, "Later steps describe the others."))
    return Results(tables, undefined)


def _undefined(system: Linear) -> BevertonHolt:
    return BevertonHolt.matching(system.transition.G, np.full(system.transition.a.shape, np.nan))


def _export(system: Linear, k: float) -> tuple[BevertonHolt, np.ndarray]:
    """The model with `k` steps to each of the data's, and which draws have no real root."""
    if system.transition.delays > 1:
        return _undefined(system), np.zeros(len(system.B), dtype=bool)
    G = principal_root(system.B, k) - np.eye(system.B.shape[-1])
    equilibrium = np.where(system.equilibrium > 0, system.equilibrium, np.nan)
    # `G` applies to log(abundance + shift). This is the derivative of that with respect to log abundance.
    slope = 1 / (1 + system.community.scale.shift / equilibrium)
    model = BevertonHolt.matching(G * slope[:, None, :] / slope[:, :, None], equilibrium)
    return model, np.isnan(G).any(axis=(1, 2))


def _table(model: BevertonHolt, central: BevertonHolt, groups: list[str], interval: float) -> pd.DataFrame:
    parts = {
        "alpha": tabulate(model.A, interval, group=groups, term=groups).assign(value=central.A.ravel()),
        "r": tabulate(model.r, interval, group=groups).assign(value=central.r[0]),
        "equilibrium": tabulate(model.equilibrium, interval, group=groups).assign(
            value=central.equilibrium[0]
        ),
    }
    table = pd.concat([leading(part, parameter=name) for name, part in parts.items()], ignore_index=True)
    return table.fillna({"term": ""})


def _simulation(
    model: BevertonHolt, community: Community, k: float, horizon: int, interval: float
) -> tuple[pd.DataFrame, np.ndarray]:
    """Abundances from each group's last observed value, with no noise; and which draws broke down."""
    kept = slice(None, None, -(-len(model.r) // MOST_SIMULATED))
    model = BevertonHolt(model.pressure[kept], model.r[kept], model.equilibrium[kept])
    whole = np.isfinite(model.r).all(axis=-1, keepdims=True)
    last = pd.DataFrame(community.log_abundance.to_numpy()).ffill().to_numpy()[-1]
    floor, ceiling = (np.exp(bound + community.mean_log_abundance.to_numpy()) for bound in community.bounds)
    steps = np.unique(np.round(np.arange(horizon + 1) * k).astype(int))
    abundance = np.where(whole, np.maximum(np.exp(last) - community.scale.shift, floor), np.nan)
    floored = np.zeros(model.r.shape, dtype=bool)
    path, p_floor = [], []
    with np.errstate(over="ignore", invalid="ignore"):
        for stride in np.diff(steps, prepend=0):
            for _ in range(stride):
                abundance = model.advance(abundance).clip(floor, ceiling)
                abundance[~np.isfinite(abundance).all(axis=-1)] = np.nan
                floored |= abundance <= floor
            path.append(abundance)
            p_floor.append(floored.sum(axis=0) / whole.sum())
    table = tabulate(np.stack(path, axis=1), interval, step=steps.tolist(), group=community.groups)
    return table.assign(p_floor=np.ravel(p_floor)), whole[:, 0] & np.isnan(abundance[:, 0])


def _tallies(system: Linear, model: BevertonHolt, rootless: np.ndarray, step: str) -> list[tuple]:
    if system.transition.delays > 1:
        fault = (
            "have delays, which a Beverton-Holt model can't match; to export one, fit a model with delays: 1"
        )
        return [tally("beverton_holt", "", np.ones(len(system.B), dtype=bool), fault)]
    present = np.asarray((system.equilibrium > 0).all(axis=1))
    formless = np.isnan(model.r) & (present & ~rootless)[:, None]
    why = "the effects on it sum to zero or more, or to −1 or less"
    above = " above zero" if system.community.scale.shift else ""
    rest, incomplete = "The export describes the other draws.", np.isnan(model.r).any(axis=1)
    no_model = "give no complete Beverton-Holt model"
    no_equilibrium = f"have no stable equilibrium{above} to match"
    no_root = f"have no real matrix for steps of {step}, because of a negative or zero eigenvalue"
    own_step = "At the data's own step, no root is needed."
    rows = [
        tally("beverton_holt", "", incomplete, no_model, "The simulation describes the other draws."),
        tally("beverton_holt_equilibrium", "", ~present, no_equilibrium, rest),
        tally("beverton_holt_root", "", rootless & system.stable, no_root, f"{rest} {own_step}"),
    ]
    for group, failed in zip(system.community.groups, formless.T, strict=True):
        if failed.any():
            fault = f"have no Beverton-Holt form for {group}, as {why}"
            rows.append(
                tally("beverton_holt_form", group, failed, fault, "Its row describes the other draws.")
            )
    return rows
