"""Small surveys with gaps, simulated from the spatial model's own prior, for its calibration."""

from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.stats import ortho_group

from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.data.prepare import read_community
from commdyn.model.priors import spatial_prior_values
from commdyn.model.spatial.gaps import disc_centre
from commdyn.model.spatial.knots import area_shares, distances
from commdyn.model.spatial.operators import matern
from commdyn.simulate.survey import SURVEY_DATA

MODEL: dict[str, Any] = {
    "process": "spatial",
    "observation": "delta_lognormal",
    "interactions": {"rank": 2},
    "priors": {"growth_sd": 0.1, "environment_sd": 0.3, "sampling_sd": 0.4},
}
"""Under the default priors, an axis that drifts would soon leave any range that a survey could record."""
GROUPS, HAULS, LEVEL = 3, 30, 2.0
SURVEYS = np.array([0, 3, 6, 9, 11, 13, 15, 17])
PLACES = np.array([[0, 0], [10, 35], [35, 10], [45, 50], [70, 20], [90, 45]], float)
FURTHEST, CALMEST = 6.0, 0.15
"""A survey is drawn again if a log catch is further from `LEVEL`, a cell has no catch, or the SD of a group's changes
from survey to survey is less, beyond those of its knot and year. Process errors that no sample shows are slow to fit.

A rule that looks only at the data leaves the ranks uniform.
"""


class FixedLevel(Community):
    """The priors are centred on each group's mean. Calibration needs priors that the data don't move."""

    @property
    def mean_log_abundance(self) -> xr.DataArray:
        return xr.full_like(self.log_limit, LEVEL)


def survey_from_prior(rng: np.random.Generator) -> tuple[Community, dict[str, np.ndarray], np.ndarray]:
    """A community, its truth under the posterior's names, and its states. `index` is not scaled to the total catch."""
    prior = spatial_prior_values(ModelSettings(**MODEL).priors)
    year, site, _, group = np.indices((len(SURVEYS), len(PLACES), HAULS, GROUPS)).reshape(4, -1)
    while True:
        truth = _parameters(prior, rng)
        z = _fields(truth, rng)
        expected = np.exp(np.clip(z[SURVEYS[year], site, group] + LEVEL, -30, 30))
        chance = -np.expm1(-truth["encounter"][group] * expected)
        caught = rng.random(len(chance)) < chance
        logs = rng.normal(np.log(expected / chance), truth["sampling_sd"][group])
        logs_by_cell = np.where(caught, logs, np.nan).reshape(len(SURVEYS), len(PLACES), HAULS, GROUPS)
        if _informative(logs_by_cell):
            break
    table = pd.DataFrame(
        {
            "year": 2001 + SURVEYS[year],
            "x": PLACES[site, 0],
            "y": PLACES[site, 1],
            "species": [f"species_{i + 1}" for i in group],
            "count": caught * np.exp(logs),
        }
    )
    community = read_community(SURVEY_DATA, table)
    local = (z[:-1] - z[:-1].mean(axis=0)).reshape(-1, GROUPS)
    truth["local_covariance"] = local.T @ local / len(local)
    truth["index"] = area_shares(PLACES, PLACES) @ np.exp(z + LEVEL)
    return FixedLevel(**{part.name: getattr(community, part.name) for part in fields(community)}), truth, z


def _informative(logs: np.ndarray) -> bool:
    """`logs` are by survey, site, haul and group, with NaN for an empty haul."""
    if np.isnan(logs).all(axis=2).any() or np.nanmax(np.abs(logs - LEVEL)) > FURTHEST:
        return False
    changes = np.diff(np.nanmean(logs, axis=2), axis=0)
    changes -= changes.mean(axis=0)
    changes -= changes.mean(axis=1, keepdims=True)
    return bool(changes.std(axis=(0, 1)).min() > CALMEST)


def _parameters(prior: dict[str, float], rng: np.random.Generator) -> dict[str, np.ndarray]:
    G, a = _interactions(prior, rng), rng.normal(0, prior["growth_sd"], GROUPS)
    productivity = a - LEVEL * G.sum(axis=1)
    # The correlations of a Wishart matrix with these degrees of freedom have the LKJ distribution.
    spread = rng.standard_normal((GROUPS, GROUPS + round(2 * prior["correlation_shape"]) - 1))
    root = spread / np.linalg.norm(spread, axis=1, keepdims=True)
    root *= np.abs(rng.normal(0, prior["environment_sd"], (GROUPS, 1)))
    typical_range, shape = prior["typical_range"] * distances(PLACES).max(), prior["sampling_shape"]
    return {
        "a": a,
        "G": G,
        "C": root @ root.T,
        "productivity": productivity,
        "productivity_sd": np.abs(rng.normal(0, prior["field_scale"], GROUPS)),
        "first_offset": rng.normal(LEVEL, prior["offset_scale"], GROUPS) - productivity,
        "range": np.array(rng.lognormal(np.log(typical_range), prior["range_sd"])),
        "sampling_sd": rng.gamma(shape, prior["sampling_sd"] / shape, GROUPS),
        "encounter": rng.lognormal(1 - LEVEL, 2, GROUPS),
    }


def _interactions(prior: dict[str, float], rng: np.random.Generator) -> np.ndarray:
    """By rejection, from the density of `stan/model/spatial_priors.stan` and the normal weights on `G`.

    Those have one SD on and off the diagonal, so they are the same on any axes.
    """
    rank, sd = MODEL["interactions"]["rank"], prior["interaction_scale"]
    radius, unit = 1 - disc_centre(int(np.diff(SURVEYS).min())), np.eye(rank)
    while True:
        raw = rng.normal(0, 5, (20_000, rank, rank))
        root = np.linalg.cholesky(unit + raw @ raw.mT)
        regulated = radius * (raw @ np.linalg.inv(root) - unit)
        log_weight = (
            -(rank + 2) * np.log(np.linalg.det(root))
            - ((root - raw) ** 2).sum(axis=(1, 2)) / 10
            - ((regulated - prior["density_mean"] * unit) ** 2).sum(axis=(1, 2)) / (2 * sd**2)
        )
        if (kept := np.log(rng.random(len(raw))) < log_weight).any():
            axes = ortho_group.rvs(GROUPS, random_state=rng)
            response = np.vstack([regulated[kept][0], rng.normal(0, sd, (GROUPS - rank, rank))])
            return np.asarray(axes @ response @ axes[:, :rank].T)


def _fields(truth: dict[str, np.ndarray], rng: np.random.Generator) -> np.ndarray:
    """(time, site, group). The log densities at every step, less `LEVEL`."""
    knot_root = np.linalg.cholesky(matern(distances(PLACES), truth["range"]))
    lasting, *white = knot_root @ rng.standard_normal((SURVEYS[-1] + 2, len(PLACES), GROUPS))
    shocks = (
        truth["productivity"] + truth["productivity_sd"] * lasting + white @ np.linalg.cholesky(truth["C"]).T
    )
    path = [truth["first_offset"] + shocks[0]]
    for shock in shocks[1:]:
        path.append(path[-1] + path[-1] @ truth["G"].T + shock)
    return np.array(path) - LEVEL
