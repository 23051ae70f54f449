"""What a community records of its step, its scale and how its table was read."""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import Any, Literal

from commdyn.data.wording import Note


@dataclass(frozen=True)
class Step:
    """The distance between two rows of the grid."""

    label: str
    """As people say it: "7 days", "1 month", or "1 step" when its length is unknown."""
    days: float | None = None


@dataclass(frozen=True)
class Scale:
    """How the values that a model sees relate to the user's."""

    link: Literal["log", "identity", "probit"] = "log"
    shift: float = 0.0
    """What `data.zeros` added to a typical abundance."""
    fault: str = ""
    """Why the logarithms can't be fitted, if they can't."""
    rough: bool = False
    """`log_abundance` only summarises each step's samples, and a model estimates the states."""


@dataclass(frozen=True)
class Record:
    """What later stages need to know of how the table was read."""

    zeros_set: bool = True
    """The user set `data.zeros`, so no model may choose otherwise. Files that don't say count as set."""
    contrasts: tuple[str, ...] = ()
    """The conditions that are levels of a text."""
    windowed: tuple[str, ...] = ()
    """The covariates that were averaged from each sample to the next."""
    sample_offsets: tuple[float, ...] = ()
    """For each site, the usual time from the label of a step to its sample: in days, or in step numbers."""
    time_kind: str = ""
    """What the table's times were: `dates`, `months`, `years` or `steps`."""
    methods: tuple[str, ...] = ()
    """Sentences for the methods, on choices that the settings don't show."""
    settings: str = ""
    """The `data` block as JSON, for a community that was read from Python and so has no provenance.json."""
    fault_if_censored: str = ""
    notes_if_censored: tuple[Note, ...] = ()
    """With `fault_if_censored`, what `censoring_zeros` can't work out without the table."""
    references: tuple[str, ...] = ()
    """The level that each text's contrasts are against, as `column=level`. Files before format 4 lack them."""

    @classmethod
    def from_json(cls, text: str) -> Record:
        stored = json.loads(text)
        stored["notes_if_censored"] = [Note(**note) for note in stored.get("notes_if_censored", [])]
        typed: dict[str, Any] = {k: tuple(v) if isinstance(v, list) else v for k, v in stored.items()}
        return cls(**typed)
