"""What every observation model provides. The defaults are those of a model of counts.

`y` is the state behind each sample, (…, sample), and `level` the log of the sample's expected value. The parameters
are broadcast against them. The densities mirror those in `stan/latent.stan`.
"""

from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module
from typing import Any, Literal, TypeAlias

import numpy as np

from commdyn.config.observations import FOR_BIOMASS, OBSERVATIONS
from commdyn.data.community import Community
from commdyn.data.observations import Observations
from commdyn.data.wording import Note, quoted
from commdyn.errors import CommdynError, suggestion

Array: TypeAlias = np.ndarray
Rng: TypeAlias = np.random.Generator
Parameters = Mapping[str, Array]
"""`offset`, `sampling_sd` and a model's own parameters, where it has them."""

LARGEST_COUNT = 2**31 - 1


class ObservationModel:
    number: int
    """Its branch in `stan/latent.stan`."""
    phrase: str
    """For the methods: "Model m had …"."""
    phrase_in_space = ""
    dots = "log counts, with a half added so that zeros show"
    """What a figure shows when it draws the `summary` of each sample."""
    constant = "its samples are all alike"
    """Why a group may have no change to explain."""
    limit = ""
    """A sentence on what it can't tell from process noise."""
    kind = "counts"
    """What it is scored on. Only models of one kind are compared."""
    link: Literal["log", "probit"] = "log"
    counts = True
    """Whether it needs whole numbers, which Stan then gets as `count`."""
    offsets = True
    """Whether each replicate has an offset."""
    parameters: tuple[str, ...] = ()
    """Its own, beside `sampling_sd` and `offset`. Each has a value for every group."""
    prior = ""
    """The priors of those, for the methods, with a place for each of the `prior_numbers`."""
    prior_numbers: tuple[float, ...] = ()
    """Stan gets them as `own_prior`."""

    def density(self, samples: Observations, level: Array, given: Parameters) -> Array:
        """(…, sample). The log density of each sample."""
        raise NotImplementedError

    def draw(self, samples: Observations, level: Array, given: Parameters, noise: Array, rng: Rng) -> Array:
        """(…, sample). New values for the same design. `noise` has a standard normal draw for each."""
        raise NotImplementedError

    def sample_density(self, samples: Observations, y: Array, given: Parameters) -> Array:
        return self.density(samples, _level(samples, y, given), given)

    def state_density(self, samples: Observations, y: Array, given: Parameters) -> Array:
        """The joint density of the samples of one state, for `y` (draw, point) and parameters (draw, 1, sample)."""
        return np.asarray(self.sample_density(samples, y[..., None], given).sum(axis=-1))

    def is_normal(self, samples: Observations) -> bool:
        """Whether `state_density` is a parabola in the state, which spares the filter its quadrature."""
        return False

    def draw_samples(self, samples: Observations, y: Array, given: Parameters, rng: Rng) -> Array:
        level = _level(samples, y, given)
        return self.draw(samples, level, given, rng.standard_normal(level.shape), rng)

    def with_values(self, samples: Observations, values: Array) -> Observations:
        """The same design, with values from `draw_samples`."""
        return replace(samples, value=values)

    def summary(self, samples: Observations, values: Array | None = None, alone: bool = False) -> Array:
        """(…, state). A rough estimate of each state from its samples, or from each sample `alone`.

        `values` from `draw_samples` stand in for the real ones.
        """
        total = (lambda each: each) if alone else samples.by_state
        number, exposure = total(np.ones(len(samples))), samples.effort * np.exp(samples.efficiency)
        values = samples.value if values is None else values
        return np.log((total(values) + 0.5 * total(self.small_value(samples)) / number) / total(exposure))

    def small_value(self, samples: Observations) -> Array:
        """(sample). `summary` adds half of this, so that a zero has a logarithm."""
        return np.ones(len(samples))

    def scored_on(self, community: Community) -> str:
        return self.kind

    def check_values(self, community: Community, setting: str) -> None:
        """Refuse values that it can't have produced. `setting` is what the user wrote to ask for it."""
        samples = community.samples
        if community.scale.link == "identity":
            raise CommdynError(
                f"{setting} needs values that are not logged. Give those, and remove data.scale."
            )
        faults = {
            f"is a fraction, and {setting} needs whole counts. Give the counts, with what they were divided by in "
            f"data.effort; for biomass, use observation: {' or '.join(FOR_BIOMASS)}.": samples.value % 1 != 0,
            f"is too large a count for {setting}. Use observation: lognormal.": samples.value > LARGEST_COUNT,
        }
        for text, wrong in faults.items():
            if self.counts and wrong.any():
                first = np.flatnonzero(wrong)[samples.line[wrong].argmin()]
                place = f"row {samples.line[first]}, group {quoted(community.groups[samples.group[first]])}"
                raise CommdynError(f"{place}: {samples.value[first]:.10g} {text}")

    def check_design(self, fitted: Observations, every: Observations) -> list[Note]:
        """Refuse a design that it can't use, and say what it does with the samples."""
        return []

    def stan_samples(self, samples: Observations) -> tuple[Observations, Array, Array]:
        """The entries that Stan gets, which of them it treats as zeros, and their `log_value`."""
        return samples, samples.value == 0, np.log(np.where(samples.value > 0, samples.value, 1))

    def stan_data(self, community: Community) -> dict[str, Any]:
        """Stan's data that only this model uses. They are empty under the others."""
        return {}

    def collect(self, community: Community, draws: Mapping[str, Array]) -> dict[str, Any]:
        """Its own `parameters` from Stan's draws, each as its last dimension and its values."""
        return {}

    def typical(self, level: Array) -> dict[str, Any]:
        """Values of its own `parameters` for simulations, given each group's mean log abundance."""
        return {}

    def rough_parameters(self, community: Community) -> Parameters:
        """(group). The parameters of `density` that the sampler's guide assumes."""
        return {}

    def with_error(self, samples: Observations) -> Array:
        """(sample). Those to which `sampling_sd` applies, for the guide."""
        return np.ones(len(samples))

    def dependence(self, repeats: Array) -> Array | float:
        """How much more uncertain a state is than if its samples were independent, for the guide."""
        return 1.0


def observation_model(name: str) -> ObservationModel:
    if name not in OBSERVATIONS:
        raise CommdynError(f'There is no observation model "{name}". {suggestion(name, OBSERVATIONS)}')
    model: ObservationModel = import_module(f"commdyn.observations.{name}").MODEL
    return model


def sampling_parameter_names(name: str) -> list[str]:
    """Those that a posterior under this observation model may have."""
    return ["sampling_sd", "offset", *observation_model(name).parameters]


def expected_count(level: Array) -> Array:
    """Kept below what NumPy can draw from."""
    return np.asarray(np.exp(np.minimum(level, 30)))


def normal_density(white: Array, sd: Array) -> Array:
    return np.asarray(-0.5 * white**2 - np.log(np.sqrt(2 * np.pi) * sd))


def _level(samples: Observations, y: Array, given: Parameters) -> Array:
    return np.asarray(y + given.get("offset", 0) + np.log(samples.effort))
