"""On simulated data: how often 90% forecast intervals hold what follows, with the parameters estimated."""

import contextlib
import io
import warnings

import numpy as np

import commdyn
from commdyn.simulate.generic import random_community
from commdyn.simulate.truth import observe

FITTED, AHEAD, COMMUNITIES = 150, 12, 40


def covered(seed):
    """(step ahead, group). Future conditions are not given."""
    rng = np.random.default_rng(seed)
    truth = random_community(rng, steps=FITTED + AHEAD)
    table = observe(truth, rng)
    with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(io.StringIO()):
        community = commdyn.read(table[:FITTED], time="date", conditions=list(truth.conditions))
        posterior = commdyn.fit(community, sampler={"chains": 2, "draws": 250, "retries": 0})
    ahead, actual = commdyn.forecast(posterior, AHEAD), table[truth.groups][FITTED:].to_numpy().ravel()
    return ((ahead["lower"] <= actual) & (actual <= ahead["upper"])).to_numpy().reshape(AHEAD, -1)


if __name__ == "__main__":
    inside = np.array([covered(seed + 1) for seed in range(COMMUNITIES)])
    error = inside.mean(axis=(1, 2)).std(ddof=1) / np.sqrt(COMMUNITIES)
    print(f"Coverage over {COMMUNITIES} communities and {AHEAD} steps: {inside.mean():.3f} (SE {error:.3f})")
    print("By step:", inside.mean(axis=(0, 2)).round(2))
