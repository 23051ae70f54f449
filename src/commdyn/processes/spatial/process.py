"""The spatial process of Thorson et al. (2017)."""

from typing import Any

import numpy as np

from commdyn.config.model import ModelSettings
from commdyn.config.observations import WITH_SAMPLING_SD
from commdyn.data.community import Community
from commdyn.data.wording import Note, count
from commdyn.errors import CommdynError
from commdyn.model.spatial.design import surveyed
from commdyn.model.spatial.gaps import Gaps
from commdyn.model.terms.predictors import check_terms, predictors
from commdyn.processes.interface import Process
from commdyn.processes.modelled_data import checked_values, sampling_model
from commdyn.processes.requirements import check_structure, matrix_parameters
from commdyn.processes.spatial import program
from commdyn.processes.spatial.requirements import check_size, check_survey

KNOTS = 50


class Spatial(Process):
    pose, collect = staticmethod(program.pose), staticmethod(program.collect)

    def resolve(self, model: ModelSettings, community: Community) -> ModelSettings:
        noise = model.noise or ("factor" if model.factors else "full")
        update = {
            "interactions": model.interactions or "full",
            "first_step": model.first_step or "tied",
            "noise": noise,
            "factors": (model.factors or 1) if noise == "factor" else None,
            "knots": knots_for(model, community),
        }
        return model.model_copy(update=update)

    def view(self, model: ModelSettings, community: Community) -> Community:
        check_size(model, community)
        return surveyed(model, checked_values(model, community))

    def check(self, model: ModelSettings, community: Community, whole: Community) -> list[Note]:
        notes = check_terms(model, whole)
        check_structure(model, community)
        return notes + check_survey(model, community)

    def complexity(self, model: ModelSettings, community: Community) -> float:
        per_group = 3 + predictors(model, community).sizes["condition"]
        per_group += 2 * (model.first_step == "free") + 2 * (model.observation in WITH_SAMPLING_SD)
        return sum(matrix_parameters(model, community)) + len(community.groups) * per_group + 1

    def record(self, model: ModelSettings, community: Community) -> dict[str, Any]:
        rank = model.rank_among(len(community.groups))
        return {
            "scored_on": f"survey {sampling_model(model).kind}",
            "latent": True,
            "regulated_axes": rank,
            "survey_interval": Gaps.of(community).interval,
        }

    def scored(self, model: ModelSettings, community: Community) -> int:
        return len(community.samples)


def knots_for(model: ModelSettings, community: Community) -> int:
    """The number of knots of a spatial model."""
    places = community.samples.places
    locations = len(np.unique(places[:, 0] + 1j * places[:, 1]))
    if locations < 2:
        raise CommdynError(
            "process: spatial needs several locations, and there is one. Check data.coordinates."
        )
    if (model.knots or 0) > locations:
        raise CommdynError(
            f"knots is {model.knots}, and the samples come from only {count(locations, 'location')}. "
            f"Set knots to {locations} or fewer."
        )
    return model.knots or min(KNOTS, locations)


PROCESS = Spatial()
