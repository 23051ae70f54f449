"""The Ricker process: each group on its own."""

from typing import Any

import numpy as np

from commdyn.config.model import ModelSettings
from commdyn.data import limits
from commdyn.data.community import Community
from commdyn.data.wording import Note, count, quoted
from commdyn.errors import CommdynError
from commdyn.model.ricker import changes
from commdyn.processes.interface import Process
from commdyn.processes.ricker import program


class Ricker(Process):
    pose, collect = staticmethod(program.pose), staticmethod(program.collect)

    def resolve(self, model: ModelSettings, community: Community) -> ModelSettings:
        return model.model_copy(update={"noise_in": model.noise_in or "growth"})

    def check(self, model: ModelSettings, community: Community, whole: Community) -> list[Note]:
        notes, seen = super().check(model, community, whole), np.isfinite(changes(community)[1])
        if seen.sum(axis=0).min() < limits.FEWEST_CHANGES:
            raise CommdynError(
                f"{quoted(community.groups[seen.sum(axis=0).argmin()])} has {count(seen.sum(axis=0).min(), 'change')} "
                f"with both ends observed, and a Ricker model needs {limits.FEWEST_CHANGES}. "
                "Leave it out of data.groups."
            )
        left_out = f"{(~seen).sum():,} of {seen.size:,}"
        text = f"Ricker models leave out {left_out} changes, which have an end with no value."
        return notes if seen.all() else [Note(text), *notes]

    def complexity(self, model: ModelSettings, community: Community) -> float:
        return len(community.groups) * (3.0 + (model.noise_in == "both"))

    def record(self, model: ModelSettings, community: Community) -> dict[str, Any]:
        return {"scored_on": "changes", "latent": False}

    def scored(self, model: ModelSettings, community: Community) -> int:
        return int(np.isfinite(changes(community)[1]).sum())


PROCESS = Ricker()
