"""The list of the terms, and the one builder of `x` for the fit, the holdout, forecasts and scenarios."""

import numpy as np
import pandas as pd
import xarray as xr

from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.data.wording import Note
from commdyn.errors import CommdynError
from commdyn.model.terms.conditions import CONDITIONS
from commdyn.model.terms.curves import CURVES
from commdyn.model.terms.season import SEASON
from commdyn.model.terms.sites import site_terms
from commdyn.model.terms.term import Steps, Term
from commdyn.model.terms.trend import TREND

TERMS = [CONDITIONS, CURVES, SEASON, TREND]
"""In the order of their columns. The Stan programs expect the trend last."""


def predictors(model: ModelSettings, community: Community) -> xr.DataArray:
    """(time, condition). `x` in every row of the community. The coordinate `term` names each column's term."""
    x, columns = _build(model, community, Steps.of(community))
    coords = {
        "time": community.conditions["time"].to_numpy(),
        "condition": np.array([name for name, _ in columns], dtype=str),
        "term": ("condition", np.array([term.name for _, term in columns], dtype=str)),
    }
    return xr.DataArray(x, coords, ("time", "condition"))


def effect_names(model: ModelSettings, community: Community) -> np.ndarray:
    """The coordinate `condition` of `beta`: the columns of `x`, and then the sites' intercepts."""
    return np.array([*column_table(model, community).index, *site_terms(community)], dtype=str)


def predictors_at(model: ModelSettings, community: Community, steps: Steps) -> np.ndarray:
    """(…, time, condition). `x` at other steps or under other conditions, scaled as in the fit to `community`."""
    return _build(model, community, steps)[0]


def column_table(model: ModelSettings, community: Community) -> pd.DataFrame:
    """For each column of `x`, by its name: its `term`, its `component` and its `subject`."""
    columns = _build(model, community, Steps.of(community))[1]
    rows = [(name, term.name, term.component, term.subject(name)) for name, term in columns]
    return pd.DataFrame(rows, columns=["condition", "term", "component", "subject"]).set_index("condition")


def check_terms(model: ModelSettings, community: Community) -> list[Note]:
    """Refuse a term that can't be fitted to these data, and say what is suspect about the others."""
    notes = [note for term in TERMS for note in term.check(model, community)]
    names = pd.Index(effect_names(model, community))
    if names.has_duplicates:
        raise CommdynError(
            f'the condition "{names[names.duplicated()][0]}" has the name of a term of the model. Rename its column.'
        )
    return notes


def term_phrases(model: ModelSettings, community: Community) -> list[str]:
    """For the methods."""
    phrases = [phrase for term in TERMS if (phrase := term.phrase(model, community))]
    return [*phrases, "an intercept for each site and group"] if site_terms(community) else phrases


def _build(
    model: ModelSettings, community: Community, steps: Steps
) -> tuple[np.ndarray, list[tuple[str, Term]]]:
    blocks = [(term, term.columns(model, community, steps)) for term in TERMS]
    series = [values for _, block in blocks for values in block.values()]
    x = np.stack(np.broadcast_arrays(*series), axis=-1) if series else np.empty((len(steps.time), 0))
    return x, [(name, term) for term, block in blocks for name in block]
