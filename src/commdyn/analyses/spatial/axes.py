"""The axes along which a community is regulated or drifts: figure 3 of Thorson et al. (2017)."""

import numpy as np
import pandas as pd

from commdyn.draws.linear_system import Linear
from commdyn.draws.undefined import leading, tabulate


def axes_tables(system: Linear, interval: float) -> dict[str, pd.DataFrame]:
    """The eigenvectors of `I + G` as `axes`, and the moduli of its `eigenvalues`, from the firmest to the drifting.

    A complex pair is a cycle in a plane, and gives two perpendicular axes of that plane. Where several axes drift,
    only their span is identified, so all draws share one basis of it.
    """
    groups, rank = system.community.groups, system.rank
    n, numbers = len(groups), range(1, len(groups) + 1)
    values, vectors = np.linalg.eig(system.transition.G)
    order = np.argsort(-np.abs(values), axis=1, kind="stable")[:, :rank]
    order = np.take_along_axis(
        order, np.argsort(np.take_along_axis(np.abs(1 + values), order, 1), kind="stable"), 1
    )
    values, vectors = np.take_along_axis(values, order, 1), np.take_along_axis(vectors, order[:, None], 2)
    vectors = vectors * np.exp(-0.5j * np.angle((vectors**2).sum(axis=1, keepdims=True)))
    regulated = np.where(values.imag[:, None] < 0, vectors.imag, vectors.real)

    null = np.linalg.svd(system.transition.G)[2][:, rank:]
    projector = null.mT @ null
    loadings = np.concatenate([regulated, projector @ _basis(projector.mean(axis=0), n - rank)], axis=2).mT
    loadings /= np.linalg.norm(loadings, axis=2, keepdims=True)
    usual = np.linalg.eigh(np.einsum("dai,daj->aij", loadings, loadings))[1][..., -1]
    usual *= np.sign(usual[np.arange(n), np.abs(usual).argmax(axis=1)])[:, None]
    loadings *= np.where((loadings * usual).sum(axis=2, keepdims=True) < 0, -1, 1)

    values = np.pad(1 + values, [(0, 0), (0, n - rank)], constant_values=1)
    tables = {
        "axes": tabulate(loadings, interval, axis=numbers, group=groups),
        "eigenvalues": tabulate(np.abs(values), interval, axis=numbers).assign(
            p_complex=(values.imag != 0).mean(axis=0), p_negative=(values.real < 0).mean(axis=0)
        ),
    }
    return {
        name: leading(table, kind=np.where(table["axis"] <= rank, "regulated", "drifting"))
        for name, table in tables.items()
    }


def _basis(projector: np.ndarray, size: int) -> np.ndarray:
    """(group, size). Each axis lies as near to one group as the span allows, which is easier to read."""
    left, columns = projector.copy(), np.zeros((len(projector), size))
    for k in range(size):
        column = left[:, np.diag(left).argmax()]
        columns[:, k] = column / np.linalg.norm(column)
        left = left - np.outer(columns[:, k], columns[:, k] @ left)
    return columns
