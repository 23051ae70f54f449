"""Simulation-based calibration (Talts et al. 2018): truths from the prior, and their ranks among the draws."""

from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from commdyn.analyses.partition.tables import METHODS, shares
from commdyn.config.data import DataSettings
from commdyn.config.model import ModelSettings
from commdyn.config.sampler import SamplerSettings
from commdyn.data.community import Community
from commdyn.data.prepare import read_community
from commdyn.draws.quantities import quantity
from commdyn.model.first_states import is_levelled
from commdyn.model.prior_draws import prior_draws
from commdyn.model.priors import OPENING, SAMPLING_SHAPE, prior_values
from commdyn.model.resources import limitation
from commdyn.model.terms.predictors import predictors
from commdyn.model.terms.sites import site_effects
from commdyn.model.transition import BY_SITE, Transition
from commdyn.posterior import Posterior
from commdyn.processes.requirements import resolve
from commdyn.sampling.fitting import fit_model
from commdyn.simulate import survey_prior

STEPS, MISSING, SPREAD, LEVEL = 40, 0.1, 0.5, survey_prior.LEVEL
FURTHEST = 5.0
"""A series that is seen beyond this is drawn again. A rule that looks only at the data leaves the ranks uniform."""
DRAWS = 49
"""So few of the draws that they are nearly independent."""


@dataclass(frozen=True)
class Case:
    groups: int
    truth: dict[str, Any]
    fitted: dict[str, Any] | None = None
    sites: int = 1
    steps: int = STEPS
    """The sites share them out."""


CASES = {
    "gaps": Case(3, {}),
    "resources": Case(2, {"resources": True, "optional_resources": ["resource_2"]}),
    "sparse": Case(4, {"interactions": "sparse"}),
    "lognormal": Case(2, {"observation": "lognormal"}),
    "wrong": Case(2, {"observation": "lognormal"}, {"demographic": False}),
    "synchrony": Case(2, {}, sites=3),
    "trend": Case(2, {"trend": "smooth", "curved": ["condition"], "demographic": False}),
    "delays": Case(2, {"delays": 3, "demographic": False}),
    "student": Case(2, {"tails": "student", "demographic": False}),
    "linear": Case(2, {"density": "linear", "demographic": False}),
    "drivers": Case(4, {"interactions": "drivers", "drivers": 2, "noise": "factor", "demographic": False}),
    "poisson": Case(2, {"observation": "poisson"}),
    "sites": Case(2, {"demographic": False}, sites=13, steps=78),
    "site_variation": Case(2, {"site_variation": True, "demographic": False}, sites=6, steps=72),
    "spatial": Case(survey_prior.GROUPS, survey_prior.MODEL),
}
"""`wrong` has a likelihood that leaves the sampling error out, to show that the test can fail."""


class _FixedScale(survey_prior.FixedLevel):
    """The priors follow each group's mean and spread. Calibration needs priors that the data don't move."""

    @property
    def spread(self) -> xr.DataArray:
        return xr.full_like(self.log_limit, SPREAD)

    @property
    def mean_scarcity(self) -> np.ndarray:
        return np.full(len(self.groups), np.exp(SPREAD**2 / 2))

    @property
    def linear_spread(self) -> np.ndarray:
        return np.full(len(self.groups), SPREAD)

    @property
    def site_persistence(self) -> np.ndarray:
        return np.full(len(self.groups), 0.5)


def ranks(name: str, replicate: int, sampler: SamplerSettings, compiled: dict[str, Path]) -> pd.DataFrame:
    """For each parameter and share of one replicate, how many of `DRAWS` draws lie below the truth."""
    case, rng = CASES[name], np.random.default_rng([sampler.seed, list(CASES).index(name), replicate])
    spatial = ModelSettings(**case.truth).spatial
    community, truth, z = survey_prior.survey_from_prior(rng) if spatial else _simulated(case, rng)
    model = ModelSettings(**case.fitted or case.truth)
    sampler = sampler.model_copy(update={"seed": int(rng.integers(2**31))})
    posterior = fit_model(model, community, sampler, compiled=compiled[model.program])
    one, draws = posterior.one_draw(), posterior.draws
    if spatial:
        truth["index"] = truth["index"] * draws["catch_factor"].to_numpy()
    known = {
        key: one.draws[key].copy(data=np.asarray(value)[None, None])
        for key, value in truth.items()
        if key in draws
    }
    if "z_unknown" in draws:
        known["z_unknown"] = one.draws["z_unknown"].copy(
            data=z[draws["cell_row"], draws["cell_column"]][None, None]
        )
    parts, untested = [], ("z_unknown", "local_covariance", *BY_SITE)
    names = [key for key in known if key not in untested]
    for found, true in zip(
        *(_tested(fit, names) for fit in (posterior, replace(one, draws=one.draws.assign(known)))),
        strict=True,
    ):
        values = np.concatenate(found.draws.to_numpy())
        values = values[np.linspace(0, len(values) - 1, DRAWS).astype(int)]
        below = (values < true.draws.to_numpy()[0, 0]).sum(axis=0)
        parts.append(found.labels.assign(rank=below)[np.ptp(values, axis=0) > 1e-14])
    divergent = int(posterior.sample_stats["diverging"].sum())
    return pd.concat(parts).assign(case=name, replicate=replicate, draws=DRAWS, divergences=divergent)


def _tested(posterior: Posterior, names: list[str]) -> list:
    share, upper = shares(posterior)["share"], ~np.tri(posterior.draws.sizes["group"], k=-1, dtype=bool)
    return [
        quantity(name, posterior.draws[name], upper if name in ("C", "C_shared") else None) for name in names
    ] + [quantity(f"share_{method}", share.sel({"method": method})) for method in METHODS]


def _simulated(case: Case, rng: np.random.Generator) -> tuple[Community, dict[str, np.ndarray], np.ndarray]:
    """A community, the parameters behind it, and its states."""
    model, n, steps = ModelSettings(**case.truth), case.groups, case.steps // case.sites
    groups = [f"species_{i + 1}" for i in range(n)]
    resources = ["resource_1", "resource_2"] if model.resources else []
    data = DataSettings(
        file=Path("simulated"),
        time=["step"],
        groups=groups,
        conditions=["condition"],
        resources=resources,
        site="place" if case.sites > 1 else None,
        max_gap=STEPS,
    )
    place, step = np.divmod(np.arange(steps * case.sites), steps)
    table = pd.DataFrame({"step": step + 1, "place": place, "condition": rng.standard_normal(len(step))})
    table[resources] = rng.lognormal(0, 1.5, (len(step), len(resources)))
    gaps = (rng.random((len(step), n)) < MISSING) | (rng.random((len(step), 1)) < MISSING)
    gaps[(step == 0) | (step == steps - 1)] = False

    def read(samples: np.ndarray) -> Community:
        rows = [table.join(pd.DataFrame(np.where(gaps, np.nan, one), columns=groups)) for one in samples]
        found = read_community(data, pd.concat(rows, ignore_index=True))
        return _FixedScale(**{part.name: getattr(found, part.name) for part in fields(found)})

    design = read(rng.lognormal(0, 1, (1, len(step), n)))
    while True:
        first = rng.normal(0, OPENING * SPREAD, (case.sites, n))
        if is_levelled(design):  # The prior on the intercepts is then given the first states.
            design = read(np.exp(LEVEL + first[place] + (step[:, None] > 0) * rng.random((1, len(step), n))))
        drawn = prior_draws(resolve(model, design), design, 1, int(rng.integers(2**31)))
        truth = {key: value[0] for key, value in drawn.items()}
        z = _states(model, truth, design, first, rng)
        samples = z[None]
        if model.observation == "lognormal":
            typical = prior_values(model.priors)["sampling_sd"] * SPREAD
            truth["sampling_sd"] = rng.gamma(SAMPLING_SHAPE, typical / SAMPLING_SHAPE, n)
            samples = z + truth["sampling_sd"] * rng.standard_normal((2, *z.shape))
        values = np.exp(np.minimum(samples + LEVEL, 30))
        if model.observation == "poisson":
            values = rng.poisson(values)
            samples = np.log(values + 0.5) - LEVEL
        if np.abs(samples[:, ~gaps]).max() < FURTHEST and np.median(values, axis=(0, 1)).min() > 0:
            return read(values), truth, z


def _states(
    model: ModelSettings,
    truth: dict[str, np.ndarray],
    design: Community,
    first: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    n, x = len(design.groups), predictors(model, design).to_numpy()
    if len(design.sites) > 1:
        truth = truth | {
            "beta": truth["beta"][:, : x.shape[1]],
            "site_effect": site_effects(design, truth["beta"]),
        }
    process, bounds = Transition.of(truth, model), (np.full(n, -50), np.full(n, 50))
    f = limitation(design.resources.to_numpy(), truth.get("K", np.empty((n, 0))))
    common, paths = process.draw_steps(len(x) // len(design.series) - 1, rng), []
    for site, start in enumerate(first):
        rows = np.flatnonzero(design.site_of == site)[1:]
        paths += [start, process.at_site(site).project([start], x[rows], f[rows], bounds, rng, common)]
    return np.vstack(paths)
