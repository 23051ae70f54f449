"""The fields' covariance given the parameters and the samples, by conjugate gradients on axes that nearly whiten it.

Each group's precision is taken as `weight + (time) ⊗ (space)`, where `weight` is the precision that the samples add.
If that weight were the same at every step, the eigenvectors of the two factors would make it diagonal.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from commdyn.model.spatial.operators import SpatialModel

WIDEST = 48
"""Steps are whitened in blocks of at most this many, which keeps the cost linear in them."""


@dataclass(frozen=True)
class Whitening:
    process: SpatialModel
    weight: np.ndarray
    cell_scale: np.ndarray
    """Makes up for a cell's weight being more or less than its knot's usual one."""
    knot_axes: np.ndarray
    """(group, knot, axis)."""
    step_axes: np.ndarray
    """(group, axis, time). Block diagonal."""
    step_precision: np.ndarray

    @classmethod
    def of(cls, process: SpatialModel, weight: np.ndarray) -> Whitening:
        n, steps, _ = weight.shape
        width, axes, axis_precision = block_width(steps), [], []
        for group in range(n):
            units = np.zeros((n, steps, steps))
            units[group] = np.eye(steps)
            precision = process.minus_gradient_in_time(process.differenced(units))[group]
            blocks = [np.linalg.eigh(precision[k : k + width, k : k + width]) for k in range(0, steps, width)]
            axis_precision.append(np.concatenate([values for values, _ in blocks]))
            axes.append(block_diag(*(vectors.T for _, vectors in blocks)))
        knot_axes, cell_scale = knot_axes_and_cell_scale(process, weight, np.array(axis_precision))
        return cls(process, weight, cell_scale, knot_axes, np.array(axes), np.maximum(axis_precision, 1e-12))

    def solve(
        self, right: np.ndarray, start: np.ndarray | None = None, tolerance: float = 0.03
    ) -> np.ndarray:
        """The fields' covariance times each of a stack of fields, by conjugate gradients."""
        variance = 1 / (
            1 + self.step_precision[..., None] * precision_on_axes(self.process, self.knot_axes)[:, None]
        )

        def precision(z: np.ndarray) -> np.ndarray:
            return np.asarray(self.weight * z + self.process.minus_gradient(self.process.differenced(z)))

        def precondition(gradient: np.ndarray) -> np.ndarray:
            white = variance * (self.step_axes @ (self.cell_scale * gradient) @ self.knot_axes)
            return np.asarray(self.cell_scale * (self.step_axes.mT @ white @ self.knot_axes.mT))

        def dot(one: np.ndarray, other: np.ndarray) -> np.ndarray:
            return np.asarray(np.einsum("kitx,kitx->k", one, other)[:, None, None, None] + 1e-300)

        found = np.zeros_like(right) if start is None else start.copy()
        left, goal = right - precision(found), tolerance**2 * dot(right, precondition(right))
        direction = precondition(left)
        size = dot(left, direction)
        for _ in range(200):
            if (size <= goal).all():
                break
            change = precision(direction)
            step = size / dot(direction, change)
            found, left, before = found + step * direction, left - step * change, size
            preconditioned = precondition(left)
            size = dot(left, preconditioned)
            direction = preconditioned + size / before * direction
        return found


def knot_axes_and_cell_scale(
    process: SpatialModel, weight: np.ndarray, step_precision: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Axes on which each knot's usual weight is the identity, and the knots' prior precision is diagonal."""
    prior = 0.5 * np.median(step_precision, axis=1)[:, None, None] * np.diag(process.knot_precision)
    usual = np.exp(np.log(weight + prior).mean(axis=1, keepdims=True)) - prior
    root = np.maximum(usual, 1e-6 * prior)[:, 0, :, None] ** -0.5
    knot_axes = root * np.linalg.eigh(root * process.knot_precision * root.mT)[1]
    return knot_axes, np.sqrt((usual + prior) / (weight + prior))


def precision_on_axes(process: SpatialModel, knot_axes: np.ndarray) -> np.ndarray:
    """(group, axis). The knots' prior precision along each axis."""
    return np.asarray((knot_axes * (process.knot_precision @ knot_axes)).sum(axis=1))


def block_width(steps: int) -> int:
    return -(-steps // -(-steps // WIDEST))
