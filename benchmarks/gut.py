"""The held-out scores of the fits in gut.yaml, over all the held-out days and over parts of them."""

import sys
from pathlib import Path

import pandas as pd

from commdyn.analysis.holdout import holdout_scores
from commdyn.files import read_table

rows = {}
for path in sorted(Path(sys.argv[1]).glob("models/*/tables/holdout.csv")):
    table = read_table(path)
    parts = table.groupby((table["time"] - 101) // 25 * 25 + 101)
    by_part = {f"rmse from day {day}": holdout_scores(part)["rmse"] for day, part in parts}
    rows[path.parents[1].name] = holdout_scores(table) | by_part
print(pd.DataFrame(rows).round(3).to_string())
