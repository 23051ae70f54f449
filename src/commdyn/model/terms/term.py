"""What a block of `x` has to say about itself."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.data.wording import Note

Columns = dict[str, np.ndarray]
"""Series (…, time) by the name of their column."""


@dataclass(frozen=True)
class Steps:
    """The steps at which `x` is wanted: those of the fit, held-out ones, or those of a forecast or a scenario."""

    time: pd.Index
    conditions: np.ndarray
    """(…, time, condition). In the user's units."""
    draws: tuple[int, ...] = ()
    """The shape of the posterior draws, if a term that is uncertain past the data is to take a path for each."""
    seed: int = 0
    """The same seed gives the same paths, so that sites can share them."""

    @classmethod
    def of(cls, community: Community) -> "Steps":
        """Every row of a community."""
        return cls(community.time, community.conditions.to_numpy())


@dataclass(frozen=True)
class Term:
    """One block of `x`. Its functions get the model and the community that it is fitted to."""

    name: str
    component: str
    """What it counts as in the partition of abundance. In that of growth, all count as `conditions`."""
    columns: Callable[[ModelSettings, Community, Steps], Columns]
    """Its columns at any steps, within the data or past them. Only the fitted community may set their scale."""
    phrase: Callable[[ModelSettings, Community], str] = lambda model, community: ""
    """How the methods name it, as in "Model m had …". Empty if the model lacks it."""
    check: Callable[[ModelSettings, Community], list[Note]] = lambda model, community: []
    """Raises if it can't be fitted to these data, and says what is suspect."""
    subject: Callable[[str], str] = lambda column: column
    """What a column stands for. Columns with one subject get one share in `partition_conditions`."""
