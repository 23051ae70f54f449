"""The forecasts of a study's training fits, on the scale that all methods share: `python held_out.py FOLDER`.

It runs under the commdyn that made the fits, and writes forecasts.csv as peers.py does. The model is chosen anew by
the training fits' own leave-one-out scores, since the choice in comparison.csv has seen the held-out steps.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import commdyn

REPEATS = 10


def given_positive(training, whole):
    """By `site, time, group`: the mean of the log, and the observed value's quantile, given that it is positive.

    Only positive values are scored. A model that takes zeros as missing predicts just those. One that explains the
    zeros does not, and its holdout.csv is of log(count + 1/2), or of a state that may lie below the limit.
    """
    from commdyn.data.observations import on_grid
    from commdyn.draws.resampling import as_observed, resample
    from commdyn.draws.series import step_labels
    from commdyn.filtering.filter import filtered, thinned_for_filter
    from commdyn.processes.held_out import held_out_rows
    from commdyn.processes.requirements import seen_by

    rng, seen, training = (
        np.random.default_rng(1),
        seen_by(training.model, whole),
        thinned_for_filter(training),
    )
    wanted = held_out_rows(training.community, seen)
    ahead, rows = filtered(training, seen, wanted), np.flatnonzero(wanted)

    def draw():
        z = ahead.draw(rng)
        if not training.model.latent:
            return z + training.community.mean_log_abundance.to_numpy()
        if not training.model.takes_zeros:
            return as_observed(training, seen, z, rng)
        samples = seen.samples[wanted[seen.samples.row]]
        means = samples.by_state(resample(training, samples, z, rng)) / samples.repeats
        return np.log(on_grid(seen, samples, np.where(means > 0, means, np.nan)))

    logs = np.concatenate(
        [draw()[:, :, rows].reshape(-1, len(rows) * len(seen.groups)) for _ in range(REPEATS)]
    )
    limit = np.tile(training.community.log_limit.to_numpy(), len(rows))
    observed = whole.abundance.to_numpy()[rows].ravel()
    labels = step_labels(seen, rows.repeat(len(seen.groups))).assign(group=np.tile(seen.groups, len(rows)))
    return labels.assign(**above_limit(logs, limit, np.log(np.where(observed > 0, observed, np.nan)), rng))


def above_limit(logs, limit, observed, rng):
    """From draws (draw, cell), in which a zero is NaN, or not above `limit`. A tie falls anywhere within its share."""
    logs = pd.DataFrame(logs).mask(logs <= limit + 1e-9)
    tied = np.isclose(logs, observed, rtol=0, atol=1e-9)
    below = ((logs < observed) & ~tied).sum() + rng.random(len(observed)) * tied.sum(axis=0)
    # Where no draw is positive, the least positive value is the forecast: the limit, or a count of one.
    return {
        "predicted": logs.mean().fillna(pd.Series(np.nan_to_num(limit))).to_numpy(),
        "quantile": (below / logs.count()).fillna(1).to_numpy(),
    }


def main(folder, short_chains):
    models = {
        path.parents[1].name: path for path in sorted(folder.glob("results/models/*/tables/holdout.csv"))
    }
    fits = {
        name: commdyn.load_posterior(path.parents[1] / "holdout/posterior.nc")
        for name, path in models.items()
    }
    if short_chains:  # They stand in for long ones, so their convergence must not decide.
        for fit in fits.values():
            fit.run["converged"] = True
    chosen, parts = commdyn.compare(fits).set_index("model")["chosen"], []
    for name, fit in fits.items():
        table = pd.read_csv(models[name], dtype={"site": str, "time": str})
        table["own_error"] = table["predicted"] - table["observed"]
        if fit.model.latent or fit.community.log_limit.notnull().any():
            whole = type(fit.community).load(folder / "results/data/community.nc")
            positive = given_positive(fit, whole).astype({"time": str})
            table = positive.merge(table.drop(columns=["predicted", "quantile"]), how="left")
        parts.append(table.assign(model=name, chosen=chosen[name]))
    pd.concat(parts).to_csv(folder / "forecasts.csv", index=False)


if __name__ == "__main__":
    main(Path(sys.argv[1]), "--short-chains" in sys.argv)
