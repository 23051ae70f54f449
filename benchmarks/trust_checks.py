"""How often each trust check fires, on simulated studies with its fault and without it.

    python benchmarks/trust_checks.py [--seeds 10] [--keep FOLDER]

Exits with 1 if a check fires on fewer than 8 in 10 of its faulty studies, or on more than 1 in 10 clean ones.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import pandas as pd

from commdyn.analyses.interactions.tables import interactions
from commdyn.analyses.partition.tables import partition
from commdyn.analyses.trust.agreement import agreement_tables
from commdyn.analyses.trust.power import power_tables
from commdyn.analyses.trust.tables import trust_tables
from commdyn.bundled import stan_program
from commdyn.config.model import ModelSettings
from commdyn.model.prior_draws import prior_draws
from commdyn.posterior import load_posterior
from commdyn.processes.assemble import merge_chains, pose_problem
from commdyn.sampling.chains import sample_chain
from commdyn.sampling.engines.registry import get_engine
from commdyn.simulate.faults import faulty_study
from commdyn.simulate.refits import refit
from commdyn.storage.files import read_table, write_table

SAMPLER = {"engine": "stanli", "seed": 1, "draws": 300, "warmup": None}
REPLICATES = 5
MODELS = {
    "reduced": ModelSettings(),
    "baseline": ModelSettings(interactions="none"),
    "seasonal": ModelSettings(season=1),
    "dogmatic": ModelSettings(priors={"density_mean": -0.1, "density_sd": 0.04}),
}

# For each case: its data, its models with the one to check first, and the checks that must fire.
CASES = {
    "clean": ("none", ["reduced", "baseline", "seasonal"], []),
    "wrong prior": ("none", ["dogmatic"], ["priors"]),
    "narrow range": ("narrow_range", ["reduced"], ["chance_split"]),
    "season": ("season", ["reduced", "seasonal"], ["season", "signs", "shares"]),
    "trend": ("trend", ["reduced"], ["trend"]),
    "autocorrelation": ("autocorrelation", ["reduced"], ["autocorrelation"]),
    "heavy tails": ("heavy_tails", ["reduced"], ["heavy_tails"]),
    "typing error": ("typing_error", ["reduced"], ["influential_steps"]),
    "sampling error": ("sampling_error", ["reduced"], ["sampling_error"]),
    "15 steps": ("none", ["reduced"], ["power"]),
    "600 steps": ("none", ["reduced"], []),
}
# The power study is run on these. Its fault is a short series, so its clean case is a long one.
STEPS = {"15 steps": 15, "600 steps": 600}


def fit(folder, fault, steps, model, seed):
    path = folder / f"{fault}-{steps}-{model}-{seed}.nc"
    if not path.exists():
        community = faulty_study(fault, seed, steps=steps)
        problem = pose_problem(MODELS[model], community)
        chains = [sample_chain(folder, problem, SAMPLER, 1, chain, lambda *_: None) for chain in (1, 2)]
        merge_chains(MODELS[model], community, chains).save(path)
    return load_posterior(path)


def power(folder, posterior, steps, seed):
    path = folder / f"{steps}-refits-{seed}.csv"
    if not path.exists():
        sampler = SAMPLER | {"seed": seed, "draws": 200}
        write_table(pd.concat(refit(posterior, folder, sampler, 1, k + 1) for k in range(REPLICATES)), path)
    return power_tables(read_table(path))["power_verdict"]


def verdicts(folder, case, seed):
    fault, models, _ = CASES[case]
    fits = {model: fit(folder, fault, STEPS.get(case, 200), model, seed) for model in models}
    first = fits[models[0]]
    tables = [trust_tables(first, prior_draws(first.model, first.community))["trust"]]
    if len(fits) > 1:
        by_model = [{name: table(one) for name, one in fits.items()} for table in (interactions, partition)]
        tables.append(agreement_tables(*by_model)["agreement"])
    if case in STEPS:
        tables.append(power(folder, first, STEPS[case], seed))
    print(f"{case}, seed {seed}", file=sys.stderr)
    return pd.concat(tables).assign(case=case, seed=seed)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=10, help="use the seeds from 1 to this")
    parser.add_argument("--keep", type=Path, help="keep the fits and verdicts here, and reuse the fits")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder, seeds = arguments.keep or Path(scratch), range(1, arguments.seeds + 1)
        get_engine("stanli").compile(stan_program("gompertz"), folder)
        table = pd.concat(verdicts(folder, case, seed) for case in CASES for seed in seeds)
        write_table(table, folder / "verdicts.csv")
    table["fired"] = table["grade"].isin(["caution", "problem"])
    fired = table.pivot_table("fired", "check", "case", aggfunc="sum", sort=False).astype("Int64")
    print(f"Studies, of {len(seeds)}, in which each check fired:\n{fired.to_string()}")
    rate = fired / len(seeds)
    alarms = rate[["clean", "600 steps"]].max(axis=1)
    failures = [f"{check} fires on clean data" for check in rate.index[alarms > 0.1]]
    for case, (_, _, targets) in CASES.items():
        failures += [f"{check} misses {case}" for check in targets if rate.loc[check, case] < 0.8]
    print("\n".join(failures) or "Every check finds its fault, and is quiet without it.")
    return int(bool(failures))


if __name__ == "__main__":
    sys.exit(main())
