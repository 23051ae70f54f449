"""Samples with error of a simulated community."""

import numpy as np
import pandas as pd

from commdyn.config.observations import WITH_SAMPLING_SD
from commdyn.data.observations import Observations
from commdyn.observations.interface import observation_model
from commdyn.simulate.truth import TRUTH


def sample_table(
    table: pd.DataFrame,
    groups: list[str],
    observation: str,
    rng: np.random.Generator,
    replicates: int = 1,
    sampling_error: float = 0.3,
    offset_sd: float = 0.3,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A table of exact abundances with a row for each replicate, and the true parameters of the sampling.

    An abundance is what the first replicate is expected to hold. For presence, its log less its mean is the probit.
    """
    y = np.log(table[groups].to_numpy())
    level = np.nanmean(y, axis=0)
    row, group, replicate = np.nonzero(np.isfinite(y)[..., None] & np.ones(replicates, dtype=bool))
    ones = np.ones(len(row))
    design = Observations(row, group, replicate, ones, ones, ones, ones == 0, row, ones)
    offsets = rng.normal(0, offset_sd, (len(groups), replicates)) * (np.arange(replicates) > 0)
    model = observation_model(observation)
    typical = ({"sampling_sd": sampling_error} if observation in WITH_SAMPLING_SD else {}) | model.typical(
        level
    )
    own = {name: np.broadcast_to(value, len(groups)) for name, value in typical.items()}
    given = {name: value[group] for name, value in own.items()}
    if model.offsets:
        given["offset"] = offsets[group, replicate]
    values = model.draw_samples(design, (y - level * (model.link == "probit"))[row, group], given, rng)

    cube = np.full((len(table), replicates, len(groups)), np.nan)
    cube[row, replicate, group] = model.with_values(design, values).value
    sampled = table.loc[table.index.repeat(replicates)].reset_index(drop=True)
    sampled[groups] = cube.reshape(-1, len(groups))
    if replicates > 1:
        sampled.insert(1, "replicate", np.tile(np.arange(replicates) + 1, len(table)))
    truth = [(name, each, "", value[i]) for name, value in own.items() for i, each in enumerate(groups)]
    truth += [
        ("offset", each, str(k + 1), offsets[i, k])
        for i, each in enumerate(groups)
        for k in range(1, replicates * model.offsets)
    ]
    return sampled, pd.DataFrame(truth, columns=TRUTH)
