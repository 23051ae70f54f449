"""The Gompertz process, observed exactly or through samples."""

from collections.abc import Mapping
from types import ModuleType
from typing import Any

import numpy as np
import xarray as xr

from commdyn.config.model import ModelSettings
from commdyn.config.observations import WITH_SAMPLING_SD
from commdyn.data.community import Community
from commdyn.data.wording import Note, listing
from commdyn.errors import CommdynError, suggestion
from commdyn.model.first_states import is_levelled
from commdyn.model.priors import prior_notes
from commdyn.model.site_variation import Varied, check_variation
from commdyn.model.structure import HANDFUL, drivers, links
from commdyn.model.terms.feedbacks import feedback_columns
from commdyn.model.terms.predictors import check_terms, effect_names, predictors
from commdyn.model.terms.sites import site_terms
from commdyn.observations.interface import observation_model
from commdyn.processes.gompertz import program
from commdyn.processes.gompertz.factors import default_factors, factor_notes
from commdyn.processes.gompertz.sites import share_times
from commdyn.processes.interface import Process
from commdyn.processes.modelled_data import check_samples, offset_columns, sampling_model
from commdyn.processes.requirements import check_structure, matrix_parameters
from commdyn.sampling.engines.interface import Problem

MOST_WITH_BOTH = 40
"""With both, a gradient's time and memory grow with the cube of the groups."""


class Gompertz(Process):
    def resolve(self, model: ModelSettings, community: Community) -> ModelSettings:
        n, priors = len(community.groups), model.priors
        small, shrinking = n <= HANDFUL, priors.base == "default"
        many_drivers = model.drivers or (shrinking and not small)
        interactions = model.interactions or ("drivers" if many_drivers else "full")
        noise = model.noise or (
            "factor" if model.factors else "full" if small else "factor" if shrinking else "diagonal"
        )
        shrinkage = priors.shrinkage or "normal"
        return model.model_copy(
            update={
                "interactions": interactions,
                "drivers": (model.drivers or min(3, max(n - 1, 1))) if interactions == "drivers" else None,
                "noise": noise,
                "factors": (model.factors or default_factors(model, community))
                if noise == "factor"
                else None,
                "demographic": small and not model.latent if model.demographic is None else model.demographic,
                "synchrony": model.synchrony is not False and share_times(community),
                "priors": priors.model_copy(update={"shrinkage": shrinkage if shrinking else None}),
            }
        )

    def check(self, model: ModelSettings, community: Community, whole: Community) -> list[Note]:
        notes = check_samples(model, whole, community) if model.latent else []
        _check_resources(model, community)
        notes += check_terms(model, community)
        check_structure(model, community)
        notes += check_variation(model, community)
        if model.tails == "student" and not model.takes_zeros and (still := nearly_constant(community)):
            raise CommdynError(
                f"{listing(still)} stayed exactly the same at nearly every step, and Student noise would shrink to "
                "nothing there. Use tails: normal, or leave it out of data.groups."
            )
        return (
            notes
            + _check_size(model, community)
            + prior_notes(model, community)
            + factor_notes(model, community)
        )

    def pose(self, model: ModelSettings, community: Community) -> Problem:
        return _program(model).pose(model, community)

    def collect(
        self, model: ModelSettings, community: Community, draws: Mapping[str, np.ndarray]
    ) -> xr.Dataset:
        return _program(model).collect(model, community, draws)

    def complexity(self, model: ModelSettings, community: Community) -> float:
        """Under `sparse`, the number that the prior expects to be in use."""
        n, (G, C) = len(community.groups), matrix_parameters(model, community)
        per_group = 1 + bool(model.demographic) + len(effect_names(model, community))
        per_group += len(feedback_columns(model))
        C += (model.tails == "student") + bool(model.synchrony) * (C if model.noise == "full" else n)
        G += len(Varied.of(model, community).group) * len(community.sites)
        if model.latent:
            per_group += len(observation_model(model.observation).parameters)
            known = [isinstance(model.sampling_error_of(group), float) for group in community.groups]
            C += (n - sum(known)) * (model.observation in WITH_SAMPLING_SD)
            per_group += int(offset_columns(model, community).sum())
        return float(G + C + n * (per_group + model.resources * len(community.resource_names)))

    def record(self, model: ModelSettings, community: Community) -> dict[str, Any]:
        return {"scored_on": sampling_model(model).scored_on(community), "latent": model.latent}


def nearly_constant(community: Community) -> list[str]:
    """The groups with so few changes that Student's likelihood would grow without bound as their noise shrank."""
    y, rows = community.log_abundance.to_numpy(), community.transitions
    change = np.abs(y[rows] - y[rows - 1])
    moved, still = (change > 1e-9).sum(axis=0), (change <= 1e-9).sum(axis=0)
    return [
        group
        for group, few in zip(community.groups, moved * (len(moved) + 1) < 2 * still, strict=True)
        if few
    ]


def _program(model: ModelSettings) -> ModuleType:
    if not model.latent:
        return program
    from commdyn.processes.gompertz import latent  # SciPy's import would slow every other fit's jobs

    return latent


def _check_resources(model: ModelSettings, community: Community) -> None:
    known = community.resource_names
    if model.resources and not known:
        raise CommdynError("resources is true, but the data have none. Name their columns in data.resources.")
    for name in model.optional_resources:
        if name not in known:
            raise CommdynError(
                f'the optional resource "{name}" is not in data.resources. {suggestion(name, known)}'
            )


def _check_size(model: ModelSettings, community: Community) -> list[Note]:
    n = len(community.groups)
    if model.noise != "diagonal" and model.demographic and n > MOST_WITH_BOTH:
        raise CommdynError(
            f"correlated noise with demographic variance is limited to {MOST_WITH_BOTH} groups, and there "
            f"are {n}. Set demographic: false or noise: diagonal, or sum taxa into groups."
        )
    observed = community.log_abundance.isel(time=community.transitions).count("time").to_numpy()
    share = model.priors.interaction_probability if model.interactions == "sparse" else 1
    coefficients = np.ceil(share * links(model, community).sum(axis=1)).astype(int) + 2 * drivers(model)
    coefficients += 2 + predictors(model, community).sizes["condition"]
    # The intercepts of many sites learn their prior from each other.
    coefficients += 0 if is_levelled(community) else len(site_terms(community))
    worst = int(np.argmin(observed / coefficients))
    if observed[worst] >= 3 * coefficients[worst]:
        return []
    shortfall = f"{community.groups[worst]} has {observed[worst]} observed steps for {coefficients[worst]} coefficients"
    if model.priors.base == "weak" and observed[worst] <= coefficients[worst] + 1:
        raise CommdynError(
            f"{shortfall}: too few steps for weak priors. Use the default priors, or fewer groups or conditions."
        )
    return [Note(f"{shortfall}, so the priors will carry much of the answer.", "warning")]


PROCESS = Gompertz()
