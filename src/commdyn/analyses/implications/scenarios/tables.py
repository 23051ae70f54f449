"""What a lasting change in conditions, resources or one group would do, against no change."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from commdyn.analyses.implications.requests import Altered, altered, present
from commdyn.analyses.implications.scenarios.forcing import Forced
from commdyn.config.implications import Change
from commdyn.data.community import Community
from commdyn.data.grid.lags import lags_of
from commdyn.data.wording import listing
from commdyn.draws.series import pooled_transition
from commdyn.draws.undefined import Results, leading, tabulate, tally
from commdyn.model.resources import limitation
from commdyn.model.terms.feedbacks import longest_delay
from commdyn.model.terms.predictors import column_table, predictors_at
from commdyn.model.terms.term import Steps
from commdyn.model.transition import apply
from commdyn.posterior import Posterior

EFFECTS = ["total", "direct", "indirect"]
MOSTLY = 0.95


def scenarios(
    posterior: Posterior,
    requested: Mapping[str, Mapping[str, Change]],
    horizon: int = 24,
    interval: float = 0.9,
) -> Results:
    """The tables `scenarios`, `scenario_long_run` and `scenario_paths`. Changes are of log abundance.

    The direct effect is what a group would undergo if the other free groups stayed as without the change.
    """
    groups = posterior.community.groups
    overview, long_runs, paths, undefined = [], [], [], []
    for name, scenario in requested.items():
        variables = altered(name, scenario, posterior.community)
        baseline = _Baseline(posterior, _changed_sites(variables, posterior.community))
        missing = [v.name for v in variables if v.role == "resource" and not baseline.varying]
        overview.append(_describe(name, variables, missing, baseline))
        if missing:
            continue
        with np.errstate(over="ignore", invalid="ignore"):
            total, direct = baseline.differences(variables)
            long_run = _split(total.settled().mean(axis=1), direct.settled(separable=True).mean(axis=1))
            path = np.stack(list(map(_split, total.path(horizon), direct.path(horizon))), axis=1)
        long_runs.append(leading(_long_run_table(long_run, posterior, interval), scenario=name))
        table = tabulate(path, interval, step=range(1, horizon + 1), group=groups, effect=EFFECTS)
        paths.append(leading(table, scenario=name))
        undefined += _tallies(name, long_run, baseline.transition.is_linear)
    if not paths:
        nothing = np.zeros((2, len(groups), len(EFFECTS)))
        long_runs = [leading(_long_run_table(nothing, posterior, interval), scenario="")[:0]]
        paths = [leading(tabulate(nothing, interval, group=groups, effect=EFFECTS), scenario="", step=0)[:0]]
    tables = {
        "scenarios": pd.DataFrame(overview),
        "scenario_long_run": pd.concat(long_runs, ignore_index=True),
        "scenario_paths": pd.concat(paths, ignore_index=True),
    }
    return Results(tables, undefined)


def _changed_sites(variables: list[Altered], community: Community) -> np.ndarray:
    """True for the fitted steps of the sites where a scenario changes something. Controls would only dilute it."""
    site = community.site_of[community.transitions]
    changed = [site if v.role == "group" else site[v.changed] for v in variables]
    chosen = np.isin(site, np.concatenate(changed))
    return chosen if chosen.any() else ~chosen


class _Baseline:
    """The fitted community under its recorded covariates, with those and any trend at their present levels.

    The expected log abundance is linear in its past, whatever the noise, so nothing needs simulating.
    Without resources only the covariates' means matter, and one average step stands for the series.
    Where it is not linear, the changes are those of the path with no noise, at average conditions and limitation.
    """

    def __init__(self, posterior: Posterior, chosen: np.ndarray) -> None:
        """`chosen` is true for the fitted steps that it is made of."""
        self.community, self.limited = posterior.community, "K" in posterior.draws
        self.chosen, self.rows = chosen, self.community.transitions[chosen]
        rows, n = self.rows, len(self.community.groups) * longest_delay(posterior.model)
        posterior = posterior.thinned(1000, 4 * n * len(rows), 200) if self.limited else posterior
        posterior = posterior.thinned(4000, 2 * n**2)
        self.transition = transition = pooled_transition(posterior)
        self.a, self.beta, self.varying = transition.a, transition.beta, self.limited and transition.is_linear
        self.site_effect: np.ndarray | float = 0.0
        if (by_site := transition.site_effect) is not None:
            site = self.community.site_of[rows]
            weight = np.bincount(site, minlength=by_site.shape[1]) / len(site)
            self.site_effect = by_site[:, site] if self.varying else weight[None] @ by_site
        self.model, self.lags = posterior.model, lags_of(self.community)
        self.columns = column_table(self.model, self.community)
        self.conditions, self.resources = (
            np.reshape([present(self.community, role, term) for term in terms], (len(terms), len(chosen))).T[
                chosen
            ]
            for role, terms in [("condition", self.lags), ("resource", self.community.resource_names)]
        )
        self.x = self._predictors(self.conditions)
        self.K = np.concatenate(posterior.draws["K"].to_numpy()) if self.limited else None
        self.f = self._limitation(self.resources)
        breaks = np.flatnonzero(np.diff(rows) > 1) + 1 if self.varying else rows[:0]
        self.stretches = np.split(np.arange(len(self.x)), breaks)

    @cached_property
    def unchanged(self) -> np.ndarray:
        """The expected `z` before each step, with no change."""
        forcing = self.f * self.a[:, None] + apply(self.beta, self.x) + self.site_effect
        retained = np.ones(self.a.shape[-1])
        return Forced(self.transition, self.f, forcing, retained, self.stretches).settled()

    def differences(self, variables: list[Altered]) -> tuple[Forced, Forced]:
        """The systems that the total and the direct difference from no change follow."""
        conditions, resources = self.conditions.copy(), self.resources.copy()
        for variable in variables:
            if variable.role == "condition":
                conditions[:, list(self.lags).index(variable.name)] = variable.after[self.chosen]
            elif variable.role == "resource":
                resources[:, self.community.resource_names.index(variable.name)] = variable.after[self.chosen]
        shift = self._predictors(conditions) - self.x
        f, forcing = self.f.copy(), apply(self.beta, shift)
        if any(variable.role == "resource" for variable in variables):
            f = self._limitation(resources)
            past = [self.unchanged[:, self._moved(-k)] for k in range(self.transition.delays)]
            forcing += (f - self.f) * (self.a[:, None] + self.transition.biotic(past))
        retained = np.ones(self.a.shape[-1])
        for variable in variables:
            if variable.role == "group":
                held = self.community.groups.index(variable.name)
                retained[held], f[..., held], forcing[..., held] = 0, 0, self._hold(variable, held)
        lag = np.array([self.lags.get(name, ("", 0))[1] for name in self.columns["subject"]], dtype=int)
        late = {k: retained * apply(self.beta, shift * (lag == k)) for k in np.unique(lag[lag > 0])}
        transition = self.transition
        if not transition.is_linear:  # A draw with no equilibrium to start from has no change either.
            transition = transition.around(np.nan_to_num(self.unchanged))
            forcing = forcing + 0 * self.unchanged
        total = Forced(transition, f, forcing, retained, self.stretches, late)
        acts_directly = np.eye(len(retained), dtype=bool) | (retained == 0)
        return total, replace(
            total, transition=transition.with_coefficients(lambda effect: effect.matrix * acts_directly)
        )

    def _hold(self, variable: Altered, group: int) -> np.ndarray:
        """How far a held group is, after each step, from where it would have been."""
        if not variable.absolute:
            return variable.after[0] - variable.before[0]
        level = variable.after[0] - float(self.community.mean_log_abundance[group])
        return level - self.unchanged[:, self._moved(1), group]

    def _moved(self, by: int) -> np.ndarray:
        """For each step, the one that is this many later in its repeating stretch."""
        return np.concatenate([np.roll(steps, -by) for steps in self.stretches])

    def _predictors(self, conditions: np.ndarray) -> np.ndarray:
        time = self.community.time[self.rows]
        x = predictors_at(self.model, self.community, Steps(time, conditions))
        trend = (self.columns["component"] == "trend").to_numpy()
        x[:, trend] = x[time.argmax(), trend]
        return x if self.varying else x.mean(axis=0, keepdims=True)

    def _limitation(self, resources: np.ndarray) -> np.ndarray:
        f = np.ones(self.a[:, None].shape) if self.K is None else limitation(resources, self.K)
        return f if self.varying else f.mean(axis=1, keepdims=True)


def _split(total: np.ndarray, direct: np.ndarray) -> np.ndarray:
    """(draw, group, effect). A part is given only where the whole exists, so that the parts add up."""
    return np.stack([total, np.where(np.isnan(total), np.nan, direct), total - direct], axis=-1)


def _long_run_table(change: np.ndarray, posterior: Posterior, interval: float) -> pd.DataFrame:
    community = posterior.community
    table = tabulate(change, interval, group=community.groups, effect=EFFECTS)
    z = (community.log_abundance - community.mean_log_abundance).to_numpy()
    low, high = (np.repeat(end(z, axis=0), len(EFFECTS)) for end in (np.nanmin, np.nanmax))
    with np.errstate(over="ignore", invalid="ignore"):
        return table.assign(
            ratio=np.exp(table["median"]),
            p_increase=((change > 1e-12).sum(axis=0) / np.isfinite(change).sum(axis=0)).ravel(),
            beyond_data=(table["median"] < low) | (table["median"] > high),
        )


def _describe(
    name: str, variables: list[Altered], missing: list[str], baseline: _Baseline
) -> dict[str, object]:
    notes = [variable.warning for variable in variables if variable.warning]
    if moved := [v.name for v in variables if not np.allclose(v.before, v.recorded, rtol=1e-9, atol=0)]:
        notes.append(
            f"The change is from the present level of {listing(moved)}, and not from the mean of the record."
        )
    community = baseline.community
    if not baseline.chosen.all():
        sites = [community.sites[k] for k in np.unique(community.site_of[baseline.rows])]
        notes.append(
            f"The result is for a typical site, under the conditions of the {len(sites):,} of the "
            f"{len(community.sites):,} sites where this changes something ({listing(sites, 4)})."
        )
    for text in dict.fromkeys(v.text for v in variables if v.role != "group"):
        share = np.any([v.changed[baseline.chosen] for v in variables if v.text == text], axis=0).mean()
        if share < MOSTLY:
            notes.append(
                f"With {text}, only {share:.0%} of the steps are not as they would have been, and the result is "
                "the mean over all of them. long_run_response.csv has the whole effect of a condition."
            )
    if shift := baseline.community.scale.shift:
        notes.append(f"The changes are of abundance plus {shift:.3g}, which data.zeros added.")
    if missing and baseline.limited:
        nonlinear = "density: linear" if baseline.model.density == "linear" else "its further feedbacks"
        notes.append(
            f"Under {nonlinear}, resources are taken at their mean, so this model can't say what a change in "
            f"{listing(missing)} does."
        )
    elif missing:
        notes.append(
            f"This model has no resources, so it can't say what a change in {listing(missing)} does."
        )
    elif any(variable.role == "resource" for variable in variables):
        notes.append(
            "In this model resources set how fast a group nears its equilibrium, not where that lies, so "
            "they shift mean abundance only through its lag behind the conditions."
        )
    return {
        "scenario": name,
        "changes": "; ".join(dict.fromkeys(v.text for v in variables)),
        "answered": not missing,
        "outside_range": any(variable.warning for variable in variables),
        "share_outside": max(variable.share_outside for variable in variables),
        "note": " ".join(dict.fromkeys(notes)),
    }


def _tallies(name: str, long_run: np.ndarray, linear: bool) -> list[tuple]:
    unsettled, unsplit = (np.isnan(long_run[..., effect]).any(axis=1) for effect in (0, 1))
    unstable = f"are unstable{'' if linear else ', lose a group'} or drift, and so have no long-run change"
    dependent = "settle but have a group that would not on its own"
    parts = "That group's direct and indirect long-run changes describe the other draws."
    return [
        tally("scenario", name, unsettled, unstable, "The long-run change describes the other draws."),
        tally("scenario_split", name, unsplit & ~unsettled, dependent, parts),
    ]
