"""The process that best explains some draws of the fields: the M step of the guide."""

from dataclasses import dataclass, replace

import numpy as np

from commdyn.model.spatial.operators import SpatialModel, lagged, matern, mix, split

SLOWEST = 0.985
"""The largest eigenvalue that a regulated axis starts from."""


@dataclass(frozen=True)
class Structure:
    rank: int
    independent: bool
    noise: str
    factors: int
    free_start: bool
    disc_centre: float


def refitted(process: SpatialModel, z: np.ndarray, inputs: np.ndarray, structure: Structure) -> SpatialModel:
    """`z` is a stack of fields. The coefficients, the covariances and the range each get one update."""
    draws, n, steps, knots = z.shape
    root = np.linalg.cholesky(process.knot_precision)
    terms = np.concatenate(
        [z - lagged(z), lagged(z), np.broadcast_to(inputs, (draws, *inputs.shape))], axis=1
    )
    ends, within = (_scatter(part) for part in split(terms @ root))
    scatter = np.array([within, *_quarters(ends)])
    weights = np.array([np.linalg.inv(process.C), *_quarters(np.linalg.inv(process.ends(steps))).mT])
    coefficients = _coefficients(process.G, scatter, weights, structure)

    left = np.hstack([np.eye(n), -coefficients])
    C = left @ within @ left.T / (knots * (steps - 2)) + 1e-6 * np.eye(n)
    if structure.noise != "full":
        loading = loadings(C, structure.factors)
        C = loading @ loading.T + np.diag(np.diag(C) - (loading**2).sum(axis=1))
    first, shared, _, mean = np.linalg.diagonal(left @ scatter[1:] @ left.T) / knots
    field_variance = np.maximum(mean - np.diag(C) / (steps - 1), 0.1 * np.diag(C) / steps)
    process = replace(
        process, G=coefficients[:, :n], effects=coefficients[:, n:], C=C, field_variance=field_variance
    )
    if structure.free_start:
        loading = np.clip(shared / field_variance, -2, 8)
        own = np.maximum(first - np.diag(C) - loading**2 * field_variance, 0.1 * np.diag(C))
        process = replace(process, first_loading=loading, first_variance=own)
    return _with_best_range(process, process.residuals(z, inputs))


def loadings(C: np.ndarray, factors: int) -> np.ndarray:
    """(group, factor). Lower triangular, by principal axes, leaving each group some variance of its own."""
    sd, own = np.sqrt(np.diag(C)), np.full(len(C), 0.5)
    for _ in range(30):
        values, vectors = np.linalg.eigh(C / np.outer(sd, sd) - np.diag(own))
        loading = (vectors * np.sqrt(np.maximum(values, 0.01)))[:, len(C) - factors :]
        loading /= np.sqrt(np.maximum((loading**2).sum(axis=1, keepdims=True) / 0.9, 1))
        own = 1 - (loading**2).sum(axis=1)
    return np.asarray(sd[:, None] * np.linalg.qr(loading.T)[1].T) if factors else loading


def stabilised(B: np.ndarray) -> np.ndarray:
    """The matrix with no eigenvalue beyond `SLOWEST`."""
    values, vectors = np.linalg.eig(B)
    return np.asarray(
        (vectors * (values / np.maximum(np.abs(values) / SLOWEST, 1)) @ np.linalg.pinv(vectors)).real
    )


def _scatter(terms: np.ndarray) -> np.ndarray:
    """The sums of products over the cells, for an average draw."""
    every = terms.reshape(*terms.shape[:2], -1)
    return np.asarray((every @ every.mT).mean(axis=0))


def _quarters(matrix: np.ndarray) -> np.ndarray:
    return np.array([quarter for half in np.split(matrix, 2) for quarter in np.split(half, 2, axis=1)])


def _coefficients(
    G: np.ndarray, scatter: np.ndarray, weights: np.ndarray, structure: Structure
) -> np.ndarray:
    """`G` beside the effects, by generalised least squares. A low rank alternates between its two factors."""
    n, size, rank = len(G), scatter.shape[-1] - len(G), structure.rank
    normal = sum(np.kron(part[n:, n:].T, weight) for part, weight in zip(scatter, weights, strict=True))
    normal = normal + np.eye(n * size)
    right = (weights @ scatter[:, :n, n:]).sum(axis=0).T.ravel()

    def within(basis: np.ndarray) -> np.ndarray:
        """The best whose `G`, by column, is a combination of the columns of `basis`."""
        free = np.zeros((n * size, basis.shape[1] + n * (size - n)))
        free[: n * n, : basis.shape[1]], free[n * n :, basis.shape[1] :] = basis, np.eye(n * (size - n))
        return np.asarray(free @ np.linalg.solve(free.T @ normal @ free, free.T @ right)).reshape(size, n).T

    if structure.independent:
        return within(np.eye(n * n)[:, :: n + 1])
    if np.linalg.matrix_rank(G, 1e-8) != rank:
        G = within(np.eye(n * n))[:, :n]
    for _ in range(3):
        G = within(np.kron(np.eye(n), np.linalg.svd(G)[0][:, :rank]))[:, :n]
        found = within(np.kron(np.linalg.svd(G)[2][:rank].T, np.eye(n)))
        G = found[:, :n]
    return found


def _with_best_range(process: SpatialModel, residuals: np.ndarray) -> SpatialModel:
    """The variances move with the range, as the data fix their ratio far better than either."""
    draws, n, steps, knots = residuals.shape
    white = np.concatenate(
        [
            mix(np.linalg.inv(np.linalg.cholesky(covariance)), part).reshape(-1, knots)
            for covariance, part in zip([process.ends(steps), process.C], split(residuals), strict=True)
        ]
    )
    scatter = white.T @ white / (draws * n * steps)
    options = []
    for log_range in np.clip(process.log_range + np.array([-0.3, -0.1, -0.03, 0, 0.03, 0.1, 0.3]), -4, 1.5):
        R = matern(process.distance, np.exp(log_range))
        scale = np.trace(np.linalg.solve(R, scatter)) / knots
        misfit = (
            n * steps * (knots * np.log(scale) + np.linalg.slogdet(R)[1]) + (log_range - np.log(0.3)) ** 2
        )
        options.append((misfit, log_range, scale))
    _, log_range, scale = min(options)
    scaled = {name: scale * getattr(process, name) for name in ("C", "field_variance", "first_variance")}
    return replace(process, log_range=log_range, **scaled)
