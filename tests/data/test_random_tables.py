"""Random tables, written in random forms, are read back as they were, or refused as ambiguous."""

import csv
import io
from dataclasses import dataclass

import numpy as np
import openpyxl
import pandas as pd
from data.tables import read_file, text, write
from hypothesis import given, settings
from hypothesis import strategies as st

from commdyn.cli.guessing import guess
from commdyn.errors import CommdynError

NAMES = [
    "NA",
    "NO",
    "Daphnia sp.",
    "Cératium",
    "Müller's vole",
    "a,b",
    "x;y",
    "Дафния",
    "水蚤",
    "$a$",
    "sp 2",
]
DATE_FORMS = {
    **dict.fromkeys(["%Y-%m-%d", "%Y/%m/%d %H:%M", "%d %B %Y", "%b %d, %Y", "%Y%m%d"]),
    **dict.fromkeys(["%d/%m/%Y", "%d.%m.%Y"], "day-first"),
    "%m/%d/%Y": "month-first",
}


@dataclass
class Truth:
    values: pd.DataFrame
    """A row for each date, with none skipped, and a column for each taxon."""
    decimals: int
    order: np.ndarray
    is_long: bool

    def rows(self, date, number):
        """The header and the rows, with dates and numbers as these functions write them."""
        taxa, shuffled = self.values.columns.tolist(), self.values.iloc[self.order]
        if self.is_long:
            cells = [
                [date(day), name, number(row[name])] for day, row in shuffled.iterrows() for name in taxa
            ]
            return [["Date", "Species", "Count"], *cells]
        return [["Date", *taxa], *([date(day), *map(number, row)] for day, row in shuffled.iterrows())]

    def read(self, path, content, **more):
        layout = {"taxon": "Species", "value": "Count"} if self.is_long else {}
        return read_file(path, content, groups=self.values.columns.tolist(), **layout, **more)

    def assert_equals(self, community):
        assert community.time.tolist() == self.values.index.tolist()
        np.testing.assert_allclose(community.abundance, self.values, rtol=1e-12)


@st.composite
def truths(draw):
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    taxa = draw(st.lists(st.sampled_from(NAMES), min_size=1, max_size=4, unique=True))
    start = pd.Timestamp("1970-01-01") + pd.Timedelta(days=draw(st.integers(0, 18_000)))
    step = draw(st.sampled_from(["1D", "7D", "14D", "MS", "YS"]))
    dates = pd.date_range(start, periods=draw(st.integers(12, 30)), freq=step)
    decimals, size = draw(st.integers(0, 4)), draw(st.sampled_from([1, 3, 7, 13]))
    values = (1 + random.lognormal(size, 1, (len(dates), len(taxa)))).round(decimals)
    values[2:-2:3][random.random(values[2:-2:3].shape) < 0.3] = draw(st.sampled_from([np.nan, 0]))
    frame = pd.DataFrame(values, dates, taxa)
    return Truth(frame, decimals, random.permutation(len(dates)), draw(st.booleans()))


@st.composite
def dressed(draw, rows):
    """The rows among titles, units, empty rows and columns, remarks and footnotes."""
    header, *body = rows
    if draw(st.booleans()):
        header = [f" {name.upper()} " for name in header]
    if draw(st.booleans()):
        header, body = [*header, "Notes"], [[*row, draw(st.sampled_from(["", "net torn"]))] for row in body]
    if draw(st.booleans()):
        body.insert(draw(st.integers(0, len(body))), [""] * len(header))
    units = [["", *["(n/L)"] * (len(header) - 1)]] * draw(st.booleans())
    table = (
        [["", *row] for row in [header, *units, *body]] if draw(st.booleans()) else [header, *units, *body]
    )
    titles = draw(st.sampled_from([[], [["Survey of 2010"]], [["Lake survey"], ["Made by the lab"], []]]))
    return [*titles, *table, *draw(st.sampled_from([[], [[], ["Source: our own counts"]]]))]


@settings(max_examples=150)
@given(truth=truths(), data=st.data())
def test_text_files_are_read_back(tmp_path_factory, truth, data):
    def pick(*options):
        return data.draw(st.sampled_from(options))

    form, mark, gap = pick(*DATE_FORMS), pick(".", ","), pick("", "NA", "n/a", "-", "-999")
    marks = str.maketrans({".": mark, ",": pick("", " ", "," if mark == "." else ".")})

    def number(value):
        return gap if np.isnan(value) else f"{value:,.{truth.decimals}f}".translate(marks)

    stream = io.StringIO()
    rows = data.draw(dressed(truth.rows(lambda day: day.strftime(form), number)))
    quoting = pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL)
    csv.writer(
        stream, delimiter=pick(*",;\t"), lineterminator=pick("\n", "\r\n", "\r"), quoting=quoting
    ).writerows(rows)
    is_western = max(stream.getvalue()) <= "ÿ"
    content = stream.getvalue().encode(
        pick("utf-8", "utf-8-sig", "utf-16", "cp1252" if is_western else "utf-8")
    )

    path = tmp_path_factory.getbasetemp() / "random.csv"
    decided = {"time_format": DATE_FORMS[form], "decimal": mark, "missing": [-999]}
    truth.assert_equals(truth.read(path, content, **decided))
    try:
        community = truth.read(path, content, missing=[-999])
    except CommdynError as error:
        assert "Set data.time_format" in str(error) or "Set data.decimal" in str(error)
    else:
        if not any("set data.decimal" in note.text for note in community.notes):
            truth.assert_equals(community)


@settings(max_examples=25)
@given(truth=truths(), data=st.data())
def test_workbooks_are_read_back(tmp_path_factory, truth, data):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    rows = truth.rows(lambda day: day.to_pydatetime(), lambda value: None if np.isnan(value) else value)
    for row in data.draw(dressed(rows)):
        book.active.append(row)
    book.save(stream)
    truth.assert_equals(truth.read(tmp_path_factory.getbasetemp() / "random.xlsx", stream.getvalue()))


@settings(max_examples=150)
@given(
    edits=st.lists(st.tuples(st.floats(0, 1), st.integers(0, 40), st.text(',;"\n\t -./<%09eé', max_size=4)))
)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(tmp_path_factory, edits):
    content = text()
    for place, removed, added in edits:
        start = int(place * len(content))
        content = content[:start] + added + content[start + removed :]
    try:
        community = guess(write(tmp_path_factory.getbasetemp() / "damaged.csv", content), []).read()
    except CommdynError as error:
        assert "damaged.csv" in str(error) or "data." in str(error)
    else:
        assert np.isfinite(community.mean_log_abundance).all()
