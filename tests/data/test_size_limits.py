import gzip
import io
import zipfile

import numpy as np
import pandas as pd
from data.tables import ROWS, clean, text, workbook

from commdyn.data import limits


def test_a_file_past_the_limit_is_refused(commdyn, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as stream:
        stream.truncate(limits.FILE_BYTES + 1)
    code, _, error = commdyn("check", "huge.csv")
    assert (code, "huge.csv: the file is larger than the limit of 250 MB" in error) == (2, True)


def test_files_that_unpack_past_the_limit_are_refused(refusal, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", limits.MEGABYTE)
    book = io.BytesIO(workbook(Data=clean()))
    with zipfile.ZipFile(book, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", " " * limits.MEGABYTE)
    assert "workbook unpacks to more than the limit of 1 MB" in refusal(book.getvalue())
    assert "file unpacks to more than the limit of 1 MB" in refusal(gzip.compress(text().encode() * 2000))


def test_one_very_wide_row_cannot_fill_the_memory(refusal):
    assert "limit of 25,000,000 cells" in refusal(text() + "1,2\n" * 3000 + "1," * 10_000)


def test_too_many_groups_are_refused(refusal):
    frame = pd.DataFrame({"Year": 2010, "Species": [f"s{i}" for i in range(limits.GROUPS + 1)], "Count": 1})
    assert "501 groups are more than the limit" in refusal(frame, groups=None, taxon="Species", value="Count")


def test_too_many_steps_are_refused(refusal):
    frame = clean().assign(Date=[f"{year}-06-01" for year in 1800 + 9 * np.arange(ROWS)])
    assert "more than the limit of 50,000. Set a longer data.step" in refusal(frame, step="1 day")


def test_a_text_condition_with_too_many_levels_is_refused(refusal):
    frame = clean().assign(Temp=[f"{i} degrees" for i in range(ROWS)])
    assert "24 different texts" in refusal(frame, conditions="Temp")
