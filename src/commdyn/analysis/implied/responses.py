"""How a shock to one group spreads, and whose shocks make each group hard to forecast."""

import numpy as np
import pandas as pd

from commdyn.analysis.implied.linear import Linear
from commdyn.analysis.implied.results import Results, leading, tabulate

MOST_STEPS = 60
MOST_CELLS = 12_000
"""With more steps, or more pairs times steps, only the last step and the powers of two are tabulated."""


def responses(system: Linear, horizon: int = 24, interval: float = 0.9) -> Results:
    """The tables `impulse_responses` and `forecast_variance`, by `step, group, source`.

    An impulse response is `B^step`. In the forecast error variance, each source's shocks get their covariance
    with the whole error, as in the exact partition. Unlike a Cholesky factor, that ignores the groups' order.
    """
    groups, B = system.community.groups, system.B
    labels = {"group": groups, "source": groups}
    every = horizon <= MOST_STEPS and len(groups) ** 2 * horizon <= MOST_CELLS
    power, variance = np.broadcast_to(np.eye(len(groups)), B.shape), np.zeros(B.shape)
    impulses, shares = [leading(tabulate(power, interval, **labels), step=0)], []
    with np.errstate(over="ignore", invalid="ignore"):
        for step in range(1, horizon + 1):
            variance += power * (power @ system.noise)
            power = B @ power
            if every or step == horizon or step.bit_count() == 1:
                share = variance / variance.sum(axis=-1, keepdims=True)
                impulses.append(leading(tabulate(power, interval, **labels), step=step))
                shares.append(leading(tabulate(share, interval, **labels), step=step))
    tables = {"impulse_responses": impulses, "forecast_variance": shares}
    return Results({name: pd.concat(parts, ignore_index=True) for name, parts in tables.items()})
