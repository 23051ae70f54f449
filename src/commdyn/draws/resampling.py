"""New samples of given states, with a study's own design."""

import numpy as np

from commdyn.data.community import Community
from commdyn.data.observations import Observations, on_grid
from commdyn.observations.interface import observation_model, sampling_parameter_names
from commdyn.posterior import Posterior


def sampling_parameters(posterior: Posterior, samples: Observations) -> dict[str, np.ndarray]:
    """(chain, draw, sample). The parameters of the sampling that apply to each sample."""
    draws = {
        name: posterior.draws[name].to_numpy()
        for name in sampling_parameter_names(posterior.model.observation)
        if name in posterior.draws
    }
    return {
        name: values[:, :, samples.group, samples.replicate]
        if name == "offset"
        else values[:, :, samples.group]
        for name, values in draws.items()
    }


def resample(
    posterior: Posterior, samples: Observations, z: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """(chain, draw, sample). From states `z` (chain, draw, time, group)."""
    y = z[:, :, samples.row, samples.group] + posterior.community.mean_log_abundance.to_numpy()[samples.group]
    return observation_model(posterior.model.observation).draw_samples(
        samples, y, sampling_parameters(posterior, samples), rng
    )


def as_observed(posterior: Posterior, data: Community, z: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """(chain, draw, time, group). What `data.log_abundance` would be at its fitted steps, were `z` the states."""
    samples = data.samples[data.fitted.to_numpy()[data.samples.row]]
    values = resample(posterior, samples, z, rng)
    return on_grid(data, samples, observation_model(posterior.model.observation).summary(samples, values))
