"""What was done to the data."""

from commdyn.results.content import Cell, Part, Topic, long_table, pictures
from commdyn.results.study import Study

STATUSES = {
    "observed": "Observed",
    "missing": "Missing",
    "zero": "Zero, no logarithm",
    "censored": "Zero, censored",
    "shifted": "Zero, shifted",
}


def data(study: Study) -> Topic:
    community = study.community
    cells = community.table()
    counts = cells.groupby(["group", "status"], sort=False).size().unstack(fill_value=0).loc[community.groups]
    statuses = [status for status in dict.fromkeys([*STATUSES, *counts.columns]) if status in counts]
    table = long_table(
        "The steps of each group.",
        ["Group", *(STATUSES.get(status, status) for status in statuses)],
        ([group, *(Cell(f"{row[status]:,}") for status in statuses)] for group, row in counts.iterrows()),
        "data/community.csv",
    )
    part = Part([], pictures=pictures(study.figures, "abundance", "covariates"), tables=[table])
    return Topic("data", "What was done to the data", [note.text for note in study.notes], [part])


TOPICS = [data]
