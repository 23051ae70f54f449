"""Columns of names, such as taxa and sites, in which one name may be typed in several ways."""

import numpy as np
import pandas as pd

from commdyn.data.cells import as_text, fold
from commdyn.data.table import Table
from commdyn.data.wording import listing, names, quoted


def names_in(table: Table, column: int, sample: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Each row's position in a list of names.

    Spellings that differ only in letter case are one name, unless rows with the same `sample` have both.
    """
    raw, cells = table.distinct(column)
    spelt, spellings = pd.factorize(np.array([as_text(cell) for cell in cells], dtype=object))
    codes = spelt[raw]
    families = pd.factorize(np.array([fold(name) for name in spellings], dtype=object))[0]
    if families.max() + 1 == len(spellings):
        return codes, spellings.tolist()
    pairs = pd.DataFrame({"sample": sample, "name": codes}).drop_duplicates()
    pairs["family"] = families[pairs["name"]]
    distinct = set(pairs.loc[pairs.duplicated(["sample", "family"]), "family"])
    usual: dict[int, int] = {}
    for i in np.argsort(-np.bincount(codes), kind="stable"):
        usual.setdefault(families[i], i)
    target = np.array([i if family in distinct else usual[family] for i, family in enumerate(families)])
    if merged := [
        f"{quoted(spellings[i])} as {quoted(spellings[j])}" for i, j in enumerate(target) if i != j
    ]:
        table.note(f"Names that differ only in letter case were read as one: {listing(merged)}.")
    if distinct:
        table.warn(
            f"{table.label}, column {quoted(table.names[column])}: "
            f"{names(spellings[np.isin(families, list(distinct))])} differ only in letter case, but occur at "
            "the same time, so they were kept apart. If they are the same, spell them alike."
        )
    codes, kept = pd.factorize(target[codes])
    return codes, spellings[kept].tolist()
