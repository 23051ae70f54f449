"""One-step predictions of steps that a fit never saw, and their scores."""

import numpy as np
import pandas as pd

from commdyn.data.community import Community
from commdyn.posterior import Posterior
from commdyn.processes.predicting import predictor_of


def holdout_predictions(training: Posterior, whole: Community, seed: int = 1) -> pd.DataFrame:
    """By `time, group`, for each observed value of `whole` that comes after the training data.

    `observed`, `predicted` and `last_seen` are log abundances; `quantile` is where the first falls in the predictive
    distribution. `log_score` is the joint log density of a site's whole step, repeated in each of its rows. It is
    given the sites before it, so that the sites' scores sum to the step's. `training_correlation` is that between
    the group's one-step predictions and its values, in the steps that were fitted.
    """
    return predictor_of(training.model).holdout(training.thinned(1000), whole, np.random.default_rng(seed))


def holdout_scores(predictions: pd.DataFrame, interval: float = 0.9) -> dict[str, float]:
    """`correlation` is within each group and then averaged, as in Ovaskainen et al. (2017).

    `skill` is one less the ratio of the squared errors to those of the last value seen.
    """
    varying = predictions.groupby("group").filter(
        lambda rows: rows[["observed", "predicted"]].nunique().min() > 1
    )
    correlations = [rows["observed"].corr(rows["predicted"]) for _, rows in varying.groupby("group")]
    table = predictions.reindex(
        columns=["group", "observed", "predicted", "last_seen", "training_correlation"]
    )
    errors = (table[["predicted", "last_seen"]].sub(table["observed"], axis=0).dropna() ** 2).sum()
    return {
        "log_score": float(step_scores(predictions).sum()),
        "correlation": float(np.mean(correlations)) if correlations else np.nan,
        "rmse": float(np.sqrt(((predictions["observed"] - predictions["predicted"]) ** 2).mean())),
        "crps": float(predictions["crps"].mean()),
        "coverage": float(((predictions["quantile"] - 0.5).abs() <= interval / 2).mean()),
        "skill": float(1 - errors["predicted"] / errors["last_seen"]) if errors["last_seen"] else np.nan,
        "training_correlation": float(table.groupby("group")["training_correlation"].first().mean()),
    }


def step_scores(predictions: pd.DataFrame, by_knot: bool = False) -> pd.Series:
    """The log score of each step, summed over its sites. Those of a spatial model may be left `by_knot`."""
    scores = predictions.groupby([key for key in ("site", "time") if key in predictions])["log_score"].first()
    return scores if by_knot else scores.groupby("time").sum()


def lead(scores: pd.Series, other: pd.Series) -> tuple[float, float]:
    """The sum of the differences between two models' pointwise scores, and its standard error: NaN for one step."""
    if "time" in scores.index.names and len(scores) != len(other):  # Their knots differ, but not their steps.
        scores, other = (values.groupby("time").sum() for values in (scores, other))
    with np.errstate(invalid="ignore"):
        ahead = pd.Series(scores.to_numpy() - other.to_numpy())
        return float(ahead.sum()), float(np.sqrt(len(ahead) * ahead.var()))


def gain(scores: pd.DataFrame, other: pd.DataFrame) -> tuple[float, float]:
    """The lead in log score and its standard error over the steps, from two `loo` or two `holdout` tables."""
    first, second = (table["elpd"] if "elpd" in table else step_scores(table) for table in (scores, other))
    return lead(first, second)
