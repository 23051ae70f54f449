"""The default structure for many species, on simulated communities. Name studies as NAME or NAME:REPLICATES.

- shared: 36 species over 40 steps share ten axes of noise, and don't interact;
- drivers: 30 species over 100 steps interact through two drivers, and are fitted with every structure;
- hmsc: the same, fitted by Hmsc too. HMSC_RSCRIPT names an Rscript that has it.

Fits have the default chains and no retry. Each predicts 100 more steps from its posterior mean.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from commdyn.analyses.partition.tables import shares
from commdyn.config.data import DataSettings
from commdyn.config.model import ModelSettings
from commdyn.config.sampler import SamplerSettings
from commdyn.data.prepare import read_community
from commdyn.draws.mixing import rhat_and_ess
from commdyn.sampling.fitting import fit_model
from commdyn.simulate.generic import random_community

HELD_OUT, BURN_IN, FIRST_SEED = 100, 20, 101


def sharing_noise(rng):
    loading = 0.3 * rng.standard_normal((36, 10))
    return -0.5 * np.eye(36), loading @ loading.T + 0.16 * np.eye(36), 40


def with_drivers(rng):
    truth = random_community(rng, 30, conditions=0, interactions="drivers", demographic=False)
    return truth.G, truth.C, 100


def simulated(design, seed):
    """The true `G`, the community to fit, and the centred log abundances of all the steps."""
    G, C, steps = design(rng := np.random.default_rng(seed))
    z = [np.zeros(len(G))]
    for noise in rng.multivariate_normal(z[0], C, BURN_IN + steps + HELD_OUT, method="cholesky"):
        z.append(z[-1] + G @ z[-1] + noise)
    table = pd.DataFrame(z[BURN_IN:]).add_prefix("species_").rename_axis("step").reset_index()
    training = read_community(
        DataSettings(file="simulated", time="step", scale="log"), table, holdout=HELD_OUT
    )
    return G, training, z[BURN_IN:] - training.mean_log_abundance.to_numpy()


def commdyn(interactions, training, z):
    fit = fit_model(ModelSettings(interactions=interactions), training, SamplerSettings(retries=0))
    share = shares(fit)["share"].sel({"method": "exact", "component": "interspecific"}).mean()
    more = {"converged": float(fit.run["converged"]), "interactions, %": 100 * float(share)}
    return fit.draws["a"].to_numpy(), fit.draws["G"].to_numpy(), more


def hmsc(structure, training, z):
    n, script = z.shape[1], Path(__file__).parent / "peers" / "hmsc.R"
    with tempfile.TemporaryDirectory() as scratch:
        pd.DataFrame(z[:-HELD_OUT], columns=training.groups).to_csv(Path(scratch, "z.csv"), index=False)
        subprocess.run(
            [os.environ.get("HMSC_RSCRIPT", "Rscript"), script, scratch, structure], check=True, timeout=3600
        )
        draws = np.loadtxt(Path(scratch, "draws.csv"), delimiter=",").reshape(4, -1, n + n * n)
    return draws[..., :n], draws[..., n:].reshape(4, -1, n, n).mT - np.eye(n), {}


def scored(program, structure, truth, training, z):
    started = sum(os.times()[:4])
    a, G, more = program(structure, training, z)
    seconds, flat = sum(os.times()[:4]) - started, G.reshape(*G.shape[:2], -1)
    mixing, a, G = rhat_and_ess(flat[..., np.ptp(flat, axis=(0, 1)) > 0]), a.mean((0, 1)), G.mean((0, 1))
    before, after = z[-HELD_OUT - 1 : -1], z[-HELD_OUT:]
    predicted = before + a + before @ G.T
    return {
        "fit": f"{program.__name__}, {structure or 'default'}",
        "CPU s": seconds,
        "least ESS in G": mixing[:, 1].min(),
        "largest R-hat in G": mixing[:, 0].max(),
        "RMSE of G": np.sqrt(((G - truth) ** 2).mean()),
        "held-out RMSE": np.sqrt(((predicted - after) ** 2).mean()),
        "correlation": pd.DataFrame(predicted).corrwith(pd.DataFrame(after)).mean(),
        **more,
    }


STUDIES = {
    "shared": (sharing_noise, [(commdyn, None)]),
    "drivers": (with_drivers, [(commdyn, name) for name in (None, "none", "full", "sparse")]),
    "hmsc": (with_drivers, [(commdyn, None), (hmsc, "drivers"), (hmsc, "full")]),
}

if __name__ == "__main__":
    for study in sys.argv[1:] or STUDIES:
        name, _, replicates = study.partition(":")
        (design, fits), rows = STUDIES[name], []
        for seed in range(FIRST_SEED, FIRST_SEED + int(replicates or 5)):
            data = simulated(design, seed)
            for fit in fits:
                rows.append(scored(*fit, *data))
                print(
                    pd.DataFrame(rows[-1:], index=[seed]).round(4).to_string(header=len(rows) == 1),
                    flush=True,
                )
        print(pd.DataFrame(rows).groupby("fit", sort=False).mean().round(4).to_string(), flush=True)
