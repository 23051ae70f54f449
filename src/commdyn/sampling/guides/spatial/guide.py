"""A rough fit, by expectation-maximisation with normal fields, that tells the sampler where and how to move.

It changes the variables that are sampled, and so the speed. The posterior is the same under any guide.
"""

from dataclasses import dataclass, replace

import numpy as np

from commdyn.model.spatial.cells import Cells
from commdyn.model.spatial.operators import SpatialModel
from commdyn.sampling.guides.spatial.regression import Structure, refitted
from commdyn.sampling.guides.spatial.whitening import Whitening

ROUNDS = 25
SETTLING = 8
"""The rounds in which the fields follow a move of the parameters."""
DRAWS = 6
SLOPES = 40
"""A group's field follows this many parameters: those that move it most."""

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(7)
_NODES, _WEIGHTS = _NODES[:, None, None, None], _WEIGHTS[:, None, None, None] / _WEIGHTS.sum()


@dataclass(frozen=True)
class Samples:
    """The cells, and what turns centred states and parameters into theirs."""

    cells: Cells
    level: np.ndarray
    typical_catch: np.ndarray

    def density(self, process: SpatialModel, mean: np.ndarray, sd: np.ndarray) -> np.ndarray:
        """At each node of the states' normal distributions."""
        tau = encounter = np.ones(len(self.level))
        if self.cells.delta:
            tau, encounter = np.exp(process.log_tau), np.exp(process.log_encounter) / self.typical_catch
        y = self.level[:, None, None] + mean + sd * _NODES
        return self.cells.density(y, tau[:, None, None], encounter[:, None, None])

    def slopes(
        self, process: SpatialModel, mean: np.ndarray, sd: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The expected gradient and curvature. Those at the mode would miss the wall that zeros make."""
        weighted = _WEIGHTS * self.density(process, mean, sd)
        curvature = (weighted * (1 - _NODES**2)).sum(axis=0) / sd**2
        return (weighted * _NODES).sum(axis=0) / sd, np.maximum(curvature, 0)

    def refitted(self, process: SpatialModel, mean: np.ndarray, sd: np.ndarray) -> SpatialModel:
        """One Newton step for each group's sampling error, and one for its rate of encounter."""
        for name in ["log_tau", "log_encounter"] if self.cells.delta else []:
            now = getattr(process, name)
            below, at, above = (
                (_WEIGHTS * self.density(replace(process, **{name: now + shift}), mean, sd)).sum(
                    axis=(0, 2, 3)
                )
                - (now + shift) ** 2 / 8
                for shift in (-0.01, 0, 0.01)
            )
            step = 0.005 * (above - below) / np.maximum(2 * at - above - below, 1e-5)
            process = replace(process, **{name: now + np.clip(step, -0.5, 0.5)})
        return process


@dataclass(frozen=True)
class Guide:
    whitening: Whitening
    centre: np.ndarray
    features: np.ndarray
    """(group, slope). Positions among `SpatialModel.features`."""
    slopes: np.ndarray
    """(group, slope, time, knot). How the fields' mean moves with each."""
    sd: np.ndarray
    """Of each cell, given the parameters."""


def find_guide(samples: Samples, inputs: np.ndarray, distance: np.ndarray, structure: Structure) -> Guide:
    rough = samples.cells.rough - samples.level[:, None, None]
    n, seen = len(rough), np.isfinite(rough)
    usual = np.nansum(rough, axis=1, keepdims=True) / np.maximum(seen.sum(axis=1, keepdims=True), 1)
    mean, sd = np.where(seen, rough, usual), np.full(rough.shape, 0.3)
    sampling = np.zeros(n * samples.cells.delta)
    process = SpatialModel(
        -0.5 * np.eye(n),
        np.zeros((n, len(inputs))),
        np.eye(n),
        np.ones(n),
        np.log(0.3),
        sampling,
        sampling + 1,
        distance,
        np.ones(n),
        np.zeros(n),
    )
    return _iterated(samples, inputs, process, mean, sd, ROUNDS, structure)


def moved_guide(guide: Guide, samples: Samples, inputs: np.ndarray, process: SpatialModel) -> Guide:
    """The guide at other parameters, which stay as they are."""
    return _iterated(samples, inputs, process, guide.centre, guide.sd, SETTLING)


def _iterated(
    samples: Samples,
    inputs: np.ndarray,
    process: SpatialModel,
    mean: np.ndarray,
    sd: np.ndarray,
    rounds: int,
    structure: Structure | None = None,
) -> Guide:
    """With a `structure`, the parameters are refitted in each round."""
    steps = mean.shape[1]
    spread = sd * np.random.default_rng(1).standard_normal((DRAWS, *mean.shape))
    for _ in range(rounds):
        if structure:
            process = refitted(process, np.concatenate([mean + spread, mean - spread]), inputs, structure)
            process = samples.refitted(process, mean, sd)
        gradient, weight = samples.slopes(process, mean, sd)
        whitening, rng = Whitening.of(process, weight), np.random.default_rng(2)
        # Solving for a random gradient, whose covariance is the precision, draws from the approximation.
        random = np.sqrt(weight) * rng.standard_normal(spread.shape)
        random += process.minus_gradient(process.random_residuals(rng, DRAWS, steps)[1])
        spread = whitening.solve(random, spread)
        step = whitening.solve(
            (gradient - process.minus_gradient(process.residuals(mean, inputs)))[None], tolerance=0.1
        )
        mean = mean + np.clip(step[0], -1, 1)
        # The draws are too few to estimate one cell's variance, so it is pooled with its knot's other steps.
        squares = (spread**2).mean(axis=0)
        pooled = whitening.cell_scale**2 * (squares / whitening.cell_scale**2).mean(axis=1, keepdims=True)
        sd = 0.5 * sd + 0.5 * np.minimum(np.sqrt(0.3 * squares + 0.7 * pooled), 2)
    return Guide(whitening, mean, *_slopes(samples, whitening, inputs, mean, sd), sd)


def _slopes(
    samples: Samples, whitening: Whitening, inputs: np.ndarray, mean: np.ndarray, sd: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    process, steps = whitening.process, mean.shape[1]

    def gradient(features: np.ndarray) -> np.ndarray:
        moved = process.with_features(features, steps)
        return np.asarray(
            samples.slopes(moved, mean, sd)[0] - moved.minus_gradient(moved.residuals(mean, inputs))
        )

    origin = process.features(steps)
    here = gradient(origin)
    found: list[list[tuple[float, int, np.ndarray]]] = [[] for _ in mean]
    for feature, shift in enumerate(1e-5 * np.eye(len(origin))):
        if (change := (gradient(origin + shift) - here) / 1e-5).any():
            for group, slope in enumerate(whitening.solve(change[None])[0]):
                size = ((slope / sd[group]) ** 2).sum()
                found[group] = sorted([*found[group], (-size, feature, slope.copy())])[:SLOPES]
    features, slopes = (np.array([[entry[k] for entry in group] for group in found]) for k in (1, 2))
    return features, slopes
