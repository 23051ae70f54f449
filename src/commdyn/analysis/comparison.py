"""Which model the data support: the simplest that predicts within one standard error of the best."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from commdyn.analysis.holdout import holdout_scores, step_scores
from commdyn.errors import CommdynError

PARETO_K = 0.7
"""Above this, importance sampling can't stand in for a refit."""

DOUBTFUL = 0.05
"""With more than this share of a model's steps above it, held-out scores decide, where there are any."""

HOLDOUT = ["log_score", "correlation", "rmse", "crps", "coverage"]


@dataclass(frozen=True)
class Scored:
    """What is known of one model's predictions."""

    loo: pd.DataFrame
    parameters: float
    converged: bool
    holdout: pd.DataFrame | None = None
    holdout_converged: bool = True


def comparison(models: Mapping[str, Scored], interval: float = 0.9) -> pd.DataFrame:
    """A row for each model. Differences are from the best; one that didn't converge is chosen only if none did."""
    first = next(iter(models.values())).loo
    for name, model in models.items():
        if not np.array_equal(model.loo["time"], first["time"]):
            raise CommdynError(
                f"{name} was fitted to other observations than the first model. Use the same data."
            )
    table = pd.DataFrame([_row(name, model, interval) for name, model in models.items()]).set_index("model")
    by_holdout = all(model.holdout is not None for model in models.values())
    by_holdout &= bool((table["high_k"] > DOUBTFUL * table["steps"]).any())
    eligible = table["converged"] | (not table["converged"].any())
    refitted = eligible & np.array([model.holdout_converged for model in models.values()])
    eligible = refitted if by_holdout and refitted.any() else eligible
    table[["elpd_diff", "diff_se"]] = _differences({k: m.loo["elpd"] for k, m in models.items()}, eligible)
    held = {name: step_scores(model.holdout) for name, model in models.items() if model.holdout is not None}
    table[["holdout_diff", "holdout_diff_se"]] = _differences(held, eligible) if held else np.nan

    difference, se = ("holdout_diff", "holdout_diff_se") if by_holdout else ("elpd_diff", "diff_se")
    close = table[eligible & (table[difference] >= -table[se])]
    chosen = close.sort_values(["parameters", difference], ascending=[True, False]).index[0]
    table = table.assign(
        chosen=table.index == chosen, chosen_by="holdout" if by_holdout else "loo"
    ).reset_index()
    leading = [
        "model",
        "chosen",
        "elpd",
        "elpd_diff",
        "diff_se",
        "dic",
        *(f"holdout_{name}" for name in HOLDOUT),
    ]
    return table[[*leading, *(column for column in table if column not in leading)]]


def _row(name: str, model: Scored, interval: float) -> dict[str, object]:
    loo = model.loo
    scores = (
        dict.fromkeys(HOLDOUT, np.nan) if model.holdout is None else holdout_scores(model.holdout, interval)
    )
    return {
        "model": name,
        "elpd": loo["elpd"].sum(),
        "dic": loo["dic"].sum(),
        "p_loo": (loo["lpd"] - loo["elpd"]).sum(),
        "steps": len(loo),
        "high_k": int((~(loo["pareto_k"] <= PARETO_K)).sum()),
        "parameters": model.parameters,
        "converged": model.converged,
    } | {f"holdout_{score}": value for score, value in scores.items()}


def _differences(pointwise: Mapping[str, pd.Series], eligible: pd.Series) -> np.ndarray:
    """(model, 2). Each total less the best, and the standard error of that difference over the steps."""
    scores = pd.DataFrame({name: values.to_numpy() for name, values in pointwise.items()})
    behind = scores.sub(scores[scores.sum()[eligible].idxmax()], axis=0)
    return np.column_stack([behind.sum(), np.sqrt(len(behind) * behind.var().fillna(0))])


def crossed_comparison(fits: Iterable[Mapping[str, pd.DataFrame]]) -> pd.DataFrame:
    """A row for each fit of the simulation study: its `recovery`, and its place among the fits of the same table.

    The choice disregards convergence, so that short chains can stand in for long ones; `converged` is kept.
    """
    tables: dict[tuple, dict[str, Mapping[str, pd.DataFrame]]] = {}
    for fit in fits:
        row = fit["recovery"].iloc[0]
        tables.setdefault(tuple(row[["groups", "steps", "truth", "replicate"]]), {})[row["model"]] = fit
    parts = []
    for models in tables.values():
        recovery = pd.concat(fit["recovery"] for fit in models.values())
        scored = {
            name: Scored(fit["loo"], fit["recovery"]["parameters"].item(), True, fit["holdout"])
            for name, fit in models.items()
        }
        parts.append(
            recovery.merge(comparison(scored).drop(columns=["converged", "parameters", "steps"]), on="model")
        )
    return pd.concat(parts, ignore_index=True)
