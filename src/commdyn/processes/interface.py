"""What every process provides. Its folder has a `PROCESS` in `process.py`, and its predictions in `prediction.py`.

The two are apart so that a change to the scores samples nothing again.
"""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

import numpy as np
import xarray as xr

from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.data.wording import Note
from commdyn.errors import CommdynError
from commdyn.processes.modelled_data import summarised
from commdyn.sampling.engines.interface import Problem


class Process:
    """After `resolve`, each method gets the model with its defaults filled in. After `view`, it gets that view."""

    def resolve(self, model: ModelSettings, community: Community) -> ModelSettings:
        """The model with the defaults that suit this community."""
        return model

    def view(self, model: ModelSettings, community: Community) -> Community:
        """The cleaned community as this model sees it."""
        return summarised(model, community)

    def check(self, model: ModelSettings, community: Community, whole: Community) -> list[Note]:
        """Refuse data that it can't fit, and say what is suspect. By default, it fits one series on its own."""
        if len(community.sites) > 1:
            raise CommdynError(
                f"process: {model.process} fits one series, and there are {len(community.sites)} sites. Choose one "
                "with data.where, or remove data.site to pool them."
            )
        if community.conditions.size or community.resources.size:
            return [Note(f"The {model.process.capitalize()} model has no conditions or resources.")]
        return []

    def pose(self, model: ModelSettings, community: Community) -> Problem:
        raise NotImplementedError

    def collect(
        self, model: ModelSettings, community: Community, draws: Mapping[str, np.ndarray]
    ) -> xr.Dataset:
        raise NotImplementedError

    def complexity(self, model: ModelSettings, community: Community) -> float:
        """The number of parameters, by which the simplest of several good models is chosen."""
        raise NotImplementedError

    def record(self, model: ModelSettings, community: Community) -> dict[str, Any]:
        """For the comparison of models: what it is `scored_on`, and whether it has `latent` states."""
        return {"scored_on": "none", "latent": False}

    def scored(self, model: ModelSettings, community: Community) -> int:
        """How many observations it could be scored on."""
        return int(community.log_abundance.where(community.fitted).count())


def process_for(model: ModelSettings) -> Process:
    process: Process = import_module(f"commdyn.processes.{model.process}.process").PROCESS
    return process
