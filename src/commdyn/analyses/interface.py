"""What an analysis declares, and what its modules are given.

An analysis is a folder. Its `__init__.py` holds an `ANALYSIS` and imports nothing heavy, as the Snakefile reads it.
Each of these is optional:

    tables.py    tabulate(posterior, asked)          the declared tables, by name
    figures.py   draw(posterior, tables, interval)   one model's figures, each with its name
                 draw_study(models)                  figures that need every model, each with the models it shows
    text.py      TOPICS                              functions from a study to a topic of the report's details
                 findings(study)                     sentences for the report's opening, each with its fits
                 SECTIONS                            sections of its own, as in `report/page.py`
                 methods(study)                      paragraphs of the methods, by heading, given a Gompertz fit
                 models(study)                       the same, for those on a model, which come before the sampling
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeAlias

from commdyn.config.implications import BevertonHoltSettings, Change
from commdyn.config.model import ModelSettings
from commdyn.config.study import Settings

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from commdyn.data.community import Community

Tables: TypeAlias = "Mapping[str, pd.DataFrame]"
Figures: TypeAlias = "Iterator[tuple[str, Figure]]"
StudyFigures: TypeAlias = "Iterator[tuple[list[str], str, Figure]]"

SHARED_RULE = "tabulate_parameters"


def canonical(model: ModelSettings) -> bool:
    return model.canonical


@dataclass(frozen=True)
class Analysis:
    tables: Sequence[str] = ()
    figures: Mapping[str, str] = field(default_factory=dict)
    """Their captions, by name. A figure's file may add a model and a page to the name, after hyphens."""
    applies: Callable[[ModelSettings], bool] = canonical
    rule: str = SHARED_RULE
    """The rule that writes its tables."""
    on_request: Callable[[Settings], list[str]] = lambda settings: []
    """Further tables, which wait for a setting."""

    def __post_init__(self) -> None:
        if self.rule == SHARED_RULE and self.applies is not canonical:
            raise ValueError(f"{SHARED_RULE} runs for every Gompertz model. Give this analysis its own rule.")

    def table_names(self, settings: Settings) -> list[str]:
        return [*self.tables, *self.on_request(settings)]


@dataclass(frozen=True)
class Request:
    """What an analysis may need beside the posterior."""

    interval: float = 0.9
    horizon: int = 24
    scenarios: Mapping[str, Mapping[str, Change]] = field(default_factory=dict)
    beverton_holt: BevertonHoltSettings | None = None
    future: pd.DataFrame | None = None
    mixing: pd.DataFrame | None = None
    """R-hat and ESS, where they have been computed already."""


@dataclass(frozen=True)
class Models:
    """What the figures of a whole study are drawn from."""

    community: Community
    tables: Mapping[str, Tables]
    """Those of each Gompertz model, from the leading one down."""
    counterparts: Mapping[str, str]
    interval: float
