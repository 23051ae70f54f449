"""Compressed files, and zip archives that hold a table."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import Any

from commdyn.data import limits
from commdyn.data.wording import Note, names, quoted
from commdyn.errors import CommdynError, suggestion

_PACKERS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_TABLE = re.compile(r".*\.(csv|tsv|tab|txt|dat|xls[xmb]?|ods|rda|rdata|rds|parquet)(\.(gz|bz2|xz))?", re.I)
_PAPERWORK = re.compile(r"(read_?me|licen[cs]e|citations?|rights|manifest)\b|\.", re.I)


def unpack(content: bytes, label: str) -> bytes:
    """The content of a compressed file, or the same bytes if they are not compressed."""
    opener = next((opener for mark, opener in _PACKERS.items() if content.startswith(mark)), None)
    return content if opener is None else _read_within_limit(lambda: opener(io.BytesIO(content)), label)


def zip_members(content: bytes) -> list[str] | None:
    """The files in a zip archive; None for anything else, which includes workbooks."""
    if not content.startswith(b"PK\x03\x04"):
        return None
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = [member.filename for member in archive.infolist() if not member.is_dir()]
    except Exception:  # The reader of workbooks says that the file is damaged.
        return None
    return None if {"[Content_Types].xml", "content.xml"} & set(members) else members


def tables_among(members: list[str]) -> list[str]:
    return [
        name for name in members if _TABLE.fullmatch(name) and not _PAPERWORK.match(PurePosixPath(name).name)
    ]


def read_member(
    content: bytes, members: list[str], label: str, key: str, name: str | None
) -> tuple[bytes, Note]:
    """One table of a zip archive. Nothing is written to disk."""
    tables = tables_among(members)
    if name is None and "meta.xml" in members and "occurrence.txt" in tables:  # A Darwin Core archive.
        name = "occurrence.txt"
    if name is None and not tables:
        raise CommdynError(f"{label}: the archive holds no table, only {names(members)}. Give a CSV file.")
    if name is None and len(tables) > 1:
        raise CommdynError(
            f"{label}: it holds the tables {names(tables, 12)}. Set {key}member to one of them."
        )
    found = tables if name is None else [each for each in members if name in (each, PurePosixPath(each).name)]
    if len(found) != 1:
        raise CommdynError(f"{label}: it holds no one file {quoted(name)}. {suggestion(str(name), tables)}")
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        unpacked = _read_within_limit(lambda: archive.open(found[0]), label)
    return unpack(unpacked, label), Note(f"The file {quoted(found[0])} in {label} was read.")


def _read_within_limit(open_stream: Callable[[], Any], label: str) -> bytes:
    try:
        with open_stream() as stream:
            unpacked: bytes = stream.read(limits.UNPACKED_BYTES + 1)
    except Exception:  # Each compression library has its own errors.
        raise CommdynError(
            f"{label}: the compressed file is damaged, or has a password. Copy or save it again."
        ) from None
    refuse_if_too_large(len(unpacked), label)
    return unpacked


def refuse_if_too_large(unpacked: int, label: str) -> None:
    if unpacked > limits.UNPACKED_BYTES:
        raise CommdynError(
            f"{label}: the file unpacks to more than the limit of {limits.UNPACKED_BYTES // limits.MEGABYTE} "
            "MB. Save only the table that the study needs."
        )
