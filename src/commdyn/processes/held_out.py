"""What the processes share in scoring steps that a fit never saw."""

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from commdyn.data.community import Community
from commdyn.draws.series import rows_by_step, step_labels
from commdyn.errors import CommdynError
from commdyn.model.terms.sites import sites_in_fit

MOST_JOINT = 12


def held_out_rows(training: Community, whole: Community) -> np.ndarray:
    """(time). True at the fitted changes of `whole` that come after their site's training data."""
    ends = np.zeros(len(training.series), dtype=int)
    ends[training.site_of] = np.arange(len(training.time))
    site = sites_in_fit(training, whole)
    return (site >= 0) & (whole.time > training.time[ends[site]]) & whole.fitted.to_numpy()


def mixture_scores(whole: Community, rows: np.ndarray, density: np.ndarray) -> np.ndarray:
    """Each row's log score given the rows before it in its step, from their log densities (draw, row).

    The draws are mixed once for each step, so the scores of its sites sum to their joint one. No one draw suits many
    sites at once, and that score would be far too low. But their intercepts are nearly independent, so each site then
    has a mixture of its own.
    """
    if len(whole.sites) > MOST_JOINT:
        return np.asarray(logsumexp(density, axis=0) - np.log(len(density)))
    scores = np.empty(len(rows))
    for step in rows_by_step(whole, rows):
        own = np.searchsorted(rows, step)
        so_far = logsumexp(density[:, own].cumsum(axis=1), axis=0)
        scores[own] = np.diff(so_far, prepend=np.log(len(density)))
    return scores


def simulated_scores(
    whole: Community, rows: np.ndarray, density: np.ndarray, simulated: np.ndarray, rng: np.random.Generator
) -> pd.DataFrame:
    """Scores of these rows, from their log densities (…, row) and simulations of them (…, row, group)."""
    y = whole.log_abundance.to_numpy()
    observed, simulated = y[rows].ravel(), simulated.reshape(-1, y[rows].size)
    draws, n = len(simulated), len(whole.groups)
    # Counts tie with their simulations, and a tie falls anywhere within its share.
    tied = np.isclose(simulated, observed, rtol=0, atol=1e-9)
    apart = (
        2
        * (np.sort(simulated, axis=0) * (2 * np.arange(draws) - draws + 1)[:, None]).sum(axis=0)
        / (draws * (draws - 1))
    )
    table = step_labels(whole, np.repeat(rows, n)).assign(
        group=np.tile(whole.groups, len(rows)),
        observed=observed,
        predicted=simulated.mean(axis=0),
        quantile=((simulated < observed) & ~tied).mean(axis=0)
        + rng.random(len(observed)) * tied.mean(axis=0),
        crps=np.abs(simulated - observed).mean(axis=0) - apart / 2,
        log_score=np.repeat(mixture_scores(whole, rows, density.reshape(draws, -1)), n),
        row=np.repeat(rows, n),
    )
    return table.dropna(subset=["observed", "predicted"]).reset_index(drop=True)


def with_baselines(
    table: pd.DataFrame, whole: Community, training: Community, fitted: np.ndarray
) -> pd.DataFrame:
    """Add the last value seen, and how well the predictions (chain, draw, change, group) did in `training`."""
    if table.empty:
        raise CommdynError(
            "holdout: the held-out steps have nothing observed to predict. Hold out more steps."
        )
    site = np.zeros(len(whole.time)) if whole.site is None else whole.site.to_numpy()
    last = pd.DataFrame(whole.log_abundance.to_numpy()).groupby(site).ffill().groupby(site).shift().to_numpy()
    cells = table.pop("row").to_numpy(), pd.Index(whole.groups).get_indexer(table["group"])
    observed = pd.DataFrame(training.log_abundance.to_numpy()[training.transitions])
    correlation = pd.DataFrame(fitted.mean(axis=(0, 1))).corrwith(observed).to_numpy()
    return table.assign(last_seen=last[cells], training_correlation=correlation[cells[1]])
