"""Which models get the figures of what a fit implies. Every model gets the tables."""

import pandas as pd


def deciding_columns(comparison: pd.DataFrame) -> tuple[str, str]:
    """The difference that decided the choice, and its standard error."""
    by_holdout = comparison["chosen_by"].iloc[0] == "holdout"
    return ("holdout_diff", "holdout_diff_se") if by_holdout else ("elpd_diff", "diff_se")


def ranked(comparison: pd.DataFrame) -> list[str]:
    """The chosen model, then those that converged, then the rest; each from the best predictions down."""
    keys = ["chosen", "converged", deciding_columns(comparison)[0]]
    return list(comparison.sort_values(keys, ascending=False)["model"])
