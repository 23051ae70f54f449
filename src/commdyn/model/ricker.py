"""The Ricker model's priors and formulas.

Mutshinda (2010, article II) gives no equations, so these are a reconstruction from its summary.
"""

import numpy as np

from commdyn.data.community import Community

PRIORS = {"r_prior": (2, 2), "k_sd": 2, "growth_prior": (3, 4), "capacity_prior": (3, 3)}
"""The shapes and rates of the gamma priors, and the scale of the normal one."""
VARIABLES = ["r", "log_capacity", "growth_sd", "capacity_sd"]
NODES = np.linspace(-8, 8, 65)


def changes(community: Community) -> tuple[np.ndarray, np.ndarray]:
    """(change, group). Log abundance before each fitted change, and the change; NaN unless both ends were seen."""
    y, rows = community.log_abundance.to_numpy(), community.transitions
    return y[rows - 1], y[rows] - y[rows - 1]


def random_growth(y: np.ndarray, parameters: list[np.ndarray], rng: np.random.Generator) -> np.ndarray:
    """A change from each log abundance. The parameters, in the order of `VARIABLES`, broadcast against it."""
    r, log_capacity, growth_sd, capacity_sd = parameters
    shape = np.broadcast_shapes(y.shape, r.shape)
    relative_density = np.exp(y - log_capacity - capacity_sd * rng.standard_normal(shape))
    return np.asarray(r * (1 - relative_density) + growth_sd * rng.standard_normal(shape))


def growth_density(y: np.ndarray, growth: np.ndarray, parameters: list[np.ndarray]) -> np.ndarray:
    """The log density of a change from `y`, with the step's own carrying capacity integrated out."""
    r, log_capacity, growth_sd, capacity_sd = parameters
    loss, log_median = r - growth, np.log(r) + y - log_capacity
    if not capacity_sd.any():
        return _normal(loss - np.exp(log_median), growth_sd)
    if not growth_sd.any():
        log_loss = np.log(np.where(loss > 0, loss, 1))
        return np.where(loss > 0, _normal(log_loss - log_median, capacity_sd) - log_loss, -np.inf)
    positive = (loss + np.hypot(loss, 2 * growth_sd)) / 2
    precision = 1 + (positive * capacity_sd / growth_sd) ** 2
    centre = (log_median - np.log(positive)) / capacity_sd * (1 - 1 / precision)
    total = np.full(centre.shape, -np.inf)
    for node in NODES:
        shock = centre + node / np.sqrt(precision)
        term = _normal(loss - np.exp(log_median - capacity_sd * shock), growth_sd) + _normal(
            shock, np.ones(1)
        )
        total = np.logaddexp(total, term)
    return np.asarray(total + np.log((NODES[1] - NODES[0]) / np.sqrt(precision)))


def _normal(error: np.ndarray, sd: np.ndarray) -> np.ndarray:
    return np.asarray(-0.5 * (error / sd) ** 2 - np.log(np.sqrt(2 * np.pi) * sd))
