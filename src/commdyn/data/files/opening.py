"""From a file of any kind, or a data frame, to a `Table`."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from commdyn.config.data import Download, TableSettings
from commdyn.data import limits
from commdyn.data.files.archives import read_member, tables_among, unpack, zip_members
from commdyn.data.files.cells import as_cell, as_text, refuse_if_too_many_cells
from commdyn.data.files.delimited import read_text
from commdyn.data.files.downloads import fetch
from commdyn.data.files.header import find_table
from commdyn.data.files.parquet import is_parquet, read_parquet
from commdyn.data.files.r_objects import is_r_file, read_r_file
from commdyn.data.files.table import Table
from commdyn.data.files.workbooks import is_workbook, read_workbook
from commdyn.errors import CommdynError
from commdyn.storage.files import checksum


def open_table(
    settings: TableSettings,
    key: str = "data.",
    wanted: list[str] | None = None,
    files: Mapping[str, Path] | None = None,
) -> Table:
    """The kind of file is told from its content, as extensions often lie.

    `wanted` holds names that the study expects, which help to find the header and the code page.
    """
    label = _label(settings)
    wanted = [*settings.time, *settings.where, *(wanted or [])]
    content = unpack(_content(_local_copy(settings.file, files or {}), key), label)
    notes, members = [], zip_members(content)
    if members is not None:
        content, note = read_member(content, members, label, key, settings.member)
        notes.append(note)
    is_book, is_r = is_workbook(content), is_r_file(content)
    for setting, applies in {"sheet": is_book, "object": is_r, "member": members is not None}.items():
        if getattr(settings, setting) is not None and not applies:
            raise CommdynError(f"{label}: this kind of file has no {setting}s. Remove {key}{setting}.")
    if is_r:
        table = frame_table(read_r_file(content, label, key, settings.object), settings, key)
    elif is_parquet(content):
        table = frame_table(read_parquet(content, label), settings, key)
    elif is_book:
        table = find_table(read_workbook(content, label, key, settings.sheet), label, key, settings, wanted)
    else:
        table = find_table(
            read_text(content, label, key, settings.encoding, wanted), label, key, settings, wanted
        )
    table.notes[:0] = notes
    return table


def archived_tables(settings: TableSettings) -> list[str]:
    """The tables in a local zip archive; none for any other file."""
    content = _content(settings.file, "data.") if isinstance(settings.file, Path) else b""
    return tables_among(zip_members(content) or [])


def frame_table(frame: pd.DataFrame, settings: TableSettings, key: str = "data.") -> Table:
    """An index that has a name, or holds more than row numbers, becomes a column."""
    label = _label(settings)
    if not isinstance(frame, pd.DataFrame) or frame.empty:
        raise CommdynError(
            f"{label}: this is not a data frame with rows. Give one with a row for each sample."
        )
    refuse_if_too_many_cells(frame.size, label)
    columns = [(as_text(as_cell(name)), frame.iloc[:, i]) for i, name in enumerate(frame.columns)]
    for level, name in reversed(list(enumerate(frame.index.names))):
        index = frame.index.get_level_values(level)
        if name not in frame.columns and (name is not None or not pd.api.types.is_integer_dtype(index)):
            columns.insert(0, ("" if name is None else str(name), index.to_series()))
    cells = np.empty((len(frame), len(columns)), dtype=object)
    for position, (_, column) in enumerate(columns):
        try:
            codes, distinct = column.factorize(use_na_sentinel=False)
        except TypeError:  # Lists and other things that can't be hashed.
            codes, distinct = column.map(str).factorize(use_na_sentinel=False)
        cells[:, position] = np.array([as_cell(value) for value in distinct], dtype=object)[codes]
    titles = [name or f"column {i + 1}" for i, (name, _) in enumerate(columns)]
    unnamed = frozenset(i for i, (name, _) in enumerate(columns) if not name)
    table = Table(label, key, settings, titles, cells, np.arange(1, len(frame) + 1), unnamed=unnamed)
    return table.select((cells != "").any(axis=1))


def _label(settings: TableSettings) -> str:
    return settings.file.published_name if isinstance(settings.file, Download) else settings.file.name


def _local_copy(file: Path | Download, files: Mapping[str, Path]) -> Path:
    if isinstance(file, Path):
        return file
    if file.url not in files:
        return fetch(file)
    path = Path(files[file.url])
    if path.is_file() and checksum(path) != file.sha256:
        raise CommdynError(
            f"{path}: its checksum is not the one given for {file.url}. Delete it and run again."
        )
    return path


def _content(path: Path, key: str) -> bytes:
    try:
        with path.open("rb") as stream:
            too_large = path.stat().st_size > limits.FILE_BYTES
            content = b"" if too_large else stream.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise CommdynError(f"{path}: {error.strerror}. Check the path in {key}file.") from None
    if too_large or len(content) > limits.FILE_BYTES:
        raise CommdynError(
            f"{path.name}: the file is larger than the limit of {limits.FILE_BYTES // limits.MEGABYTE} MB. "
            "Keep only the rows and columns that the study needs."
        )
    return content
