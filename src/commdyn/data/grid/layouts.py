"""The values of a wide or a long table, as records of a row, a taxon and a value."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from commdyn.config.data import DataSettings
from commdyn.data import limits
from commdyn.data.files.numbers import presences, rough_numbers
from commdyn.data.files.table import NameIndex, Table
from commdyn.data.files.transposed import times_across
from commdyn.data.grid.records import stated_absences
from commdyn.data.grid.rows import Samples
from commdyn.data.roles.spellings import in_order, names_in, warn_of_slips
from commdyn.data.roles.times import is_numeric
from commdyn.data.vocabulary import (
    DESIGN,
    is_only,
    meanings,
    names_a_body_measurement,
    names_an_identifier,
    time_meaning,
    words,
)
from commdyn.data.wording import count, names, quoted
from commdyn.errors import CommdynError, suggestion

_LARGEST_LOG = 100


@dataclass(frozen=True)
class Layout:
    records: pd.DataFrame
    """`row, taxon, value`. The value is NaN where a row has none."""
    members: dict[str, list[int]]
    """The taxa in each group, as positions in `labels`."""
    labels: list[str]
    columns: set[int]
    """Those that were read."""
    was_sampled: np.ndarray | None = None
    """(row). In a long table, True where a row shows that its sample was taken."""


def named_members(settings: DataSettings) -> dict[str, list[str]] | None:
    if settings.groups is None or isinstance(settings.groups, dict):
        return settings.groups
    if repeated := [name for name, times in Counter(settings.groups).items() if times > 1]:
        raise CommdynError(f"data.groups: {quoted(repeated[0])} is listed twice. Remove one.")
    return {name: [name] for name in settings.groups}


def read_wide(samples: Samples, settings: DataSettings, assigned: set[int]) -> Layout:
    table, named = samples.table, named_members(settings)
    if named is None:
        named = {name: [name] for name in _numeric_columns_left(table, assigned)}
    members = {group: [table.column(name, "groups") for name in taxa] for group, taxa in named.items()}
    _check_members(members, table.names)
    columns = [column for taxa in members.values() for column in taxa]
    if not settings.transposed:
        _doubt_the_shape(table, [table.names[column] for column in columns])
    if clash := [column for column in columns if column in assigned]:
        raise CommdynError(
            f"{table.label}, column {quoted(table.names[clash[0]])}: it is in data.groups, and is also the "
            "time, the site, the replicate, the effort, a filter, a condition or a resource. Give it one role."
        )
    records = pd.DataFrame(
        {
            "row": np.tile(np.arange(len(table)), len(columns)),
            "taxon": np.repeat(columns, len(table)),
            "value": np.concatenate([_abundance(samples, column, settings) for column in columns]),
        }
    )
    if unused := [name for i, name in enumerate(table.names) if i not in {*columns, *assigned}]:
        table.note(
            f"The study does not use {count(len(unused), 'column')} of {table.label}: {names(unused)}."
        )
    return Layout(records, members, table.names, set(columns))


def _doubt_the_shape(table: Table, taxa: list[str]) -> None:
    if (across := times_across(taxa)) and across.name in ("year", "date"):
        table.warn(
            "The names of the groups look like times. If they are, set data.transposed: true, and remove data.time "
            "and data.groups."
        )
    elif all(names_a_body_measurement(name) or set(words(name)) & {"latitude", "longitude"} for name in taxa):
        table.warn(
            f"The groups ({names(taxa)}) seem to describe individuals, not to count them. If each row is one, set "
            "data.count_rows: true, name the column of its taxon in data.taxon, and remove data.groups."
        )


def _numeric_columns_left(table: Table, assigned: set[int]) -> list[str]:
    left = [i for i in range(len(table.names)) if i not in assigned | table.unnamed and is_numeric(table, i)]
    found = [table.names[i] for i in left]
    if not found:
        raise CommdynError(
            f"{table.label}: no column of numbers is left for the groups among {names(table.names, 10)}. "
            "Name the abundances in data.groups."
        )
    table.note(
        f"As data.groups is not set, each numeric column with no other role is a group: {names(found)}."
    )
    other = {"condition", "resource", "total", *DESIGN}
    signs = (time_meaning, names_a_body_measurement, names_an_identifier)
    if doubtful := [name for name in found if meanings(name) & other or any(sign(name) for sign in signs)]:
        table.warn(
            f"The names of some groups suggest that they are not taxa: {names(doubtful)}. "
            "If so, list the real groups in data.groups."
        )
    return found


def read_long(samples: Samples, settings: DataSettings, assigned: set[int]) -> Layout:
    table = samples.table
    column = table.column(str(settings.taxon), "taxon")
    value = table.column(settings.value, "value") if settings.value else None
    if value is not None and (column == value or value in assigned):
        raise CommdynError(
            f"data.value: {quoted(table.names[value])} has another role too. Give it one role."
        )
    if column in (*samples.sites.columns, *samples.time_columns):
        raise CommdynError(
            f"data.taxon: {quoted(table.names[column])} has another role too. Give it one role."
        )
    codes, taxa = names_in(table, column, samples.visit)
    index, named = NameIndex(taxa), named_members(settings)
    nameless = codes == taxa.index("") if "" in taxa else np.zeros(len(table), dtype=bool)
    _check_nameless(samples, settings, nameless, column, value)
    if named is None:
        named = {name: [name] for name in in_order(taxa)}
        if totals := [name for name in named if is_only(name, "total")]:
            table.warn(
                f"{names(totals)} is among the groups. If it is no taxon, list the others in data.groups."
            )

    def find(name: str) -> int:
        if len(found := index.find(name)) != 1:
            raise CommdynError(
                f"{table.label}, column {quoted(table.names[column])}: no row in use has the taxon "
                f"{quoted(name)}, which data.groups names. {suggestion(name, taxa)}"
            )
        return found[0]

    members = {group: [find(name) for name in listed] for group, listed in named.items()}
    _check_members(members, taxa)
    chosen = {taxon for listed in members.values() for taxon in listed}
    if unused := [name for i, name in enumerate(taxa) if name and i not in chosen]:
        table.note(f"The study does not use {count(len(unused), 'taxon', 'taxa')}: {names(unused)}.")
        warn_of_slips(table, codes, taxa, samples.visit, chosen)
    keep = np.isin(codes, list(chosen))
    values = (
        np.full(keep.sum(), np.nan) if value is None else _abundance(samples.select(keep), value, settings)
    )
    was_sampled = np.ones(len(table), dtype=bool)
    if settings.count_rows or settings.absent_is_zero:
        blank = np.where(stated_absences(table)[keep], 0, 1 if settings.count_rows else np.nan)
        values = np.where(np.isnan(values), blank, values)
    if value is not None and not settings.count_rows:
        was_sampled = np.isfinite(rough_numbers(table, value)) | (nameless & settings.absent_is_zero)
        was_sampled[keep] = np.isfinite(values)
    records = pd.DataFrame({"row": np.flatnonzero(keep), "taxon": codes[keep], "value": values})
    return Layout(records, members, taxa, {column} if value is None else {column, value}, was_sampled)


def _check_nameless(
    samples: Samples, settings: DataSettings, nameless: np.ndarray, column: int, value: int | None
) -> None:
    """A row with no taxon is an empty trap or an animal that got away, unless it has an abundance."""
    table, wrong = samples.table, nameless.copy()
    if not nameless.any():
        return
    if value is not None and not settings.count_rows:
        values = _abundance(samples.select(nameless), value, settings)
        wrong[nameless] = values > 0 if settings.absent_is_zero else np.isfinite(values)
        if wrong.any():
            raise table.fault(wrong, column, "leaves a value with no taxon. Name it, or remove the row.")
    if settings.absent_is_zero or settings.count_rows:
        table.note(
            f"There is no taxon in {count(nameless.sum(), 'row')}, starting with row {table.rows[nameless][0]}. "
            "Such a row only shows that its sample was taken; remove it if it was not."
        )


def _check_members(members: dict[str, list[int]], labels: list[str]) -> None:
    if len(members) > limits.GROUPS:
        raise CommdynError(
            f"data.groups: {len(members):,} groups are more than the limit of {limits.GROUPS}. "
            "List the commonest taxa, or sum taxa into groups."
        )
    uses = Counter(taxon for taxa in members.values() for taxon in taxa)
    if twice := [taxon for taxon, times in uses.items() if times > 1]:
        holders = [group for group, taxa in members.items() if twice[0] in taxa]
        raise CommdynError(
            f"data.groups: {quoted(labels[twice[0]])} is counted twice, in {names(holders)}. Keep it once."
        )


def _abundance(samples: Samples, column: int, settings: DataSettings) -> np.ndarray:
    table = samples.table
    if (flags := presences(table, column)) is not None:
        table.note(
            f"Words for presence and absence in {table.label}, such as TRUE and FALSE, were read as 1 and 0."
        )
        return flags
    values = samples.numbers(column)
    if settings.scale == "log":
        if (wrong := np.abs(values) > _LARGEST_LOG).any():
            text = "is too large for a logarithm. Remove data.scale, or list a code under data.missing."
            raise table.fault(wrong, column, text)
    elif (values < 0).any():
        raise table.fault(
            values < 0,
            column,
            "is a negative abundance. Correct it, list it under data.missing if it is a code, or set "
            "data.scale: log if the values are logarithms.",
        )
    elif (values > 1e100).any():
        raise table.fault(values > 1e100, column, "is too large for an abundance. Correct it.")
    return values
