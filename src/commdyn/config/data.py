"""The `data` block: which table to read, and what its columns mean."""

from pathlib import Path
from typing import Literal

from pydantic import Field, PositiveFloat

from commdyn.config.base import Names, Section


class Download(Section):
    url: str
    """Where the file is published."""
    sha256: str
    """Its SHA-256 checksum."""


class Shift(Section):
    add: PositiveFloat
    """Added to every abundance before the logarithm is taken."""


class DataSettings(Section):
    file: Path | Download
    """The table: a path relative to the configuration file, or `{url: …, sha256: …}`."""
    time: Names = Field(default_factory=list)
    """The time column, or a pair such as `[Year, Month]`."""
    groups: dict[str, Names] | Names | None = None
    """Names with the columns to sum for each, or a list of columns. Default: all numeric columns left."""
    scale: Literal["abundance", "log"] = "abundance"
    """`log` when the values are natural logarithms already."""
    conditions: Names = Field(default_factory=list)
    """Columns that act on growth directly. They are z-scored."""
    resources: Names = Field(default_factory=list)
    """Columns that can limit growth. They keep their units."""
    zeros: Literal["missing", "censored"] | Shift = "missing"
    """What an abundance of zero means."""
