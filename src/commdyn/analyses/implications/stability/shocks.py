"""How a shock to one group spreads, and whose shocks make each group hard to forecast."""

import numpy as np
import pandas as pd

from commdyn.draws.linear_system import Linear
from commdyn.draws.series import CHUNK
from commdyn.draws.undefined import Results, tabulate

MOST_STEPS = 60
MOST_CELLS = 12_000
"""With more steps, or more pairs times steps, only the last step and the powers of two are tabulated."""


def responses(system: Linear, horizon: int = 24, interval: float = 0.9) -> Results:
    """The tables `impulse_responses` and `forecast_variance`, by `step, group, source`.

    An impulse response is `B^step`. In the forecast error variance, each source's shocks get their covariance
    with the whole error, as in the exact partition. Unlike a Cholesky factor, that ignores the groups' order.
    """
    groups, B = system.community.groups, system.B
    every = horizon <= MOST_STEPS and len(groups) ** 2 * horizon <= MOST_CELLS
    # With delays, the states of the last few steps follow a shock, and the first rows are the present ones.
    history = np.where(system.feasible[:, None, None], np.eye(B.shape[-1], len(groups)), np.nan)
    power, variance = history[:, : len(groups)], np.zeros(system.transition.G.shape)
    impulses, shares = {0: power}, {}
    with np.errstate(over="ignore", invalid="ignore"):
        for step in range(1, horizon + 1):
            variance += power * (power @ system.noise)
            history = B @ history
            power = history[:, : len(groups)].copy()
            if every or step == horizon or step.bit_count() == 1:
                impulses[step], shares[step] = power, variance / variance.sum(axis=-1, keepdims=True)
    by_step = {"impulse_responses": impulses, "forecast_variance": shares}
    return Results({name: _table(values, groups, interval) for name, values in by_step.items()})


def _table(by_step: dict[int, np.ndarray], groups: list[str], interval: float) -> pd.DataFrame:
    """A few steps at a time, as a summary makes several copies of its draws."""
    steps, parts = list(by_step), []
    width = max(1, CHUNK // by_step[steps[0]].size)
    for first in range(0, len(steps), width):
        some = steps[first : first + width]
        values = np.stack([by_step[step] for step in some], axis=1)
        parts.append(tabulate(values, interval, step=some, group=groups, source=groups))
    return pd.concat(parts, ignore_index=True)
