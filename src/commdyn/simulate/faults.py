"""Studies that each have one known fault, or none, to put the trust checks to the test."""

from dataclasses import replace

import numpy as np
import pandas as pd

from commdyn.config.data import DataSettings
from commdyn.data.community import YEAR_DAYS, Community
from commdyn.data.prepare import read_community
from commdyn.errors import CommdynError, suggestion
from commdyn.simulate.generic import random_community
from commdyn.simulate.truth import Truth, observe, weather

FAULTS = [
    "none",
    "season",
    "trend",
    "autocorrelation",
    "heavy_tails",
    "typing_error",
    "sampling_error",
    "narrow_range",
]


def faulty_study(fault: str, seed: int, groups: int = 3, steps: int = 200) -> Community:
    """Weekly samples, 5% of them missing, of a random community whose log abundances have SDs near 1."""
    if fault not in FAULTS:
        raise CommdynError(f'There is no fault "{fault}". {suggestion(fault, FAULTS)}')
    rng = np.random.default_rng(seed)
    truth = random_community(rng, groups, steps, conditions=1)
    swing = 0.3 if fault == "narrow_range" else 2.0
    truth = replace(truth, C=truth.C * swing**2, beta=truth.beta * swing)
    if fault == "sampling_error":
        G = -0.2 * np.eye(groups)
        truth = replace(truth, G=G, r=G @ np.linalg.solve(truth.G, truth.r), C=truth.C / 2)
    table = observe(_with_hidden_driver(truth, fault, rng), rng, missing=0.05)
    if fault == "sampling_error":
        # A third of the variance is error, which takes an autocorrelation of 0.8 down to 0.54.
        sd = 0.7 * np.log(table[truth.groups]).std().to_numpy()
        table[truth.groups] *= np.exp(rng.normal(0, sd, (len(table), groups)))
    if fault == "typing_error":
        table.loc[rng.choice(table.dropna().index[1:-1]), truth.groups[0]] *= 1000
    settings = {"file": "simulated.csv", "time": "date", "groups": truth.groups, "conditions": "condition_1"}
    return read_community(DataSettings.model_validate(settings), frame=table)


def _with_hidden_driver(truth: Truth, fault: str, rng: np.random.Generator) -> Truth:
    """A condition that the study doesn't record, with as much variance as the environment."""
    steps, sd = len(truth.conditions), np.sqrt(np.diag(truth.C))
    first = sd * (np.arange(len(sd)) == 0)
    if fault == "season":
        # Each group peaks six weeks after the one before.
        angle = 2 * np.pi * 7 / YEAR_DAYS * np.arange(steps)
        lag = 2 * np.pi * 42 / YEAR_DAYS * np.arange(len(sd))
        drivers = [(np.cos(angle), sd * np.cos(lag)), (np.sin(angle), sd * np.sin(lag))]
    elif fault == "trend":
        drivers = [(np.arange(steps, dtype=float), first)]
    elif fault == "autocorrelation":
        drivers = [(weather(steps, rng), effect) for effect in np.diag(sd)]
    elif fault == "heavy_tails":
        drivers = [(rng.standard_t(3, steps), first)]
    else:
        return truth
    if fault in ("autocorrelation", "heavy_tails"):
        # The driver takes the place of most of a group's own noise.
        kept = np.where(sum(effect for _, effect in drivers) > 0, 0.3, 1)
        truth = replace(truth, C=truth.C * np.outer(kept, kept))
    series, effects = zip(*drivers, strict=True)
    hidden = pd.DataFrame(np.column_stack(series), index=truth.conditions.index).add_prefix("hidden_")
    return replace(
        truth, conditions=truth.conditions.join(hidden), beta=np.column_stack([truth.beta, *effects])
    )
