"""Presence or absence, with the probit of presence as the state."""

from statistics import NormalDist

import numpy as np
from scipy.special import log_ndtr

from commdyn.data.observations import Observations
from commdyn.data.wording import Note
from commdyn.observations.interface import Array, ObservationModel, Parameters, Rng


class Presence(ObservationModel):
    number = 4
    phrase = "presence with probability Φ(log λ)"
    dots = "samples, high if present and low if absent"
    constant = "it is present in every sample"
    kind = "presence"
    link = "probit"
    counts = False

    def density(self, samples: Observations, level: Array, given: Parameters) -> Array:
        return np.asarray(log_ndtr(np.where(samples.value > 0, level, -level)))

    def draw(self, samples: Observations, level: Array, given: Parameters, noise: Array, rng: Rng) -> Array:
        return np.asarray(1.0 * (level > noise))

    def summary(self, samples: Observations, values: Array | None = None, alone: bool = False) -> Array:
        total = (lambda each: each) if alone else samples.by_state
        number, exposure = total(np.ones(len(samples))), samples.effort * np.exp(samples.efficiency)
        present = total(1.0 * ((samples.value if values is None else values) > 0))
        shares, place = np.unique((present + 0.2) / (number + 0.4), return_inverse=True)
        probits = np.array([NormalDist().inv_cdf(share) for share in shares])
        return np.asarray(probits[place] - total(np.log(exposure)) / number)

    def check_design(self, fitted: Observations, every: Observations) -> list[Note]:
        text = (
            "The states are probits of presence, not log abundances. Shares, signs and stability hold on that "
            "scale; growth rates, equilibria and the Beverton-Holt model are not those of any abundance."
        )
        return [Note(text, "warning")]


MODEL = Presence()
