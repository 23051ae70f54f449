"""What a model's settings mean for a given community, and whether it can be fitted at all."""

from collections.abc import Mapping

import numpy as np

from commdyn.config.model import ModelSettings
from commdyn.data.community import YEAR_DAYS, Community, Note
from commdyn.errors import CommdynError, suggestion
from commdyn.models.predictors import predictors
from commdyn.models.priors import prior_notes

HANDFUL = 15
"""Up to this many groups, a model has correlated noise and demographic variance unless told otherwise."""

MOST_WITH_BOTH = 40
"""With both, a gradient's time and memory grow with the cube of the groups."""


def resolve(model: ModelSettings, community: Community) -> ModelSettings:
    """The model with the defaults that suit the community's size filled in."""
    small = len(community.groups) <= HANDFUL
    return model.model_copy(
        update={
            "noise": model.noise or ("full" if small else "diagonal"),
            "demographic": small if model.demographic is None else model.demographic,
        }
    )


def links(model: ModelSettings, community: Community) -> np.ndarray:
    """(group, source). True for the entries of `G` off its diagonal that are free."""
    n = len(community.groups)
    return ~np.eye(n, dtype=bool) & (model.interactions == "full")


def check_models(models: Mapping[str, ModelSettings], community: Community) -> list[Note]:
    """Refuse a study with a model that can't be fitted, and say what is suspect about the others."""
    notes = []
    for name, model in models.items():
        try:
            notes += [
                Note(f"Model {name}: {note.text}", note.level) for note in check_model(model, community)
            ]
        except CommdynError as error:
            raise CommdynError(f"models.{name}: {error}") from None
    return notes


def check_model(model: ModelSettings, community: Community) -> list[Note]:
    model = resolve(model, community)
    _check_resources(model, community)
    _check_season(model, community)
    return _check_size(model, community) + prior_notes(model, community)


def _check_resources(model: ModelSettings, community: Community) -> None:
    known = community.resource_names
    if model.resources and not known:
        raise CommdynError("resources is true, but the data have none. Name their columns in data.resources.")
    for name in model.optional_resources:
        if name not in known:
            raise CommdynError(
                f'the optional resource "{name}" is not in data.resources. {suggestion(name, known)}'
            )


def _check_season(model: ModelSettings, community: Community) -> None:
    if not model.season:
        return
    if community.step.days is None:
        raise CommdynError("a season needs to know how long a step is. Set data.step, such as `7 days`.")
    most = int((YEAR_DAYS / community.step.days - 1) / 2 + 0.01)
    if model.season > most:
        raise CommdynError(
            f"steps of {community.step.label} can't show {model.season} seasonal harmonics. "
            f"Set season to {max(most, 0)}{' or less' if most > 0 else ''}."
        )


def _check_size(model: ModelSettings, community: Community) -> list[Note]:
    n = len(community.groups)
    if model.noise == "full" and model.demographic and n > MOST_WITH_BOTH:
        raise CommdynError(
            f"correlated noise with demographic variance is limited to {MOST_WITH_BOTH} groups, and there "
            f"are {n}. Set demographic: false or noise: diagonal, or sum taxa into groups."
        )
    observed = community.log_abundance.isel(time=community.transitions).count("time").to_numpy()
    coefficients = 2 + links(model, community).sum(axis=1) + predictors(model, community).sizes["condition"]
    worst = int(np.argmin(observed / coefficients))
    if observed[worst] >= 3 * coefficients[worst]:
        return []
    shortfall = f"{community.groups[worst]} has {observed[worst]} observed steps for {coefficients[worst]} coefficients"
    if model.priors.base == "weak" and observed[worst] <= coefficients[worst] + 1:
        raise CommdynError(
            f"{shortfall}: too few steps for weak priors. Use the default priors, or fewer groups or conditions."
        )
    return [Note(f"{shortfall}, so the priors will carry much of the answer.", "warning")]
