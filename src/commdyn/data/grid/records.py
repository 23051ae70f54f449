"""From rows that record individuals, or parts of a count, to one value for each sample and taxon."""

from dataclasses import replace

import numpy as np
import pandas as pd

from commdyn.config.base import as_list
from commdyn.config.data import DataSettings, parse_step
from commdyn.data.files.cells import fold, refuse_if_too_many_cells
from commdyn.data.files.table import Table
from commdyn.data.grid.rows import Samples
from commdyn.data.grid.steps import Schedule, choose_grid
from commdyn.data.grid.surveys import find_surveys
from commdyn.data.roles.spellings import names_in
from commdyn.data.roles.times import Times
from commdyn.data.vocabulary import words
from commdyn.data.wording import count


def counted_together(samples: Samples, settings: DataSettings) -> Samples:
    """Give one date to the records of each survey, or of each step if the dates are not those of samples.

    A day with no record has no row, so a mean over the days would be too high. Samples that the settings tell
    apart keep their dates.
    """
    told_apart = settings.replicate or settings.sample_id or settings.effort or settings.coordinates
    if (
        samples.times.kind != "dates"
        or told_apart
        or (settings.step and parse_step(settings.step) == (1, "day"))
    ):
        return samples
    days = samples.times.values
    if surveys := find_surveys(days):
        samples.table.note(
            f"The dates form {count(len(surveys.first), 'survey')} of a few days. The rows of each were counted "
            "together, at its middle day."
        )
        return replace(samples, times=Times(surveys.dated(days), "dates"))
    if settings.step and are_scattered(samples.times):
        distinct = np.unique(days)
        schedule = Schedule(Times(distinct, "dates"), np.ones(len(distinct) - 1, dtype=bool))
        cells = choose_grid(schedule, settings.step, "").cells(samples.times)
        samples.table.note(
            "Many days have only one or two records, so those of each step were counted together."
        )
        middles = pd.Series(days).groupby(cells).transform("median").to_numpy()
        return replace(samples, times=Times(np.floor(middles), "dates"))
    return samples


def are_scattered(times: Times) -> bool:
    """Whether the dates are those of chance records: uneven, in no surveys, and often with only one or two."""
    days, records = np.unique(times.values, return_counts=True)
    if times.kind != "dates" or len(days) < 20 or (records <= 2).mean() < 0.2 or find_surveys(days):
        return False
    gaps = np.diff(days)
    return bool(np.median(gaps) <= 2 or (np.abs(gaps / np.median(gaps) - 1) > 0.3).mean() > 0.4)


def sample_of_rows(samples: Samples, settings: DataSettings, more: list[int]) -> np.ndarray:
    """A number for each row, equal within one sample. `more` holds further columns that tell samples apart."""
    table, sample = samples.table, samples.visit
    named = [table.column(name, "replicate") for name in as_list(settings.replicate)]
    for column in named + [table.column(name, "sample_id") for name in settings.sample_id]:
        codes, labels = names_in(table, column, samples.visit)
        sample = pd.factorize(sample * len(labels) + codes)[0]
    return table.combinations(more, sample)


def stated_absences(table: Table) -> np.ndarray:
    """True of the rows in which Darwin Core's `occurrenceStatus` says that the taxon was not found."""
    for column, name in enumerate(table.names):
        if words(name) == ["occurrence", "status"] or fold(name) == "occurrencestatus":
            codes, cells = table.distinct(column)
            absent = [fold(cell) in ("absent", "not detected", "notdetected") for cell in cells]
            return np.array(absent)[codes]
    return np.zeros(len(table), dtype=bool)


def summed(records: pd.DataFrame, sample: np.ndarray) -> pd.DataFrame:
    """`row, taxon, value`, with the first row of each taxon in each sample standing for them all."""
    keys = [sample[records["row"]], records["taxon"].to_numpy()]
    sums = records.groupby(keys, sort=False).agg(
        row=("row", "first"), taxon=("taxon", "first"), value=("value", "sum")
    )
    return sums.reset_index(drop=True)


def warn_of_lacking_parts(table: Table, records: pd.DataFrame, sample: np.ndarray) -> None:
    """A sum is too low if some of its rows have no value."""
    lacking = records["value"].isna()
    if not lacking.any():
        return
    known = records["value"].groupby([sample[records["row"]], records["taxon"].to_numpy()]).transform("count")
    if len(rows := records["row"][lacking & (known > 0)]):
        table.warn(
            f"In {count(len(rows), 'case')}, starting with row {table.rows[rows.min()]}, a part of a count has no "
            "value, and the other parts were summed. Fill it in, or empty the others too."
        )


def absences(
    table: Table, records: pd.DataFrame, sample: np.ndarray, was_sampled: np.ndarray, taxa: list[int]
) -> pd.DataFrame:
    """A record of zero for each taxon with no row in a sample that was taken.

    `was_sampled` is True of the rows that show a sample to have been taken. A row with no value is not an absence.
    """
    numbers, first = np.unique(sample[was_sampled], return_index=True)
    refuse_if_too_many_cells(len(numbers) * len(taxa), f"{table.label}, with a row for each sample and taxon")
    listed = np.zeros((sample.max() + 1, len(taxa)), dtype=bool)
    listed[sample[records["row"]], pd.Index(taxa).get_indexer(records["taxon"])] = True
    which, taxon = np.nonzero(~listed[numbers])
    return pd.DataFrame(
        {"row": np.flatnonzero(was_sampled)[first][which], "taxon": np.array(taxa)[taxon], "value": 0.0}
    )


def report_absences(table: Table, settings: DataSettings, absent: int, has_zeros: bool) -> list[str]:
    """Note what was done about the absent rows, and give the sentence for the methods."""
    text = f"In {count(absent, 'case')}, a taxon has no row in a sample that was taken."
    if not absent:
        return []
    if settings.absent_is_zero:
        table.note(
            f"{text} Those were filled with zeros; if it was not sought there, set data.absent: missing."
        )
        return [
            f"A taxon with no record in a sample that was taken was set to zero ({count(absent, 'case')})."
        ]
    (table.note if has_zeros or settings.absent else table.warn)(
        f"{text} That was read as missing, not as zero, so its means are of the samples that hold it. If it was "
        "sought and not found, set data.absent: zero."
    )
    return [f"A taxon with no record in a sample was taken as missing ({count(absent, 'case')})."]
