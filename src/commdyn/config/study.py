"""The whole configuration of a study."""

import re
from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from commdyn.config.base import Section
from commdyn.config.data import DataSettings, TableSettings
from commdyn.config.implications import BevertonHoltSettings, PowerSettings, Scenario
from commdyn.config.model import ModelSettings
from commdyn.config.sampler import SamplerSettings
from commdyn.config.simulation import Design, SpatialStudy, Validation

MODEL_NAME = r"\w[\w.+-]{0,63}"
HELD_FOR_RANK = 5
"""The steps on which a rank is chosen, unless `holdout` says."""


class FigureSettings(Section):
    dpi: int = Field(default=130, ge=50, le=1200)
    """Resolution of the PNG figures."""


class Settings(Section):
    title: str | None = None
    """The report's heading."""
    credit: str | None = None
    """Where the data come from; shown under the heading."""
    data: DataSettings
    models: dict[str, ModelSettings] = Field(default_factory=dict)
    """The models to fit, by name. Default: `baseline`, `reduced`, and `limited` when there are resources, each with
    `adapt`."""
    sampler: SamplerSettings = SamplerSettings()
    holdout: int = Field(default=0, ge=0)
    """The last steps (of each site) to leave out of an extra fit, which is scored on how it predicts them."""
    interval: float = Field(default=0.9, gt=0, lt=1)
    """Probability inside the reported, equal-tailed credible intervals."""
    scenarios: dict[str, Scenario] = Field(default_factory=dict)
    """Lasting changes to project, by name, such as `warmer: {temperature: {add: 2}}`."""
    horizon: int = Field(default=24, ge=1, le=1000)
    """How many steps ahead forecasts, scenarios, impulse responses and the Beverton-Holt simulation go."""
    future: TableSettings | None = None
    """A table of the conditions and resources that forecasts assume. Default: they go on from the record."""
    beverton_holt: BevertonHoltSettings = BevertonHoltSettings()
    power: PowerSettings | None = None
    """Asks for a power study, which refits a model to series simulated from it."""
    simulation_study: list[Design] = Field(default=[Design(groups=5, steps=100, replicates=3)], min_length=1)
    """The designs that the target `simulation_study` runs. Default: 5 species, 100 steps, 3 replicates."""
    spatial_study: SpatialStudy = SpatialStudy()
    """What the target `spatial_study` runs."""
    validation: Validation = Validation()
    """What the target `validation` runs."""
    figures: FigureSettings = FigureSettings()

    def with_choices(self, models: dict[str, ModelSettings]) -> Self:
        """With these models as `adapt` has set them, and the zeros censored if it chose that."""
        censored = any("zeros" in model.reasons for model in models.values())
        data = self.data.model_copy(update={"zeros": "censored"}) if censored else self.data
        return self.model_copy(update={"models": self.models | models, "data": data})

    def canonical_models(self) -> list[str]:
        return [name for name, model in self.models.items() if model.canonical]

    @field_validator("future", mode="before")
    @classmethod
    def _path_stands_for_its_table(cls, future: Any) -> Any:
        return {"file": future} if isinstance(future, str) else future

    @field_validator("models", mode="before")
    @classmethod
    def _empty_entry_means_defaults(cls, models: Any) -> Any:
        if isinstance(models, dict):
            return {name: {} if entry is None else entry for name, entry in models.items()}
        return {} if models is None else models

    @field_validator("models")
    @classmethod
    def _names_can_be_folders(cls, models: dict[str, ModelSettings]) -> dict[str, ModelSettings]:
        for name in models:
            if not re.fullmatch(MODEL_NAME, name):
                raise ValueError(
                    f'"{name}" can\'t name a folder. Use up to 64 letters, digits and the signs _ . + -, '
                    "starting with a letter or digit."
                )
        if len({name.casefold() for name in models}) < len(models):
            raise ValueError("two names differ only in letter case, as folders may not. Rename one.")
        return models

    @model_validator(mode="after")
    def _each_rank_is_a_model(self) -> Self:
        if not (selecting := [name for name, model in self.models.items() if model.selects_rank]):
            return self
        if self.data.groups is None:
            raise ValueError(
                f"models.{selecting[0]}: rank: select makes a job of each rank before the table is read, so it "
                "needs to know the groups. List them in data.groups."
            )
        given = dict(self.models)
        self.models.clear()
        for name, model in given.items():
            ranks = model.every_rank(len(self.data.groups)) if model.selects_rank else {}
            named = {f"{name}-{suffix}": one for suffix, one in ranks.items()}
            for clash in named.keys() & given.keys():
                raise ValueError(
                    f"models.{clash}: rank: select gives this name to one of its fits. Rename it."
                )
            self.models.update(self._names_can_be_folders(named) or {name: model})
        object.__setattr__(self, "holdout", self.holdout or HELD_FOR_RANK)
        return self

    @model_validator(mode="after")
    def _default_models(self) -> Self:
        if not self.models:
            self.models["baseline"] = ModelSettings(adapt=True, interactions="none")
            self.models["reduced"] = ModelSettings(adapt=True)
            if self.data.resources:
                self.models["limited"] = ModelSettings(adapt=True, resources=True)
        return self
