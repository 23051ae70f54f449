"""The squares of the conditions whose effect may have an optimum. Past the data they follow their conditions."""

import numpy as np

from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.data.wording import Note, in_full, quoted
from commdyn.errors import CommdynError, suggestion
from commdyn.model.terms.conditions import condition_names, scaled
from commdyn.model.terms.term import Columns, Steps, Term

SQUARED = " squared"


def fitted_squares(community: Community, condition: str) -> np.ndarray:
    """The square of a condition's z-score in the fitted steps, whose mean and SD scale its column."""
    return community.scaled_conditions.sel(condition=condition).to_numpy()[community.transitions] ** 2


def _columns(model: ModelSettings, community: Community, steps: Steps) -> Columns:
    scores, columns = scaled(model, community, steps), {}
    for name in model.curved:
        fitted = fitted_squares(community, name)
        columns[name + SQUARED] = (scores[name] ** 2 - fitted.mean()) / fitted.std()
    return columns


def _phrase(model: ModelSettings, community: Community) -> str:
    return f"a quadratic effect of {in_full(model.curved)}" if model.curved else ""


def _check(model: ModelSettings, community: Community) -> list[Note]:
    known = condition_names(community)
    for name in model.curved:
        if name not in known and not any(term.startswith(f"{name}=") for term in known):
            raise CommdynError(
                f"{quoted(name)} in curved is not in data.conditions. {suggestion(name, known)}"
            )
        if name + SQUARED in known:
            raise CommdynError(
                f"{quoted(name)} is curved, and {quoted(name + SQUARED)} is a condition already. Remove one."
            )
        values = community.scaled_conditions[community.transitions]
        if name not in known or len(np.unique(values.sel(condition=name).round(9))) < 3:
            raise CommdynError(
                f"{quoted(name)} is a category or has only two values, so its effect can't be curved. "
                "Remove it from curved."
            )
    return []


CURVES = Term("curves", "conditions", _columns, _phrase, _check, lambda column: column.removesuffix(SQUARED))
