"""A spatial posterior's draws, in the terms of the model's own operators."""

from collections.abc import Iterator

import numpy as np

from commdyn.draws.series import Series
from commdyn.model.spatial.design import Design
from commdyn.model.spatial.knots import distances
from commdyn.model.spatial.operators import SpatialModel
from commdyn.posterior import FIELD_DRAW, Posterior


def knots_of(posterior: Posterior) -> np.ndarray:
    return np.column_stack([posterior.draws["x"], posterior.draws["y"]])


def design_of(posterior: Posterior) -> Design:
    return Design.of(posterior.model, posterior.community, knots_of(posterior))


def spatial_models(posterior: Posterior) -> Iterator[SpatialModel]:
    """One for each draw, chain after chain. `encounter` is in the data's units."""
    draws, level = posterior.draws, posterior.community.mean_log_abundance.to_numpy()
    first = draws["first_offset"] + draws["productivity"] - level
    tau, encounter = (draws.get(name, 0 * first + 1) for name in ("sampling_sd", "encounter"))
    effects = np.concatenate([np.stack([first, draws["a"]], axis=-1), draws["beta"]], axis=-1)
    parts = [draws["G"], effects, draws["C"], draws["productivity_sd"] ** 2]
    parts += [np.log(values) for values in (draws["range"], tau, encounter)]
    parts += [draws.get("first_loading", 0 * first + 1), draws.get("first_sd", 0 * first) ** 2]
    apart = distances(knots_of(posterior))
    for G, effect, C, variance, log_range, log_tau, log_encounter, loading, own in zip(
        *(np.concatenate(np.asarray(part)) for part in parts), strict=True
    ):
        yield SpatialModel(G, effect, C, variance, log_range, log_tau, log_encounter, apart, loading, own)


def fields(posterior: Posterior) -> Iterator[tuple[SpatialModel, np.ndarray]]:
    """The draws whose fields were kept, each with its centred log densities."""
    level = posterior.community.mean_log_abundance.to_numpy()[:, None, None]
    kept = spatial_models(posterior.subset(posterior.draws[FIELD_DRAW].to_numpy()))
    return zip(kept, np.concatenate(posterior.draws["log_density"].to_numpy()) - level, strict=True)


def local_series(posterior: Posterior) -> Series:
    """A short series with each draw's covariance of states and conditions within knots: all that a partition needs."""
    n, covariance = posterior.draws.sizes["group"], posterior.draws["local_covariance"].to_numpy()
    size = covariance.shape[-1]
    # With the conditions first, their part of the root is the same in every draw.
    covariance = np.roll(covariance, -n, axis=(-2, -1)) + 1e-10 * np.eye(size)
    half = np.sqrt(size) * np.linalg.cholesky(covariance).mT
    rows = np.concatenate([half, -half], axis=-2)
    start = rows[..., size - n :]
    return Series(start, np.full(start.shape, np.nan), np.ones(start.shape), rows[0, 0, :, : size - n])
