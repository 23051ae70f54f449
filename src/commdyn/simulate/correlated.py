"""How far each partition falls from the true share, as two groups become more correlated."""

from pathlib import Path

import numpy as np
import pandas as pd

from commdyn.analyses.implications.stability.tables import stationary_covariance
from commdyn.analyses.partition.tables import groupings, shares
from commdyn.config.data import DataSettings
from commdyn.config.model import ModelSettings
from commdyn.config.sampler import SamplerSettings
from commdyn.data.prepare import read_community
from commdyn.draws.summary import summarise
from commdyn.model.transition import Transition
from commdyn.sampling.fitting import fit_model

STEPS, BURN_IN = 300, 50
EFFECTS = (0.3, -0.3)
"""Of each group on the other: mutualism, and competition. Each has an effect of -0.5 on itself."""


def biotic_shares(
    correlation: float, replicates: int, sampler: SamplerSettings, compiled: Path
) -> pd.DataFrame:
    """By `effect, replicate, method`: the estimate of the groups' mean biotic share, and its `truth`."""
    C, zero, parts = np.array([[1, correlation], [correlation, 1]]), np.zeros(2), []
    data = DataSettings(file=Path("simulated"), time=["step"], scale="log")
    for number, effect in enumerate(EFFECTS):
        G = np.array([[-0.5, effect], [effect, -0.5]])
        transition = Transition.of({"a": zero, "G": G, "beta": np.empty((2, 0)), "C": C, "d": zero})
        explained = (G @ stationary_covariance(G + np.eye(2), C) @ G.T)[0, 0]
        for replicate in range(1, replicates + 1):
            rng = np.random.default_rng([sampler.seed, round(100 * correlation), number, replicate])
            x, f = np.empty((BURN_IN + STEPS, 0)), np.ones((BURN_IN + STEPS, 2))
            z = transition.project([zero], x, f, (zero - np.inf, zero + np.inf), rng)
            table = pd.DataFrame(
                {"step": np.arange(STEPS) + 1, "first": z[BURN_IN:, 0], "second": z[BURN_IN:, 1]}
            )
            posterior = fit_model(
                ModelSettings(demographic=False), read_community(data, table), sampler, compiled=compiled
            )
            biotic = groupings(shares(posterior)["share"]).sel(grouping="biotic", drop=True).mean("group")
            design = {"correlation": correlation, "effect": effect, "replicate": replicate}
            parts.append(summarise(biotic).assign(**design, truth=explained / (explained + 1)))
    return pd.concat(parts, ignore_index=True)
