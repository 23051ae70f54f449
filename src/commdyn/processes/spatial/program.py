"""The Python side of `stan/spatial.stan`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from scipy.linalg import solve_discrete_lyapunov
from scipy.spatial.distance import pdist, squareform

from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.model.priors import spatial_prior_values
from commdyn.model.spatial.design import Design
from commdyn.model.spatial.gaps import Gaps, disc_centre
from commdyn.model.spatial.knots import area_shares, distances
from commdyn.model.spatial.operators import SpatialModel
from commdyn.model.terms.predictors import predictors
from commdyn.posterior import FIELD_DRAW, SAMPLE
from commdyn.sampling.engines.interface import Problem
from commdyn.sampling.engines.stanli_engine import central_point
from commdyn.sampling.guides.spatial.guide import Guide, Samples, find_guide, moved_guide
from commdyn.sampling.guides.spatial.regression import Structure, loadings, stabilised
from commdyn.sampling.guides.spatial.sampled_axes import axes_data

FIELDS_KEPT = 50
"""Whole fields, from each chain."""

OUTPUTS = [
    "G",
    "C",
    "effects",
    "field_sd",
    "log_range",
    "log_tau",
    "log_encounter",
    "first_link",
    "first_sd",
    "log_prior",
]


def structure_of(model: ModelSettings, community: Community) -> Structure:
    return Structure(
        model.rank_among(len(community.groups)),
        model.interactions == "none",
        str(model.noise),
        model.factors or 0,
        model.first_step == "free",
        disc_centre(Gaps.of(community).interval),
    )


def pose(model: ModelSettings, community: Community) -> Problem:
    """Expectation-maximisation crawls where the samples say little, so the program itself finishes the rough fit."""
    design, structure = Design.of(model, community), structure_of(model, community)
    samples = Samples(design.cells, community.mean_log_abundance.to_numpy(), _typical_catch(community))
    apart = distances(design.knots)
    guide = find_guide(samples, design.inputs, apart / apart.max(), structure)
    for _ in range(2):
        point = central_point(_problem(model, community, design, guide))
        process = _process_at(point, guide.whitening.process, len(community.time))
        guide = moved_guide(guide, samples, design.inputs, process)
    return _problem(model, community, design, guide)


def _process_at(point: Mapping[str, np.ndarray], like: SpatialModel, steps: int) -> SpatialModel:
    """Productivity keeps a little variance, as its loading is otherwise undefined."""
    sd, link = point["field_sd"], point["first_link"]
    variance = np.maximum(sd**2, 0.01 * np.diag(point["C"]) / steps)
    names = ["G", "effects", "C", "log_range", "log_tau", "log_encounter"]
    same: dict[str, Any] = {name: point[name] for name in names if name in point}
    return replace(
        like,
        **same,
        field_variance=variance,
        first_loading=np.where(link == sd, 1, link / np.copysign(np.sqrt(variance), sd)),
        first_variance=point["first_sd"] ** 2,
    )


def _problem(model: ModelSettings, community: Community, design: Design, guide: Guide) -> Problem:
    structure, gaps, apart = structure_of(model, community), Gaps.of(community), pdist(design.knots)
    cells, steps = design.cells[:, gaps.sampled], len(community.time)
    (n, surveys, knots), level = cells.total.shape, community.mean_log_abundance.to_numpy()
    frame, core = _start(guide.whitening.process, structure)
    expected = cells.effort * np.exp(level)[:, None, None]
    data = {
        "n": n,
        "knots": knots,
        "steps": steps,
        "surveys": surveys,
        "sampled": gaps.sampled + 1,
        "skipped": np.setdiff1d(np.arange(steps), gaps.sampled) + 1,
        **_gap_data(gaps),
        "n_inputs": len(design.inputs),
        "inputs": _by_cell(design.inputs),
        "n_pairs": len(apart),
        "distance": apart / apart.max(),
        "pair": (squareform(np.arange(len(apart)) + 1) + (len(apart) + 1) * np.eye(knots, dtype=int)).ravel(),
        "area": area_shares(design.knots, community.samples.places),
        "rank": structure.rank,
        "independent": int(structure.independent),
        "disc_centre": structure.disc_centre,
        "correlated": int(structure.noise == "full"),
        "n_factors": structure.factors,
        "free_start": int(structure.free_start),
        "delta": int(cells.delta),
        "exposure": _by_cell(
            expected * (1 / _typical_catch(community)[:, None, None] if cells.delta else cells.samples)
        ),
        "total": _by_cell(cells.total - cells.delta * level[:, None, None]),
        "caught": _by_cell(cells.caught)[: cells.delta * surveys * knots],
        "empty": _by_cell(cells.samples - cells.caught)[: cells.delta * surveys * knots],
        "scatter": cells.rest.sum(axis=(1, 2))[: cells.delta * n],
        **spatial_prior_values(model.priors),
        "frame": frame,
        **_guide_data(guide, gaps),
        "n_rotated": len(core),
        "rotation": np.eye(len(core)),
    }
    fields = ["z", "z_between"] if surveys < steps else ["z"]
    return Problem(
        "spatial",
        data,
        {"core_raw": core, "state_raw": np.zeros((n, knots, surveys))},
        [*OUTPUTS, "mean_density", "local_covariance", *fields],
        operations=cells.total.size * 100,
        unit_metric={"state_raw": 1},
        core="core_raw",
        few=dict.fromkeys(fields, FIELDS_KEPT),
    )


def collect(model: ModelSettings, community: Community, draws: Mapping[str, np.ndarray]) -> xr.Dataset:
    design, level = Design.of(model, community), community.mean_log_abundance.to_numpy()
    G, effects, by_group = draws["G"], draws["effects"], (*SAMPLE, "group")
    conditions = predictors(model, community)["condition"].to_numpy()
    terms = np.delete(np.arange(len(level) + len(design.inputs)), [len(level), len(level) + 1])
    productivity = effects[..., 1] - G @ level
    z = _whole_fields(draws, Gaps.of(community), design)
    factor = _catch_factor(community, design, np.exp(z).mean(axis=(0, 1)) * np.exp(level)[:, None, None])
    variables: dict[str, Any] = {
        "a": (by_group, effects[..., 1]),
        "G": ((*by_group, "source"), G),
        "beta": ((*by_group, "condition"), effects[..., 2:]),
        "C": ((*by_group, "source"), draws["C"]),
        "d": (by_group, np.zeros_like(productivity)),
        "productivity": (by_group, productivity),
        "productivity_sd": (by_group, np.abs(draws["field_sd"])),
        "first_offset": (by_group, effects[..., 0] + level - productivity),
        "range": (SAMPLE, np.exp(draws["log_range"]) * distances(design.knots).max()),
        "index": ((*SAMPLE, "time", "group"), draws["mean_density"] * np.exp(level) * factor),
        "local_covariance": (
            (*SAMPLE, "term", "other_term"),
            draws["local_covariance"][..., terms, :][..., terms],
        ),
    }
    if design.cells.delta:
        variables["sampling_sd"] = (by_group, np.exp(draws["log_tau"]))
        variables["encounter"] = (by_group, np.exp(draws["log_encounter"]) / _typical_catch(community))
    if model.first_step == "free":
        variables["first_loading"] = (by_group, draws["first_link"] / draws["field_sd"])
        variables["first_sd"] = (by_group, np.abs(draws["first_sd"]))
    variables["log_density"] = (
        ("chain", FIELD_DRAW, "group", "time", "knot"),
        (z + level[:, None, None]).astype(np.float32),
    )
    return xr.Dataset(
        variables,
        coords={
            "chain": np.arange(G.shape[0]),
            "draw": np.arange(G.shape[1]),
            FIELD_DRAW: np.linspace(0, G.shape[1] - 1, z.shape[1]).astype(int),
            "group": community.groups,
            "source": community.groups,
            "condition": conditions,
            "time": community.time.to_numpy(),
            "knot": np.arange(len(design.knots)) + 1,
            "catch_factor": ("group", factor),
            "x": ("knot", design.knots[:, 0]),
            "y": ("knot", design.knots[:, 1]),
        },
    )


def _whole_fields(draws: Mapping[str, np.ndarray], gaps: Gaps, design: Design) -> np.ndarray:
    """(chain, draw, group, time, knot). The sampled steps, and those that were drawn between them."""
    n, steps, knots = design.cells.total.shape
    z = np.empty((*draws["z"].shape[:2], n, steps, knots), draws["z"].dtype)
    for name, some in {"z": gaps.sampled, "z_between": np.setdiff1d(np.arange(steps), gaps.sampled)}.items():
        if len(some):
            z[..., some, :] = draws[name].mT.reshape(*z.shape[:3], -1, knots)
    return z


def _catch_factor(community: Community, design: Design, density: np.ndarray) -> np.ndarray:
    """(group). The mean catch over the model's density, which under delta-lognormal samples is nearer a median.

    A lognormal's own factor, exp(τ² / 2), is several times too large where the log catches are skewed.
    """
    cells, samples = design.cells, community.samples
    expected = (cells.samples * cells.effort * density).sum(axis=(1, 2))
    return np.bincount(samples.group, samples.value) / expected if cells.delta else np.ones(len(density))


def _typical_catch(community: Community) -> np.ndarray:
    return np.asarray(np.exp(community.mean_log_abundance.to_numpy()) * community.samples.effort.mean())


def _by_cell(values: np.ndarray) -> np.ndarray:
    return values.reshape(len(values), -1).T


def _gap_data(gaps: Gaps) -> dict[str, Any]:
    lengths, counts = np.unique(gaps.lengths, return_counts=True)
    return {
        "n_gaps": len(lengths),
        "gap": lengths,
        "gap_end": np.cumsum([0, *counts]),
        "by_gap": np.argsort(gaps.lengths, kind="stable") + 1,
    }


def _guide_data(guide: Guide, gaps: Gaps) -> dict[str, Any]:
    process, slopes = guide.whitening.process, guide.slopes[:, :, gaps.sampled]
    return {
        "centre": _by_cell(guide.centre[:, gaps.sampled]),
        "n_features": guide.features.shape[1],
        "feature": guide.features + 1,
        "feature_origin": process.features(guide.centre.shape[1])[guide.features],
        "slopes": slopes.reshape(*guide.features.shape, -1).mT.round(4),
        **axes_data(process, guide.whitening.weight, gaps),
    }


def _start(process: SpatialModel, structure: Structure) -> tuple[np.ndarray, np.ndarray]:
    """The frame of `tilted`, from the most firmly regulated axis down, and the core at the guide."""
    n, rank, C = len(process.G), structure.rank, process.C
    frame = np.eye(n) if structure.independent else np.linalg.svd(process.G)[2].T
    within_disc = np.eye(n) + process.G / (1 - structure.disc_centre)
    if structure.independent:
        own = np.diag(stabilised(within_disc))
        interactions = [own / np.sqrt(1 - own**2)]
    elif rank:
        B = stabilised(frame[:, :rank].T @ within_disc @ frame[:, :rank])
        variances, turn = np.linalg.eigh(solve_discrete_lyapunov(B, np.eye(rank)))
        frame[:, :rank] = frame[:, :rank] @ turn
        drift_response = frame[:, rank:].T @ process.G @ frame[:, :rank]
        interactions = [
            (turn.T @ B @ turn * np.sqrt(variances)).T,
            np.zeros(drift_response.size),
            drift_response.T,
        ]
    else:
        interactions = []
    if structure.noise == "full":
        root = np.linalg.cholesky(C)
        noise = [np.log(np.diag(root)), (root.T / np.diag(root))[np.triu_indices(n, 1)]]
    else:
        loading = loadings(C, structure.factors)
        noise = [
            0.5 * np.log(np.diag(C) - (loading**2).sum(axis=1)),
            loading.T[np.triu_indices(structure.factors, m=n)],
        ]
    rest = [np.sqrt(process.field_variance), process.log_range, process.log_tau, process.log_encounter]
    if structure.free_start:
        rest += [process.first_loading * rest[0], np.sqrt(process.first_variance)]
    return frame, np.concatenate(
        [np.ravel(part) for part in [process.effects.T, *interactions, *noise, *rest]]
    )
