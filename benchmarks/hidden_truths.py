"""Studies on simulated data: the bias from sampling error, the neutrality test, and Ricker models against each other.

Each fit is one attempt of two chains: enough for a posterior mean or a verdict.
"""

import argparse
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import commdyn
from commdyn.analyses.choice.holdout import holdout_predictions, holdout_scores
from commdyn.analyses.choice.loo import loo
from commdyn.analyses.neutrality.tables import neutrality_tables
from commdyn.bundled import stan_program
from commdyn.config.data import DataSettings
from commdyn.config.model import ModelSettings
from commdyn.config.sampler import SamplerSettings
from commdyn.data.prepare import read_community
from commdyn.sampling.engines.registry import get_engine
from commdyn.sampling.fitting import fit_model
from commdyn.simulate.generic import random_community
from commdyn.simulate.neutral import neutral_community
from commdyn.simulate.ricker import ricker_community
from commdyn.simulate.sampling import sample_table
from commdyn.simulate.truth import observe

NOISES = ["growth", "capacity", "both"]


def bias(fit, rng):
    """Two groups with B[i,i] = 0.8 and a process SD of 0.4, sampled twice at each of 300 steps with an SD of 0.7."""
    truth = random_community(rng, groups=2, steps=300, conditions=0, demographic=False)
    truth = replace(truth, G=-0.2 * np.eye(2), r=np.full(2, 0.6), C=0.16 * np.eye(2))
    table = sample_table(observe(truth, rng), truth.groups, "lognormal", rng, 2, 0.7)[0]
    community = commdyn.read(table, time="date", replicate="replicate")
    for law in ("exact", "lognormal"):
        G = fit(community, observation=law, demographic=False).draws["G"].to_numpy()
        for draws in 1 + np.linalg.diagonal(G).reshape(-1, 2).T:
            lower, upper = np.quantile(draws, [0.05, 0.95])
            yield {"case": law, "B[i,i]": draws.mean(), "90% interval holds 0.8": lower < 0.8 < upper}


def neutrality(fit, rng):
    """25 species and 25 steps, sampled at a rate of 0.3, with an immigration rate of 0.15."""
    for noise in (0.0, 0.5):
        table = neutral_community(rng, environment=noise)[0]
        posterior = fit(commdyn.read(table.loc[:, table.nunique() > 1], time="step"), process="neutral")
        yield {
            "case": f"environmental SD {noise}",
            "rejected": neutrality_tables(posterior)["neutrality_verdict"]["rejected"].item(),
            **{name: float(posterior.draws[f"typical_{name}"].median()) for name in "qm"},
        }


def ricker(fit, rng):
    """One group. DIC is of 80 steps, and the forecast error of the next 40, one step ahead."""
    for truth in NOISES:
        table = ricker_community(rng, 1, 120, truth)[0]
        whole, training = (
            read_community(DataSettings(file="-", time="step"), table, holdout=n) for n in (0, 40)
        )
        fits = {noise: fit(training, process="ricker", noise_in=noise) for noise in NOISES}
        dic = {noise: loo(posterior)["dic"].sum() for noise, posterior in fits.items()}
        for noise, posterior in fits.items():
            scores = holdout_scores(holdout_predictions(posterior, whole))
            yield {
                "case": f"truth {truth}, fitted {noise}",
                "lowest DIC": dic[noise] == min(dic.values()),
                "DIC above the truth's model": dic[noise] - dic[truth],
                **{name: scores[name] for name in ("rmse", "crps")},
            }


STUDIES = {
    "bias": (bias, ["gompertz", "latent"]),
    "neutrality": (neutrality, ["neutral"]),
    "ricker": (ricker, ["ricker"]),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=STUDIES)
    parser.add_argument("--seeds", type=int, nargs=2, default=[101, 110], help="the first and the last")
    arguments = parser.parse_args()
    warnings.filterwarnings("ignore", "Some groups are mostly zero")
    study, programs = STUDIES[arguments.study]
    with tempfile.TemporaryDirectory() as folder:
        for program in programs:
            get_engine("stanli").compile(stan_program(program), Path(folder))

        def fit(community, **model):
            sampler = SamplerSettings(chains=2, draws=300, retries=0)
            return fit_model(ModelSettings(**model), community, sampler, compiled=Path(folder))

        seeds = range(arguments.seeds[0], arguments.seeds[1] + 1)
        rows = [row for seed in seeds for row in study(fit, np.random.default_rng(seed))]
    print(f"{study.__doc__} Means over {len(seeds)} data sets:")
    print(pd.DataFrame(rows).groupby("case", sort=False).mean().round(3).to_string())


if __name__ == "__main__":
    main()
