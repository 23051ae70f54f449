"""The held-out scores of the gut fits, and whether what a model adds to the baseline still holds on those days."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from commdyn.analyses.choice.holdout import holdout_scores
from commdyn.storage.files import read_table

for results in map(Path, sys.argv[1:]):
    tables = {
        path.parents[1].name: read_table(path) for path in sorted(results.glob("models/*/tables/holdout.csv"))
    }
    baseline, rows = tables["none"], {}
    for name, table in tables.items():
        added, left = (values - baseline["predicted"] for values in (table["predicted"], table["observed"]))
        slope = np.polyfit(added, left, 1)[0] if added.any() else np.nan
        rows[name] = holdout_scores(table) | {"slope of the baseline's errors on what it adds": slope}
    print(f"Days {baseline['time'].min()} to {baseline['time'].max()}")
    print(pd.DataFrame(rows).round(3).to_string())
