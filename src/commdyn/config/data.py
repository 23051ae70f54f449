"""The `data` block: which table to read, and what its columns mean."""

import codecs
import datetime
import re
from pathlib import Path, PurePosixPath
from typing import Annotated, Any, Literal, Self
from urllib.parse import unquote, urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, PositiveFloat, field_validator, model_validator

from commdyn.config.base import Names, Section, as_list

TimeFormat = Literal[
    "day-first",
    "month-first",
    "year-first",
    "excel",
    "years",
    "steps",
    "year-month",
    "year-week",
    "year-day",
    "year-quarter",
]


def parse_step(text: str) -> tuple[float, Literal["day", "month"]]:
    """The length of a step such as "2 weeks", in days or in calendar months."""
    match = re.fullmatch(r"(\d{1,5}(?:\.\d+)?)?\s*(day|week|month|year)s?", text.strip().lower())
    if not match:
        raise ValueError(f'"{text}" is not a length of time. Write it as 7 days, 2 weeks, 1 month or 1 year.')
    length = float(match[1] or 1) * {"day": 1, "week": 7, "month": 1, "year": 12}[match[2]]
    if match[2] in ("day", "week"):
        if length < 1:
            raise ValueError(f'"{text}" is too short. Use 1 day or more, or number the steps in the table.')
        return length, "day"
    if length < 1 or not length.is_integer():
        raise ValueError(f'"{text}" is not a whole number of months. Give it in days, such as 15.2 days.')
    return length, "month"


def _is_a_length(step: str) -> str:
    parse_step(step)
    return step


StepLength = Annotated[str, AfterValidator(_is_a_length)]


def _as_texts(value: Any) -> Any:
    return [str(item) if isinstance(item, bool | datetime.date) else item for item in as_list(value)]


Values = Annotated[list[str], BeforeValidator(_as_texts)]


class Download(Section):
    url: str
    """Where the file is published, starting with `https://` or `http://`."""
    sha256: str
    """Its SHA-256 checksum. A file with another checksum is refused."""

    @field_validator("url")
    @classmethod
    def _is_on_the_web(cls, url: str) -> str:
        parts = urlsplit(url)
        if parts.scheme not in ("http", "https") or not parts.netloc:
            raise ValueError(f'"{url}" is not a web address. Start it with https://, or use `file: PATH`.')
        return url

    @field_validator("sha256")
    @classmethod
    def _is_a_checksum(cls, checksum: str) -> str:
        if not re.fullmatch(r"[0-9a-fA-F]{64}", checksum):
            raise ValueError("this is not a SHA-256 checksum. Give the 64 characters that sha256sum prints.")
        return checksum.lower()

    @property
    def published_name(self) -> str:
        """The last part of the address, as it is."""
        return PurePosixPath(unquote(urlsplit(self.url).path)).name or "download"

    @property
    def name(self) -> str:
        """A safe file name. Part of the checksum keeps two files of the same published name apart."""
        safe = PurePosixPath(re.sub(r"[^A-Za-z0-9._-]", "_", self.published_name)[-80:].lstrip(".-"))
        return f"{safe.stem or 'download'}-{self.sha256[:8]}{safe.suffix}"


class Shift(Section):
    add: PositiveFloat
    """Added to every abundance before the logarithm is taken."""


class Degrees(Section):
    lat: str
    """The column of latitudes, in decimal degrees north."""
    lon: str
    """The column of longitudes, in decimal degrees east: from -180 to 180, or from 0 to 360."""


class Plane(Section):
    x: str
    """The column of eastings."""
    y: str
    """The column of northings, in the same unit."""


def _known_axes(value: Any) -> Any:
    """Pick the branch here, so that a fault is explained once and not for every branch."""
    if value is None or isinstance(value, Degrees | Plane):
        return value
    for section in (Degrees, Plane):
        if isinstance(value, dict) and set(value) == set(section.model_fields):
            first, second = map(str, value.values())
            if first == second:
                raise ValueError(f'"{first}" is named twice. Name a column for each axis.')
            return section(**{axis: str(column) for axis, column in value.items()})
    raise ValueError("this needs two columns. Write {lat: COLUMN, lon: COLUMN}, or {x: COLUMN, y: COLUMN}.")


class TableSettings(Section):
    file: Path | Download
    """The table: a path relative to the configuration file, or `{url: …, sha256: …}`."""
    sheet: str | None = None
    """The sheet of a workbook. Needed when several hold a table."""
    object: str | None = None
    """The object in an R file. Needed when several are tables."""
    member: str | None = None
    """The file in a zip archive. Needed when several are tables."""
    time: Names = Field(default_factory=list, max_length=3)
    """The time column, or several such as `[Year, Month]`. Default: found by name and content."""
    time_format: TimeFormat | None = None
    """How to read times that could mean two things, such as 03/04/2010. Needed only then."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark. Needed only when numbers such as 1,234 could mean two things."""
    encoding: str | None = None
    """The code page of a text file that is not Unicode, such as `cp1251`. Default: Western European."""
    missing: Values = Field(default_factory=list)
    """Codes that mean no value, such as -999, besides the usual marks."""
    where: dict[str, Values] = Field(default_factory=dict)
    """Keep only the rows with one of these values in each of these columns, such as `{Depth: 10}`."""

    def sources(self) -> list[Path | Download]:
        return [self.file]

    @model_validator(mode="before")
    @classmethod
    def _part_may_be_named_with_the_address(cls, content: Any) -> Any:
        if not (isinstance(content, dict) and isinstance(content.get("file"), dict)):
            return content
        file, moved = dict(content["file"]), {}
        for key in {"sheet", "object", "member"} & set(file):
            if content.get(key) is not None:
                raise ValueError(f"{key} is set both inside file and beside it. Remove one.")
            moved[key] = file.pop(key)
        return content | moved | {"file": file}

    @field_validator("file", mode="before")
    @classmethod
    def _address_has_a_checksum(cls, file: Any) -> Any:
        if isinstance(file, str) and "://" in file:
            raise ValueError("an address needs a checksum. Write `file: {url: …, sha256: …}`.")
        return file

    @field_validator("decimal", mode="before")
    @classmethod
    def _mark_stands_for_its_name(cls, mark: Any) -> Any:
        return {".": "point", ",": "comma"}.get(mark, mark) if isinstance(mark, str) else mark

    @field_validator("encoding")
    @classmethod
    def _encoding_is_known(cls, name: str | None) -> str | None:
        try:
            if name is not None:
                "a".encode(codecs.lookup(name).name)
        except (LookupError, UnicodeError):
            raise ValueError(f'"{name}" is not an encoding. Use a name such as utf-8 or cp1250.') from None
        return name


def _as_table(value: Any) -> Any:
    return {"file": value} if isinstance(value, str | Path) else value


class DataSettings(TableSettings):
    step: StepLength | None = None
    """The time between rows of the grid, such as `2 weeks` or `1 year`. Default: inferred from the times."""
    period: tuple[str | None, str | None] | None = None
    """The first and last date, year or step to use, both included. `null` leaves an end open."""
    taxon: str | list[str] | None = None
    """In a long or a transposed table, the column that names the taxon, or several: `[Genus, Species]`."""
    value: str | None = None
    """In a long table, the column that holds the abundance."""
    count_rows: bool = False
    """Each row is one individual or record, and rows are counted. With `value`, only a row that has none is 1."""
    absent: Literal["zero", "missing"] | None = None
    """What a taxon is in a sample that has no row for it. Default: `zero` with `count_rows`, else `missing`."""
    repeats: Literal["sum", "mean"] | None = None
    """What is done with the rows of one taxon in one sample. Default: `sum` with `count_rows`, else `mean`."""
    sample_id: Names = Field(default_factory=list)
    """The columns that tell apart the samples of one time and site, such as the plot or the haul."""
    transposed: bool = False
    """Taxa are in the rows, and times or samples in the columns."""
    samples: Annotated[TableSettings | None, BeforeValidator(_as_table)] = None
    """A table with the time, site and conditions of each sample. It is joined on the samples' names."""
    groups: dict[str, Names] | Names | None = None
    """Names with the columns or taxa to sum for each, or a list. Default: all numeric columns left."""
    scale: Literal["abundance", "log"] = "abundance"
    """`log` when the values are natural logarithms already."""
    site: str | list[str] | None = None
    """The column or columns that name the site. Each site keeps its own series. Default: all rows are one."""
    replicate: str | None = None
    """The column that names the trap, web or visit, where several sample the same population at once."""
    coordinates: Annotated[Degrees | Plane | None, BeforeValidator(_known_axes)] = None
    """The columns that say where each sample was taken, which `process: spatial` needs."""
    effort: str | None = None
    """A column such as trap nights or reads. Abundances are divided by it; count models take it as an offset."""
    min_effort: PositiveFloat | None = None
    """Samples with less effort than this are treated as missing."""
    conditions: Names = Field(default_factory=list)
    """Columns that act on growth. Numbers are z-scored, text becomes contrasts; `log(COLUMN)` logs, and
    `"lag(COLUMN, 2)"` takes the value of two steps earlier."""
    resources: Names = Field(default_factory=list)
    """Columns that can limit growth. They keep their units."""
    covariates: Annotated[list[TableSettings], BeforeValidator(as_list)] = Field(default_factory=list)
    """More tables in which to look for conditions and resources. They are joined on time and site."""
    zeros: Literal["missing", "censored"] | Shift | None = None
    """To a model of logarithms, a zero is `missing` (the default), `censored` or shifted: `{add: 1}`."""
    max_gap: int = Field(default=4, ge=0, le=1000)
    """The longest gap, in steps, that is bridged. The series restarts after a longer one."""

    def sources(self) -> list[Path | Download]:
        """The main file, that of the samples and every covariate file, each once."""
        return list(dict.fromkeys(table.file for table in [self, self.samples, *self.covariates] if table))

    @property
    def absent_is_zero(self) -> bool:
        return self.absent == "zero" or (self.absent is None and self.count_rows)

    @property
    def sums_repeats(self) -> bool:
        return self.repeats == "sum" or self.count_rows

    @field_validator("taxon")
    @classmethod
    def _taxon_names_a_column(cls, taxon: Any) -> Any:
        if taxon == []:
            raise ValueError("this is empty. Name a column, or remove the key.")
        return taxon

    @field_validator("period", mode="before")
    @classmethod
    def _period_has_two_ends(cls, period: Any) -> Any:
        if period is not None and len(as_list(period)) != 2:
            raise ValueError("this needs a start and an end. Write it as [2003-01-01, 2015-12-31].")
        return None if period is None else _as_texts(period)

    @field_validator("groups")
    @classmethod
    def _groups_have_members(cls, groups: Any) -> Any:
        if groups is not None and not groups:
            raise ValueError("this is empty. Name at least one column, or remove the key.")
        for name, members in groups.items() if isinstance(groups, dict) else []:
            if not name.strip() or not members:
                raise ValueError(f'the group "{name}" needs a name and at least one column. Add it.')
        return groups

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.transposed and (self.value or self.count_rows):
            raise ValueError("the values of a transposed table are its cells. Remove value and count_rows.")
        if self.count_rows and self.taxon is None:
            raise ValueError("count_rows needs the column that names the taxon. Name it in taxon.")
        if (self.taxon is None) != (self.value is None) and not (self.count_rows or self.transposed):
            raise ValueError(
                "a long table needs both taxon and value. Add the other one, or count_rows: true if each row "
                "is one individual."
            )
        if self.count_rows and self.repeats == "mean":
            raise ValueError("count_rows sums the rows of a sample. Remove repeats.")
        if self.absent == "zero" and self.taxon is None:
            raise ValueError("absent is for a long table. Name its taxon and value, or remove absent.")
        if self.scale == "log" and (self.absent_is_zero or self.sums_repeats):
            raise ValueError(
                "logarithms can't be counted, summed or filled with zeros. Give unlogged abundances."
            )
        if self.scale == "log" and self.zeros not in (None, "missing"):
            raise ValueError("zeros does not apply to scale: log, where 0 is an ordinary value. Remove it.")
        if self.scale == "log" and self.effort:
            raise ValueError("effort does not apply to scale: log. Remove it, or give unlogged abundances.")
        if self.min_effort and not self.effort:
            raise ValueError("min_effort needs the column that holds the effort. Name it in effort.")
        return self
