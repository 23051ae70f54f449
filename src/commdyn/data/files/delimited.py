"""Text files: their encoding, their separator and their rows."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from commdyn.data.files.cells import Sheet, collect, fold, is_value
from commdyn.data.wording import Note, count, names
from commdyn.errors import CommdynError

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp1255", "cp1256"),
    *("iso8859-2", "iso8859-15", "mac-roman", "cp850", "cp932", "gb18030", "cp949", "cp950", "latin-1"),
)
# Western words seldom have three accented letters in a row, or a sign inside them; misread ones do.
_GARBLED = re.compile(r"[^\0-\x7f]{3}|\ufffd|[^\W\d][¡-¬®¯±³¸¹¼-¿]+[^\W\d]")


def read_text(content: bytes, label: str, key: str, encoding: str | None, wanted: list[str]) -> Sheet:
    """`wanted` holds the names that the settings expect, which can tell code pages apart."""
    text, notes = _decode(content, label, key, encoding, wanted)
    text = text.rstrip("\0\x1a")
    if "\0\0" in text or text.count("\0") > len(text) / 500 + 1:
        raise CommdynError(f"{label}: this is not a table. Give a CSV or text file, a workbook or an R file.")
    if "\0" in text:  # After a letter it is padding. In a number or a date it is named as a fault.
        text = re.sub(r"(?<=[^\W\d])\0", "", text).replace("\0", "\ufffd")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if declared := re.match(r'"?sep=(.)"?[,;\t ]*\n', text):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = _separator(text[:500_000].split("\n")[:300])
    sheet = collect(_records(text, separator, label), label)
    sheet.separator, sheet.notes, sheet.quotes_names = separator, notes, text.startswith('"')
    return sheet


def _decode(
    content: bytes, label: str, key: str, encoding: str | None, wanted: list[str]
) -> tuple[str, list[Note]]:
    known = next((name for mark, name in _MARKS.items() if content.startswith(mark)), encoding)
    start = content[:2000]
    if not known and start.count(0) > len(start) / 4:
        known = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        return content.decode(known or "utf-8"), []
    except UnicodeError:
        if known in (None, "utf-8-sig") and (mixed := _mostly_utf8(content, label)):
            return mixed
        if known:
            raise CommdynError(
                f"{label}: this is not {known} text throughout. Save the table as CSV in UTF-8, "
                f"or set {key}encoding to its code page."
            ) from None

    foreign = [fold(name) for name in wanted if not name.isascii()]

    def matches(page: str) -> int:
        sample = fold(content[:200_000].decode(page, errors="replace"))
        return sum(name in sample for name in foreign)

    page = max(_CODE_PAGES, key=matches) if foreign else _CODE_PAGES[0]
    text = content.decode(page, errors="replace")
    words = [word for word in dict.fromkeys(re.split(r'[\s,;|"]+', text[:200_000])) if not word.isascii()]
    example = f", which gives {names(words, 3)}" if words else ""
    note = f"{label} is not Unicode and was read as {page}{example}. If that is wrong, set {key}encoding."
    garbled = page == _CODE_PAGES[0] and any(_GARBLED.search(word) for word in words)
    return text, [Note(note, "warning" if garbled else "info")]


def _mostly_utf8(content: bytes, label: str) -> tuple[str, list[Note]] | None:
    """Text pasted from elsewhere leaves a few bytes of a code page in a file that is otherwise UTF-8."""
    text = content.decode("utf-8", errors="surrogateescape")
    sound = content.decode("utf-8", errors="ignore")
    strays = len(text) - len(sound)
    if strays > len(sound) - len(sound.encode("ascii", errors="ignore")):
        return None
    row = len(re.findall(r"\r\n?|\n", re.split("[\udc80-\udcff]", text, maxsplit=1)[0])) + 1
    western = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}
    note = (
        f"{label} is UTF-8 but for {count(strays, 'byte')}, starting on row {row}, which were read as "
        "cp1252. Check the names there."
    )
    return text.translate(western).removeprefix("\ufeff"), [Note(note, "warning")]


def _reader(lines: Iterable[str], separator: str) -> Any:
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _separator(lines: list[str]) -> str:
    """The separator that leaves the most digits in whole numbers and dates, then the most regular rows."""

    def merit(separator: str) -> tuple[float, int]:
        try:
            rows = [row for row in _reader(lines, separator) if len(row) > 1]
        except csv.Error:
            return -1, 0
        cells = (cell.strip() for row in rows for cell in row)
        digits = sum(sum(map(str.isdigit, cell)) for cell in islice(cells, 20_000) if is_value(cell))
        width, regular = max(Counter(map(len, rows)).items(), key=lambda item: item[1], default=(0, 0))
        # Spaces also occur within names and dates, so they must do far better than a mark with a header.
        has_header = any(len(row) == width and not any(map(is_value, row)) for row in rows[:30])
        return digits * (2 if has_header and separator != " " else 1), regular

    # Whole lines only, so that every separator is judged on the same text.
    while len(lines) > 10 and sum(map(len, lines)) > 20_000:
        lines = lines[: len(lines) * 3 // 4]
    return max(SEPARATORS, key=merit)


def _records(text: str, separator: str, label: str) -> Iterator[tuple[int, list[str]]]:
    reader = _reader(io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="\n"), separator)
    line = 1
    try:
        for record in reader:
            if reader.line_num > line and _swallows_rows(record, separator):
                raise csv.Error
            if record:
                yield line, record
            line = reader.line_num + 1
    except csv.Error:
        raise CommdynError(
            f"{label}, row {line}: a quotation mark opens here and is not closed, or a cell is far too long. "
            "Correct that row."
        ) from None


def _swallows_rows(record: list[str], separator: str) -> bool:
    """Whether a cell of several lines holds what look like further rows of the table."""
    if separator == " ":
        return True
    return any(
        len(fields := line.split(separator)) > max(position, 1) and any(is_value(f.strip()) for f in fields)
        for position, cell in enumerate(record)
        for line in cell.split("\n")[1:]
    )
