"""commdyn against other programs, each in a fresh process, on the example's community without its resources.

All fit 351 steps, with priors that shrink alike where they have any, and predict 100 more.
Name programs to run only those. BENCH_SEED chooses the simulated data.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from peers.fit import HERE, VARIABLES

from commdyn.analyses.choice.holdout import holdout_predictions, holdout_scores
from commdyn.config.data import DataSettings
from commdyn.config.model import ModelSettings
from commdyn.data.prepare import read_community
from commdyn.draws.mixing import rhat_and_ess
from commdyn.model.terms.predictors import predictors
from commdyn.posterior import SAMPLE, Posterior
from commdyn.processes.requirements import resolve
from commdyn.simulate.station_l4 import station_l4
from commdyn.simulate.truth import observe

HELD_OUT = 100
PROGRAMS = dict.fromkeys(["commdyn", "line_by_line", "pymc", "varmax", "jags"], sys.executable)
PROGRAMS["pymc"] = os.environ.get("PYMC_PYTHON", "build/peers/bin/python")


def simulated(seed):
    """The truth, the community to fit, and the whole of it."""
    rng = np.random.default_rng(seed)
    truth = station_l4(rng)
    conditions = pd.concat([truth.conditions, truth.conditions.iloc[-104:].iloc[:HELD_OUT]])
    conditions.index = pd.date_range(conditions.index[0], periods=len(conditions), freq="7D")
    truth = replace(truth, K=truth.K[:, :0], conditions=conditions, resources=conditions[[]])
    table, data = (
        observe(truth, rng, 0.05),
        DataSettings(file="simulated", time="date", conditions=list(conditions)),
    )
    return truth, read_community(data, table, holdout=HELD_OUT), read_community(data, table)


def cold_run(program, folder):
    """Its results and wall seconds, with no cache of compiled code. nutpie needs Numba, and no C compiler."""
    caches = {"NUMBA_CACHE_DIR": str(folder), "PYTENSOR_FLAGS": f"base_compiledir={folder},cxx="}
    started = time.monotonic()
    process = subprocess.Popen([PROGRAMS[program], HERE / "fit.py", program, folder], env=os.environ | caches)
    if process.wait():
        sys.exit(f"{program} failed.")
    return dict(np.load(folder / "draws.npz")), time.monotonic() - started


def log_score(draws, training, whole):
    model, dims = (
        resolve(ModelSettings(), training),
        {"G": ["source"], "C": ["source"], "beta": ["condition"]},
    )
    variables = xr.Dataset(
        {name: ((*SAMPLE, "group", *dims.get(name, [])), draws[name]) for name in VARIABLES}
    )
    posterior = Posterior(variables, variables[["a"]], training, predictors(model, training), model)
    return holdout_scores(holdout_predictions(posterior, whole))["log_score"]


def main():
    truth, training, whole = simulated(int(os.environ.get("BENCH_SEED", "1")))
    z, x = (
        (training.log_abundance - training.mean_log_abundance).to_numpy(),
        training.scaled_conditions.to_numpy(),
    )
    assert training.fitted[1:].all(), "the peers' programs take one unbroken series"
    print(
        "| Program | Draws | Smallest ESS | Cold run, s | To ESS 400, s | ESS per CPU s | MB | RMSE of G | Log score |"
    )
    for program in sys.argv[1:] or PROGRAMS:
        if not shutil.which("jags" if program == "jags" else PROGRAMS[program]):
            print(f"| {program} | not installed |")
            continue
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            training.save(folder / "community.nc")
            np.savez(
                folder / "data.npz", n=z.shape[1], T=len(z), Q=x.shape[1], z=z, x=x, spread=training.spread
            )
            found, wall = cold_run(program, folder)
        chains, draws = found["a"].shape[:2]
        speed = f"| | {wall:.1f} | |"
        if found["warmup"]:
            flat = np.concatenate([found[name].reshape(chains, draws, -1) for name in VARIABLES], axis=2)
            ess = rhat_and_ess(flat)[:, 1].min()
            # The kept draws' part of the time is scaled to an ESS of 400. The start and the warm-up stay.
            to_400 = wall + found["seconds"] * draws / (draws + found["warmup"]) * (400 / ess - 1)
            speed = (
                f"{chains} × {draws} | {ess:.0f} | {wall:.1f} | {to_400:.1f} | {ess / found['seconds']:.3g}"
            )
        error = np.sqrt(((found["G"].mean(axis=(0, 1)) - truth.G) ** 2).mean())
        score = log_score(found, training, whole)
        print(
            f"| {program} | {speed} | {found['megabytes']:.0f} | {error:.4f} | {score:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
