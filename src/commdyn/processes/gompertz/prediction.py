"""What a Gompertz fit predicts: forecasts, and steps that it never saw."""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from commdyn.data.community import Community
from commdyn.draws.last_state import inputs_at, last_states
from commdyn.draws.resampling import as_observed
from commdyn.draws.series import step_labels, transition_of
from commdyn.filtering.belief import Normal
from commdyn.filtering.densities import log_density
from commdyn.filtering.filter import filtered, predictions, thinned_for_filter
from commdyn.filtering.scores import change_densities, thinned_for_scores
from commdyn.model.structure import HANDFUL
from commdyn.model.terms.continuation import covariates_ahead
from commdyn.posterior import Posterior
from commdyn.processes.held_out import held_out_rows, mixture_scores, simulated_scores, with_baselines
from commdyn.processes.requirements import seen_by

__all__ = ["change_densities", "holdout", "paths", "thinned_for_scores"]


def paths(
    posterior: Posterior,
    site: str | None,
    time: pd.Index,
    given: pd.DataFrame | None,
    rng: np.random.Generator,
) -> np.ndarray:
    community, past = posterior.community, last_states(posterior, site, rng)
    conditions, resources = covariates_ahead(community, site, time, given, past[0].shape[:2], rng)
    x, f = inputs_at(posterior, time, conditions, resources, seed=int(rng.integers(2**32)))
    return (
        transition_of(posterior)
        .at_site(community.site_numbers[site])
        .project(past, x, f, community.bounds, rng)
    )


def holdout(training: Posterior, whole: Community, rng: np.random.Generator) -> pd.DataFrame:
    community = training.community
    if training.model.latent:
        table = _latent_holdout(thinned_for_filter(training), whole := seen_by(training.model, whole), rng)
    else:
        table = _exact_holdout(training, whole, rng)
    # Only a mean is needed of the fitted steps, for which few draws are enough.
    fitted = filtered(training.thinned(40), community).mean[:, :, community.transitions]
    return with_baselines(table, whole, community, fitted)


def _latent_holdout(training: Posterior, whole: Community, rng: np.random.Generator) -> pd.DataFrame:
    """The log score is of all of a step's samples."""
    held_out = held_out_rows(training.community, whole)
    rows, ahead = np.flatnonzero(held_out), filtered(training, whole, held_out)
    simulated = as_observed(training, whole, ahead.draw(rng), rng)[:, :, rows]
    return simulated_scores(whole, rows, ahead.log_density[..., rows], simulated, rng)


def _exact_holdout(training: Posterior, whole: Community, rng: np.random.Generator) -> pd.DataFrame:
    level = training.community.mean_log_abundance.to_numpy()
    z = whole.log_abundance.to_numpy() - level
    wanted = held_out_rows(training.community, whole) & np.isfinite(z).any(axis=1)
    scores, densities, many = {}, {}, len(level) > HANDFUL
    for each in predictions(training, whole, wanted):
        row, ahead = each.row, each.ahead()
        scores[row] = _scores(z[row], ahead.mean, ahead.sd(rng), rng)
        densities[row] = _as_one_draw(z[row], *each.in_turn) if many else each.log_density()
    if not scores:
        return pd.DataFrame()
    rows = np.array(sorted(scores))
    joint = mixture_scores(whole, rows, np.column_stack([densities[row] for row in rows]))
    columns = {name: np.array([scores[row][name] for row in rows]) for name in scores[rows[0]]}
    columns |= {name: columns[name] + level for name in ("observed", "predicted")}
    table = step_labels(whole, rows.repeat(len(level))).assign(
        group=np.tile(whole.groups, len(rows)),
        **{name: values.ravel() for name, values in columns.items()},
        log_score=joint.repeat(len(level)),
        row=rows.repeat(len(level)),
    )
    return table.dropna(subset="observed").reset_index(drop=True)


def _as_one_draw(z: np.ndarray, predicted: Normal, freedom: np.ndarray | None) -> np.ndarray:
    """(1). The log density of a row's seen values under one distribution with the mean and covariance of all draws.

    In many dimensions no draw comes near enough to the observation, and the mixture's estimate is far too low for
    any model with uncertain coefficients.
    """
    covariance, typical = predicted.covariance, None
    if freedom is not None:
        # Near 2 degrees of freedom the covariance is vast, while the scale is well known.
        typical = np.median(freedom)
        covariance = covariance * ((1 - 2 / freedom) / (1 - 2 / typical))[:, None, None]
    covariance = covariance.mean(axis=0) + np.cov(predicted.mean.T)
    residual = z - predicted.mean.mean(axis=0, keepdims=True)
    return log_density(residual, covariance, np.zeros(residual.shape), np.isfinite(residual), typical)


def _scores(
    observed: np.ndarray, mean: np.ndarray, sd: np.ndarray, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    """For a mixture of normals. Its CRPS is E|X − y| − E|X − X′| / 2, with X′ from another draw."""
    mean, sd = mean.reshape(-1, len(observed)), sd.reshape(-1, len(observed))
    other = rng.permutation(len(mean))
    apart = _mean_size(mean - mean[other], np.hypot(sd, sd[other]))
    return {
        "observed": observed,
        "predicted": mean.mean(axis=0),
        "quantile": ndtr((observed - mean) / sd).mean(axis=0),
        "crps": (_mean_size(mean - observed, sd) - apart / 2).mean(axis=0),
    }


def _mean_size(mean: np.ndarray, sd: np.ndarray) -> np.ndarray:
    """The mean absolute value of a normal."""
    return sd * np.sqrt(2 / np.pi) * np.exp(-0.5 * (mean / sd) ** 2) + mean * (2 * ndtr(mean / sd) - 1)
