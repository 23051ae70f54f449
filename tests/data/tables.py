"""A small table with known content, and ways to write and read it."""

import csv
import io

import numpy as np
import pandas as pd

from commdyn.config.data import DataSettings
from commdyn.data.prepare import read_community

ROWS = 24
GROUPS = ["Daphnia", "Cyclops"]
DATES = pd.date_range("2010-01-04", periods=ROWS, freq="14D")


def clean():
    random = np.random.default_rng(1)
    return pd.DataFrame(
        {
            "Date": DATES.strftime("%Y-%m-%d"),
            "Daphnia": random.lognormal(7, 1, ROWS).round().astype(int),
            "Cyclops": random.lognormal(3, 1, ROWS).round(1),
            "Temp": random.normal(5, 4, ROWS).round(2),
        }
    )


def changed(column, row, value, frame=None):
    """The table with one cell changed. The user sees row 0 as row 2."""
    frame = (clean() if frame is None else frame).astype({column: object})
    frame.loc[row, column] = value
    return frame


def long(frame=None):
    frame = clean() if frame is None else frame
    return frame.melt(frame.columns.drop(GROUPS), GROUPS, "Species", "Count")


def text(frame=None, separator=",", **options):
    frame = clean() if frame is None else frame
    if separator == " ":
        options.setdefault("quoting", csv.QUOTE_NONNUMERIC)
    return frame.to_csv(index=False, sep=separator, lineterminator="\n", **options)


def workbook(**sheets):
    stream = io.BytesIO()
    with pd.ExcelWriter(stream, engine="openpyxl") as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name, index=False)
    return stream.getvalue()


def write(path, content):
    content = text(content) if isinstance(content, pd.DataFrame) else content
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read_file(path, content, **settings):
    settings.setdefault("groups", GROUPS)
    return read_community(DataSettings(file=write(path, content), **settings))


def said(community, level=None):
    return "\n".join(note.text for note in community.notes if level in (None, note.level))


def assert_is_clean(community, dates=DATES):
    assert community.groups == GROUPS
    assert community.time.tolist() == list(dates)
    np.testing.assert_allclose(community.abundance, clean()[GROUPS], rtol=1e-12)
