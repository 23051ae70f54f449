"""The distribution of one step given the step before, draw by draw."""

from collections.abc import Iterator

import numpy as np
from scipy.special import gammaln

FEW = 8


def log_density(
    residual: np.ndarray,
    C: np.ndarray,
    extra: np.ndarray,
    seen: np.ndarray,
    freedom: np.ndarray | None = None,
) -> np.ndarray:
    """(…, time). The joint density of each step's seen residuals, whose covariance is `C + diag(extra[t])`.

    `residual` and `extra` are (…, time, group), and `seen` is (time, group). A step with nothing seen gives 0.
    With `freedom` (…), the distribution is Student's.
    """
    by_step = None if freedom is None else freedom[..., None]
    return density_of(quadratic(residual, C, extra, seen), seen.sum(axis=-1), by_step)


def density_of(terms: np.ndarray, count: np.ndarray | int, freedom: np.ndarray | None) -> np.ndarray:
    """The log density of `count` values from their `quadratic`: normal, or Student's with the same covariance."""
    length, log_determinant = terms
    if freedom is None:
        return np.asarray(-0.5 * (length + log_determinant + count * np.log(2 * np.pi)))
    constant = (
        gammaln((freedom + count) / 2) - gammaln(freedom / 2) - count / 2 * np.log(np.pi * (freedom - 2))
    )
    return np.asarray(
        constant - 0.5 * (log_determinant + (freedom + count) * np.log1p(length / (freedom - 2)))
    )


def quadratic(residual: np.ndarray, C: np.ndarray, extra: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """(2, …, time). The squared Mahalanobis length and the log determinant. The arguments are as for `log_density`."""
    total = np.zeros((2, *residual.shape[:-1]))
    own = np.linalg.diagonal(C)
    independent = np.count_nonzero(C) == np.count_nonzero(own)
    for steps, groups in _patterns(seen):
        left, added = (values[..., steps, :][..., groups] for values in (residual, extra))
        shared = C[..., groups[:, None], groups]
        if independent:
            scale = np.sqrt(own[..., None, groups] + added)
            white = left / scale
        elif added.any() and len(groups) <= FEW:
            total[..., steps] = _one_by_one(left, shared, added)
            continue
        elif added.any():
            root = np.linalg.cholesky(shared[..., None, :, :] + added[..., None] * np.eye(len(groups)))
            scale, white = np.linalg.diagonal(root), _whiten(root, left[..., None])[..., 0]
        else:
            root = np.linalg.cholesky(shared)
            scale, white = np.linalg.diagonal(root)[..., None, :], _whiten(root, left.mT).mT
        total[0][..., steps], total[1][..., steps] = (white**2).sum(axis=-1), 2 * np.log(scale).sum(axis=-1)
    return total


def synchronous_quadratic(residual: np.ndarray, C: np.ndarray, shared: np.ndarray) -> np.ndarray:
    """(2, …). The `quadratic` of one step's residuals (…, site, group), all seen, with no demographic variance.

    Their mean over the sites has the covariance `shared + local / sites`, and the departures are uncorrelated with it.
    """
    sites, n = residual.shape[-2:]
    local, mean = C - shared, residual.mean(axis=-2, keepdims=True)

    def terms(values: np.ndarray, covariance: np.ndarray) -> np.ndarray:
        return quadratic(values, covariance, np.zeros(values.shape), np.ones(values.shape[-2:], dtype=bool))

    # The departures from the mean over sites sum to zero, which costs them one site's degrees of freedom.
    each = terms(np.concatenate([0 * mean, residual - mean], axis=-2), local)
    total = each[..., 1:].sum(axis=-1) - each[..., 0] + terms(mean, shared + local / sites)[..., 0]
    total[1] += n * np.log(sites)
    return np.asarray(total)


def _patterns(seen: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The steps that have the same groups seen, and those groups."""
    patterns, kind = np.unique(seen, axis=0, return_inverse=True)
    for number, pattern in enumerate(patterns):
        if pattern.any():
            yield np.flatnonzero(kind.ravel() == number), np.flatnonzero(pattern)


def _one_by_one(residual: np.ndarray, C: np.ndarray, extra: np.ndarray) -> np.ndarray:
    """Each group given those before it. For a few groups, that beats factorising a matrix at each step."""
    n, left, total = C.shape[-1], list(np.moveaxis(residual, -1, 0)), np.zeros((2, *residual.shape[:-1]))
    V = [[C[..., i, j, None] for j in range(i)] + [C[..., i, i, None] + extra[..., i]] for i in range(n)]
    for k in range(n):
        total[0] += left[k] ** 2 / V[k][k]
        total[1] += np.log(V[k][k])
        for i in range(k + 1, n):
            slope = V[i][k] / V[k][k]
            left[i] = left[i] - slope * left[k]
            V[i][k + 1 :] = [V[i][j] - slope * V[j][k] for j in range(k + 1, i + 1)]
    return total


def _whiten(root: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Forward substitution. NumPy has none for stacks of matrices."""
    white = np.empty(columns.shape)
    for i in range(root.shape[-1]):
        known = (root[..., i : i + 1, :i] @ white[..., :i, :])[..., 0, :]
        white[..., i, :] = (columns[..., i, :] - known) / root[..., i, i, None]
    return white
