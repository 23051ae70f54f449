"""The simulation study of Ovaskainen et al. (2017): each structure fitted to data from each."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from commdyn.analyses.choice.holdout import holdout_predictions
from commdyn.analyses.choice.loo import loo
from commdyn.analyses.structures.selection import selection
from commdyn.config.data import DataSettings
from commdyn.config.model import ModelSettings
from commdyn.config.sampler import SamplerSettings
from commdyn.config.simulation import STRUCTURES, Structure
from commdyn.data.prepare import read_community
from commdyn.posterior import SAMPLE
from commdyn.sampling.fitting import fit_model
from commdyn.simulate.generic import random_community
from commdyn.simulate.truth import observe

VALIDATION = 100


def fit_simulated(
    design: Mapping[str, str], structure: Structure, sampler: SamplerSettings, compiled: Path
) -> dict[str, pd.DataFrame]:
    """Simulate the table that `groups, steps, truth, replicate` name, and fit a structure to all but its end.

    Gives the fit's `loo` and `holdout` tables, and one row of its `recovery` of the interaction matrix.
    """
    groups, steps, replicate = (int(design[key]) for key in ("groups", "steps", "replicate"))
    number = [str(name) for name in STRUCTURES].index(design["truth"])
    rng = np.random.default_rng([sampler.seed, groups, steps, number, replicate])
    truth = random_community(rng, groups, steps + 1 + VALIDATION, 0, 0, STRUCTURES[number], demographic=False)
    table, data = observe(truth, rng), DataSettings(file=Path("simulated"), time=["date"])
    model = ModelSettings.model_validate({"interactions": structure, "demographic": False})
    posterior = fit_model(model, read_community(data, table, holdout=VALIDATION), sampler, compiled=compiled)

    G, others = posterior.draws["G"].mean(SAMPLE).to_numpy(), ~np.eye(groups, dtype=bool)
    included = selection(posterior)["probability"]
    recovery = {
        "groups": groups,
        "steps": steps,
        "truth": design["truth"],
        "replicate": replicate,
        "model": structure,
        "converged": posterior.run["converged"],
        "parameters": posterior.run["parameters"],
        "matrix_correlation": np.corrcoef((G + np.eye(groups)).ravel(), (truth.G + np.eye(groups)).ravel())[
            0, 1
        ],
        "links_rmse": np.sqrt(((G - truth.G)[others] ** 2).mean()),
        "links_included": (included > 0.5).mean() if len(included) else np.nan,
    }
    holdout = holdout_predictions(posterior, read_community(data, table))
    return {"recovery": pd.DataFrame([recovery]), "loo": loo(posterior), "holdout": holdout}
