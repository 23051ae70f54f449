"""Guessing whether a table is transposed, and where the times of its samples are."""

from pathlib import Path
from typing import Any

from commdyn.config.data import DataSettings, TableSettings
from commdyn.data import limits
from commdyn.data.files.cells import as_text
from commdyn.data.files.opening import archived_tables, open_table
from commdyn.data.files.sample_sheet import name_column, shared_column
from commdyn.data.files.table import Table
from commdyn.data.files.transposed import times_across
from commdyn.data.roles.guessed import Roles
from commdyn.data.roles.time_columns import NoTime, time_columns
from commdyn.data.vocabulary import is_only, taxon_rank, time_meaning, words
from commdyn.errors import CommdynError

_NEIGHBOURS = 20
"""So many files beside the table are tried as the list of its samples, if they are small."""
_SMALL = 5 * limits.MEGABYTE


def guess_shape(table: Table, given: DataSettings, roles: Roles) -> None:
    """Guess `transposed` and `samples`, and a `taxon` that is spread over two columns."""
    if not given.taxon and (halves := _genus_and_epithet(table)):
        roles.settings["taxon"] = halves
    may_turn = "transposed" not in given.model_fields_set and not (given.value or given.count_rows)
    if given.samples:
        if may_turn and _heads_columns(table, open_table(given.samples, "data.samples.")):
            roles.settings["transposed"] = True
    elif _has_times_across(table):
        if not _has_only_dates_across(table):  # Headings such as 501 or A.2001 may be the names of samples.
            _find_sample_sheet(table, given, may_turn, roles)
        if may_turn:
            roles.settings["transposed"] = True
    elif given.transposed or not _has_time(table):
        _find_sample_sheet(table, given, may_turn, roles)


def _genus_and_epithet(table: Table) -> list[str]:
    """The two columns, unless another has the whole name. An epithet alone may belong to several genera."""
    ends = ["".join(words(name)[-1:]) for name in table.names]
    genus = [column for column, end in enumerate(ends) if end == "genus"]
    species = [c for c, name in enumerate(table.names) if taxon_rank(name) >= 3 or ends[c] == "species"]
    species = species or table.index.find("specificEpithet")
    if len(genus) != 1 or len(species) != 1 or taxon_rank(table.names[species[0]]) > 3:
        return []
    cells = [as_text(cell) for cell in table.sample(species[0], size=50)]
    is_epithet = (
        sum(cell.islower() and " " not in cell and cell[:1].isalpha() for cell in cells) > len(cells) / 2
    )
    return [table.names[genus[0]], table.names[species[0]]] if is_epithet else []


def _has_times_across(table: Table) -> bool:
    """Taxa may be numbered too, so a plain column of times outweighs the headings."""
    across = times_across(table.names)
    if across is None or any(table.index.find(name) for name in table.settings.time):
        return False
    others = [c for c, name in enumerate(table.names) if c not in across.columns and time_meaning(name)]
    if across.name not in ("year", "date"):
        return not others and not table.holds_values(0) if across.name == "time" else not others
    plain = [c for c in others if is_only(table.names[c], "year") or is_only(table.names[c], "date")]
    return not any(len(table.distinct(column)[1]) > limits.FEWEST_CHANGES for column in plain)


def _has_only_dates_across(table: Table) -> bool:
    across = times_across(table.names)
    if across is None or across.name not in ("year", "date"):
        return False
    return times_across([name for i, name in enumerate(table.names) if i not in across.columns]) is None


def _has_time(table: Table) -> bool:
    try:
        time_columns(table.without_notes())
    except CommdynError as error:
        return not isinstance(error, NoTime) and not table.settings.time
    return True


def _heads_columns(table: Table, sheet: Table) -> bool:
    return name_column(sheet, table.names)[1] >= max(4, len(table.names) / 2)


def _find_sample_sheet(table: Table, given: DataSettings, may_turn: bool, roles: Roles) -> None:
    """Use the one table in the same archive or folder that has a time for each sample."""
    if not isinstance(given.file, Path):
        return
    options: list[dict[str, Any]] = [{"file": given.file, "member": name} for name in archived_tables(given)]
    siblings = [
        path
        for path in sorted(given.file.parent.iterdir())
        if path.suffix.lower() in (".csv", ".tsv", ".txt")
    ]
    siblings = [path for path in siblings if path.name != given.file.name and path.is_file()]
    found = []
    for option in (options or [{"file": path} for path in siblings if path.stat().st_size < _SMALL])[
        :_NEIGHBOURS
    ]:
        try:
            sheet = open_table(TableSettings(**option), "data.samples.")
        except CommdynError:  # It is some other file.
            continue
        across = _heads_columns(table, sheet)
        fits = (
            (may_turn or given.transposed) if across else not given.transposed and shared_column(table, sheet)
        )
        if fits and _has_time(sheet):
            found.append((option, across))
    if len(found) == 1:
        option, across = found[0]
        roles.settings |= {"transposed": True} if across else {}
        roles.settings["samples"] = option | {"file": str(option["file"])}
