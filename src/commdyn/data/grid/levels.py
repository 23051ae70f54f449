"""Steps whose samples were taken under different levels of a condition, as before and after a treatment."""

import numpy as np
import pandas as pd

from commdyn.data.files.cells import as_text
from commdyn.data.grid.rows import Samples
from commdyn.data.grid.timeline import Timeline
from commdyn.data.wording import count, listing, quoted
from commdyn.errors import CommdynError

MOST_NAMED = 3


def check_levels(
    samples: Samples, column: int, values: np.ndarray, timeline: Timeline, has_levels: bool, step_given: bool
) -> None:
    """Name the samples that a step averages across levels. `values` are (row of the table, contrast).

    A condition that switches once and for good is a treatment, whether text or dose. A step that was only inferred
    may not join the two sides of that switch.
    """
    step = timeline.rows(samples.sites.codes, timeline.grid.cells(samples.times))
    level = np.unique(np.nan_to_num(values), axis=0, return_inverse=True)[1].ravel()
    rows = pd.DataFrame(
        {"site": samples.sites.codes, "time": samples.times.values, "step": step, "level": level}
    )
    rows = rows[(step >= 0) & ~np.isnan(values).any(axis=1)].drop_duplicates().sort_values(["site", "time"])
    by_site = rows.groupby("site")["level"]
    switches = by_site.diff().fillna(0).ne(0)
    lasting = switches.groupby(rows["site"]).sum().max() <= 1 and by_site.size().median() >= 4
    mixed = rows[rows.groupby("step")["level"].transform("nunique") > 1]
    if mixed.empty or not (has_levels or lasting):
        return
    table = samples.table
    steps = [
        listing(
            f"row {table.rows[k]} ({quoted(as_text(table.cells[k, column]))} at {samples.times.text(time)})"
            for k, time in own.drop_duplicates("level")["time"].items()
        )
        for _, own in mixed[mixed["step"].isin(mixed["step"].unique()[:MOST_NAMED])].groupby("step")
    ]
    total = mixed["step"].nunique()
    text = (
        f"{table.label}, column {quoted(table.names[column])}: samples with different levels share a step of the grid, "
        f"in {count(total, 'step')}: {'; '.join(steps)}{'; and more' if total > len(steps) else ''}."
    )
    if mixed.duplicated(["site", "time"]).any():
        table.warn(
            f"{text} They were averaged. If they are of different plots, name the column of those in data.site."
        )
        return
    way_out = "Remove the samples on one side of the switch from those steps, or set a data.step that keeps them apart."
    if lasting and not step_given:
        raise CommdynError(f"{text} Their mean would mix before with after. {way_out}")
    table.warn(f"{text} They were averaged, which blurs the effect of this condition. {way_out}")
