"""Held-out steps under the models whose predictions are not mixtures of normals: hidden states, and Ricker's."""

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from commdyn.analysis import ricker
from commdyn.analysis.latent.filtering import filtered, thinned_for_filter
from commdyn.analysis.latent.resampling import as_observed
from commdyn.analysis.series import step_labels
from commdyn.data.community import Community
from commdyn.posterior import Posterior


def simulated_holdout(training: Posterior, whole: Community, rng: np.random.Generator) -> pd.DataFrame:
    """The table of `holdout_predictions`. `whole` is the model's own view, and the log score is of all its samples."""
    held_out = np.zeros(len(whole.time), dtype=bool)
    for site in training.community.series:
        held_out |= whole.at(site) & (whole.time > training.community.time[training.community.at(site)][-1])
    kept, y = held_out[whole.transitions], whole.log_abundance.to_numpy()
    rows = whole.transitions[kept]
    if training.model.latent:
        training = thinned_for_filter(training)
        ahead = filtered(training, whole)
        density, simulated = (
            ahead.log_density[..., rows],
            as_observed(training, whole, ahead.draw(rng), rng)[:, :, rows],
        )
    else:
        density, simulated = (
            ricker.step_densities(training, whole)[..., kept],
            ricker.next_steps(training, y[rows - 1], rng),
        )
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
        log_score=np.repeat(logsumexp(density, axis=(0, 1)) - np.log(draws), n),
    )
    return table.dropna(subset=["observed", "predicted"]).reset_index(drop=True)
