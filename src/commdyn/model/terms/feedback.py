"""What a term of growth that follows a group's own past abundance has to say about itself."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from commdyn.config.model import ModelSettings

Curve = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Form:
    """How abundance enters growth: a function of `z` that is zero at zero, and its derivative."""

    number: int
    """Its branch in the Stan function `regressor`."""
    value: Curve
    slope: Curve
    inverse: Curve | None = None
    """Only the forms that `G` can multiply need one."""

    def around(self, z: np.ndarray) -> "Form":
        """The same for departures from `z`."""
        value, inverse, here = self.value, self.inverse, self.value(z)
        return Form(
            0,
            lambda departure: value(z + departure) - here,
            lambda departure: self.slope(z + departure),
            inverse and (lambda change: inverse(here + change) - z),
        )


GOMPERTZ = Form(1, np.asarray, np.ones_like, np.asarray)
LOTKA_VOLTERRA = Form(2, np.expm1, np.exp, np.log1p)


def density_form(model: ModelSettings) -> Form:
    """That of what `G` multiplies."""
    return LOTKA_VOLTERRA if model.density == "linear" else GOMPERTZ


@dataclass(frozen=True)
class Feedback:
    """For each group and each of the `delays`, a coefficient times the `form` of its abundance so many steps before.

    A group's coefficients are normal around zero, with an SD of their own that is learned.
    """

    name: str
    """That of its coefficients (group, delay) in a posterior and in parameters.csv."""
    delays: Callable[[ModelSettings], Sequence[int]]
    """Empty if the model lacks the term."""
    form: Callable[[ModelSettings], Form]
    subject: str
    """What the methods call its coefficients."""
    phrase: Callable[[ModelSettings], str]
    """How the methods name it, as in "Model m had …"."""
    account: str
    """What the methods say of it."""
    scale: str = "delay_scale"
    """The key of the prior on each group's SD."""
    dimension: str = ""
    """Of its delays in a posterior, if that is not its name followed by `_delay`."""
