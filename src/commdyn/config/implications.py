"""What the user may ask of a fit: scenarios, a Beverton-Holt model and a power study."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, PositiveFloat, model_validator

from commdyn.config.base import Section
from commdyn.config.data import StepLength

_WAYS = "{add: 2}, {times: 0.5} or {set: 10}"


class Change(Section):
    """A lasting change in one condition, resource or group, in its own units."""

    add: float | None = None
    """Added to every value of a condition or resource."""
    times: float | None = Field(default=None, ge=0)
    """Multiplies every value. A group is held at this multiple of what it would have been."""
    set: float | str | None = Field(default=None, union_mode="left_to_right")
    """Takes the place of every value: a number, or a level of a text. A group is held at this abundance."""

    def apply(self, values: Any) -> Any:
        if self.set is not None:
            return 0 * values + self.set
        return values + self.add if self.add is not None else values * self.times

    def __str__(self) -> str:
        if self.set is not None:
            return f"set to {self.set}" if isinstance(self.set, str) else f"set to {self.set:g}"
        return f"{self.add:+g}" if self.add is not None else f"× {self.times:g}"

    @model_validator(mode="after")
    def _is_one_change(self) -> Self:
        if len(self.model_dump(exclude_none=True)) != 1:
            raise ValueError(f"this needs exactly one change. Write {_WAYS}.")
        return self


def _says_how(change: Any) -> Any:
    if not isinstance(change, dict | Change):
        raise ValueError(f"this doesn't say how the variable changes. Write {_WAYS}.")
    return change


def _changes_something(scenario: dict[str, Change]) -> dict[str, Change]:
    if not scenario:
        raise ValueError("this scenario changes nothing. Name a variable, as in {temperature: {add: 2}}.")
    return scenario


Scenario = Annotated[
    dict[str, Annotated[Change, BeforeValidator(_says_how)]], AfterValidator(_changes_something)
]


class BevertonHoltSettings(Section):
    step: StepLength | None = None
    """The time step of the exported model, such as `1 day`. Default: the data's."""
    growth_rates: dict[str, Annotated[PositiveFloat, Field(le=50)]] = Field(default_factory=dict)
    """Measured growth rates `r` per `step`, by group, to calibrate the model to."""


class PowerSettings(Section):
    model: str
    """The model to simulate from and to refit."""
    replicates: int = Field(default=20, ge=5, le=1000)
    """Simulated studies of each length. Each is a job."""
    longer: int = Field(default=2, ge=1, le=10)
    """The longer study is this many times the real one. 1 leaves it out."""

    @property
    def lengths(self) -> list[int]:
        return sorted({1, self.longer})
