"""One entry under `models`."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, NonNegativeInt, PositiveFloat, model_validator

from commdyn.config.base import Names, Section


class PriorSettings(Section):
    """A named set of priors, with single priors overridden. Scales are in units of each group's spread."""

    base: Literal["default", "weak", "mutshinda2019"] = "default"
    """The set that the other keys change."""
    growth_sd: PositiveFloat | None = None
    """SD of the normal prior on `a`, the growth at mean abundances."""
    density_mean: float | None = None
    """Mean of the normal prior on `G[i,i]`."""
    density_sd: PositiveFloat | None = None
    """SD of the normal prior on `G[i,i]`."""
    interaction_scale: PositiveFloat | None = None
    """Expected size of an interaction; under `weak`, the SD of its normal prior."""
    condition_scale: PositiveFloat | None = None
    """Expected size of a condition's effect; under `weak`, the SD of its normal prior."""
    environment_sd: PositiveFloat | None = None
    """Scale of the half-normal prior on `√C[i,i]`."""
    correlation_shape: PositiveFloat | None = None
    """Shape of the LKJ prior on the environmental correlations."""
    demographic_sd: PositiveFloat | None = None
    """Scale of the half-normal prior on `√d`."""
    half_saturation_offset: float | None = None
    """Mean of `log K` less the log of the resource's median."""
    half_saturation_sd: PositiveFloat | None = None
    """SD of `log K`."""
    inclusion_probability: float = Field(0.25, gt=0, lt=1)
    """Prior probability that a group needs an optional resource."""
    light: str | None = None
    """For `mutshinda2019` with resources: which of them is light, as it has a prior of its own."""

    def overrides(self) -> dict[str, float]:
        return self.model_dump(exclude={"base", "inclusion_probability", "light"}, exclude_none=True)

    @model_validator(mode="after")
    def _overrides_apply(self) -> Self:
        if self.base == "mutshinda2019" and self.overrides():
            raise ValueError(
                f"{next(iter(self.overrides()))} is not one of the mutshinda2019 priors. "
                "Remove it, or use base: default."
            )
        if self.base != "mutshinda2019" and self.light:
            raise ValueError("light applies only to base: mutshinda2019. Remove it.")
        return self


def _named_priors(value: Any) -> Any:
    return {"base": value} if isinstance(value, str) else value


class ModelSettings(Section):
    process: Literal["gompertz"] = "gompertz"
    """The population model."""
    interactions: Literal["none", "full"] = "full"
    """Which groups may affect each other."""
    noise: Literal["full", "diagonal"] | None = None
    """Whether the unmeasured environment is correlated between groups. Default: `full` up to 15 groups."""
    observation: Literal["exact"] = "exact"
    """How samples relate to abundances. `exact` takes them to have no error."""
    demographic: bool | None = None
    """Whether there is demographic variance, which falls with abundance. Default: `true` up to 15 groups."""
    resources: bool = False
    """Whether `data.resources` limit growth."""
    optional_resources: Names = Field(default_factory=list)
    """Resources that a group may not need. Each gets an inclusion probability and a Bayes factor."""
    season: NonNegativeInt = 0
    """The number of yearly harmonics."""
    priors: Annotated[
        PriorSettings,
        BeforeValidator(
            _named_priors, json_schema_input_type=Literal["default", "weak", "mutshinda2019"] | PriorSettings
        ),
    ] = PriorSettings()
    """`default`, `weak`, `mutshinda2019`, or a mapping that overrides single priors."""

    @property
    def program(self) -> str:
        """The Stan program that fits this model."""
        return "gompertz"

    @model_validator(mode="after")
    def _optional_resources_are_used(self) -> Self:
        if self.optional_resources and not self.resources:
            raise ValueError("optional_resources needs resources: true. Add it, or remove the list.")
        return self
