"""Workbooks: .xlsx through openpyxl, which streams its rows, and .xls and .ods through calamine."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any
from xml.etree import ElementTree

from commdyn.data import limits
from commdyn.data.files.cells import Cell, Sheet, as_cell, collect, fold, is_value, refuse_if_too_many_cells
from commdyn.data.wording import Note, names, quoted
from commdyn.errors import CommdynError, suggestion

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FORMULA_WITHOUT_RESULT = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>')
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"

_Pages = dict[str, Callable[[], Iterable[Sequence[Any]]]]
"""For each sheet's title, a function that gives its rows."""


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


def read_workbook(content: bytes, label: str, key: str, name: str | None) -> Sheet:
    try:
        if content.startswith(_OLD_EXCEL):
            return _read_page(_calamine_pages(content), label, key, name)[1]
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_BYTES:
                raise CommdynError(
                    f"{label}: the workbook unpacks to more than the limit of "
                    f"{limits.UNPACKED_BYTES // limits.MEGABYTE} MB. Save the sheet that you need as CSV."
                )
            if "content.xml" not in archive.namelist():
                return _read_xlsx(content, archive, label, key, name)
            refuse_if_too_many_cells(_ods_cells(archive), label)
            return _read_page(_calamine_pages(content), label, key, name)[1]
    except (CommdynError, KeyboardInterrupt):
        raise
    # A damaged file can raise nearly anything, and a panic of calamine is no Exception.
    except BaseException:
        raise CommdynError(
            f"{label}: this is damaged, or not an Excel workbook, or it has a password. Save the table as .xlsx or "
            "as CSV, with no password."
        ) from None


def _read_xlsx(content: bytes, archive: zipfile.ZipFile, label: str, key: str, name: str | None) -> Sheet:
    import openpyxl

    def rows(page: Any) -> Any:
        page.reset_dimensions()  # The size that a sheet declares is often wrong.
        return page.iter_rows(values_only=True)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They are about styles and charts.
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        title, sheet = _read_page(
            {page.title: partial(rows, page) for page in book.worksheets}, label, key, name
        )
    # The sheet's own file has only a private name in openpyxl. Without that, every sheet is searched.
    own = getattr(book[title], "_worksheet_path", None)
    files = [own] if own else [path for path in archive.namelist() if path.startswith("xl/worksheets/")]
    if any(_FORMULA_WITHOUT_RESULT.search(archive.read(path)) for path in files):
        text = (
            f"{label} has formulas with no stored result, which were read as empty cells. "
            "Open the workbook in a spreadsheet program and save it, to calculate them."
        )
        sheet.notes.append(Note(text, "warning"))
    return sheet


def _calamine_pages(content: bytes) -> _Pages:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def rows(title: str) -> Any:
        return book.get_sheet_by_name(title).to_python(skip_empty_area=False)

    return {title: partial(rows, title) for title in book.sheet_names}


def _ods_cells(archive: zipfile.ZipFile) -> int:
    """The cells that calamine would lay out. A few bytes of an .ods file can repeat a cell millions of times."""
    total = row = last_row = width = 0
    with archive.open("content.xml") as stream:
        for _, element in ElementTree.iterparse(stream):
            if element.tag == f"{_ODS}table-row":
                row, column = row + int(element.get(f"{_ODS}number-rows-repeated", 1)), 0
                for cell in element:
                    column += int(cell.get(f"{_ODS}number-columns-repeated", 1))
                    if len(cell) or any(name.endswith("value-type") for name in cell.attrib):
                        last_row, width = row, max(width, column)
                element.clear()
            elif element.tag == f"{_ODS}table":
                total, row, last_row, width = total + last_row * width, 0, 0, 0
    return total


def _read_page(pages: _Pages, label: str, key: str, name: str | None) -> tuple[str, Sheet]:
    title = _choose(pages, label, key, name)
    sheet = collect(_records(pages[title](), label), label)
    if len(pages) > 1:
        sheet.notes.append(Note(f"The sheet {quoted(title)} of {label} was read."))
    return title, sheet


def _choose(pages: _Pages, label: str, key: str, name: str | None) -> str:
    if name is not None:
        for title in pages:
            if fold(title) == fold(name):
                return title
        raise CommdynError(f"{label}: there is no sheet {quoted(name)}. {suggestion(name, pages)}")
    tables = [title for title, rows in pages.items() if len(pages) == 1 or _holds_a_table(rows(), label)]
    if len(tables) != 1:
        raise CommdynError(
            f"{label}: the table could be on any of the sheets {names(tables or pages)}. Set {key}sheet to one of "
            "them."
        )
    return tables[0]


def _holds_a_table(page: Iterable[Sequence[Any]], label: str) -> bool:
    values = [sum(map(is_value, cells)) for _, cells in islice(_records(page, label), 300)]
    return sum(number >= 2 for number in values) >= 5 or sum(number >= 9 for number in values) >= 2


def _records(page: Iterable[Sequence[Any]], label: str) -> Iterator[tuple[int, list[Cell]]]:
    seen = 0
    for number, values in enumerate(page, start=1):
        seen += len(values) + 1
        refuse_if_too_many_cells(seen, label)
        end = len(values)
        while end and values[end - 1] in (None, ""):
            end -= 1
        if end:
            yield number, [as_cell(value) for value in values[:end]]
