"""Samples whose logs have a normal error. Its densities and new values are those of the log per effort."""

from dataclasses import replace

import numpy as np
from scipy.special import log_ndtr

from commdyn.data.community import Community
from commdyn.data.observations import Observations
from commdyn.data.wording import Note, count
from commdyn.observations.interface import Array, ObservationModel, Parameters, Rng, normal_density


class Lognormal(ObservationModel):
    number = 1
    phrase = "lognormal sampling error (log sample ~ Normal(y + b, τ))"
    dots = "log samples"
    counts = False

    def density(self, samples: Observations, level: Array, given: Parameters) -> Array:
        white = (samples.log_value + np.log(samples.effort) - level) / given["sampling_sd"]
        return np.where(samples.censored, log_ndtr(white), normal_density(white, given["sampling_sd"]))

    def is_normal(self, samples: Observations) -> bool:
        return not samples.censored.any()

    def draw(self, samples: Observations, level: Array, given: Parameters, noise: Array, rng: Rng) -> Array:
        return np.maximum(level - np.log(samples.effort) + given["sampling_sd"] * noise, _limits(samples))

    def with_values(self, samples: Observations, values: Array) -> Observations:
        censored = values <= _limits(samples)
        return replace(samples, value=np.exp(values) * samples.effort, log_value=values, censored=censored)

    def summary(self, samples: Observations, values: Array | None = None, alone: bool = False) -> Array:
        logs = (samples.log_value if values is None else values) - samples.efficiency
        return np.asarray(logs if alone else samples.by_state(logs) / samples.repeats)

    def scored_on(self, community: Community) -> str:
        return (
            "samples" if community.samples.repeats.max() > 1 or community.samples.censored.any() else "means"
        )

    def check_design(self, fitted: Observations, every: Observations) -> list[Note]:
        if not (zeros := np.isnan(every.log_value)).any():
            return []
        text = (
            f"A lognormal sample can't be zero, so {count(zeros.sum(), 'zero')} were left out, which overstates "
            "low abundances. To keep them, use poisson, overdispersed, delta_lognormal or data.zeros: censored."
        )
        return [Note(text, "warning" if zeros.mean() > 0.05 else "info")]

    def stan_samples(self, samples: Observations) -> tuple[Observations, Array, Array]:
        return samples, samples.censored, samples.log_value + np.log(samples.effort)


def _limits(samples: Observations) -> Array:
    """(sample). The log below which its group is censored."""
    limit = np.full(samples.group.max() + 1, -np.inf)
    limit[samples.group[samples.censored]] = samples.log_value[samples.censored]
    return np.asarray(limit[samples.group])


MODEL = Lognormal()
