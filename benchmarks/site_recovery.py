"""What is recovered from simulated schemes of many sites. Name the studies to run:

- short: the error in the feedback h with few steps at each site, against two other ways to treat the intercepts;
- spread: the SDs that site_variation finds, where the sites differ and where they don't;
- alarms: how often adapt and the checks of the residuals see a fault that isn't there.
"""

import sys
import tempfile
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

from commdyn.adapt.choices import choices
from commdyn.analyses.interface import Request
from commdyn.analyses.trust.tables import tabulate
from commdyn.bundled import stan_program
from commdyn.config.data import DataSettings
from commdyn.config.model import ModelSettings
from commdyn.config.sampler import SamplerSettings
from commdyn.data.prepare import read_community
from commdyn.model import first_states
from commdyn.model.site_means import within_sites
from commdyn.sampling.engines.registry import get_engine
from commdyn.sampling.fitting import fit_model
from commdyn.simulate.sites import monitoring_scheme


def scheme(seed, **design):
    table, truth = monitoring_scheme(np.random.default_rng(seed), **design)
    conditions = [name for name in table if name.startswith("condition")]
    data = DataSettings(file=Path("simulated"), time=["year"], site="site", conditions=conditions)
    return read_community(data, table), truth.groupby("parameter")["value"].apply(np.array)


def fitted(community, compiled, chains=2, draws=250, **model):
    sampler = SamplerSettings(chains=chains, draws=draws, retries=0)
    return fit_model(ModelSettings(demographic=False, **model), community, sampler, compiled=compiled)


def free_intercepts(community):
    """G by least squares within the sites."""
    y, rows = community.log_abundance.to_numpy(), community.transitions
    terms = within_sites(community, np.hstack([y[rows - 1], community.conditions.to_numpy()[rows]]))
    return np.linalg.lstsq(terms, y[rows] - y[rows - 1])[0][: y.shape[1]].T


def short(compiled):
    rows = []
    for sites, steps, seeds in [(12, 6, 12), (40, 6, 8), (300, 5, 5), (300, 10, 5)]:
        for seed in range(seeds):
            community, truth = scheme(seed, sites=sites, steps=steps)
            G, true = (
                np.concatenate(fitted(community, compiled).draws["G"].to_numpy()),
                truth["G"].reshape(4, 4),
            )
            with patch.object(first_states, "FEWEST_SITES", sites + 1):
                unrelated = (
                    fitted(community, compiled, draws=100).draws["G"].mean(["chain", "draw"]).to_numpy()
                )
            lower, upper = np.quantile(G, [0.05, 0.95], axis=0)
            held, means = (
                (lower < true) & (true < upper),
                [free_intercepts(community), unrelated, G.mean(axis=0)],
            )
            errors = [np.diag(true - mean).mean() for mean in means]
            rows.append([sites, steps, *errors, np.diag(held).mean(), held[~np.eye(4, dtype=bool)].mean()])
    names = ["sites", "steps", "free", "unrelated", "commdyn", "h covered", "links covered"]
    table = pd.DataFrame(rows, columns=names).groupby(names[:2])
    return table.mean().assign(se=table["commdyn"].sem(), tables=table.size())


def spread(compiled):
    rows = []
    for variation, seeds in [(0.0, [0, 1]), (0.1, [2])]:
        for seed in seeds:
            community = scheme(seed, sites=100, groups=3, conditions=1, site_variation=variation)[0]
            posterior = fitted(community, compiled, chains=4, draws=1000, site_variation=True)
            G, beta = (
                np.concatenate(posterior.draws[name].to_numpy()) for name in ("G_site_sd", "beta_site_sd")
            )
            own = np.eye(3, dtype=bool)
            for effect, draws in [("h", G[:, own]), ("links", G[:, ~own]), ("beta", beta[..., 0])]:
                ends = np.quantile(draws, [0.5, 0.05, 0.95], axis=0).mean(axis=1)
                rows.append([variation, effect, *ends, posterior.run["converged"]])
    return (
        pd.DataFrame(rows, columns=["truth", "effect", "median", "lower", "upper", "converged"])
        .groupby(["truth", "effect"])
        .mean()
    )


def alarms(compiled):
    plain = {"trend": "none", "delays": 1, "density": "log", "tails": "normal", "demographic": False}
    rows = []
    for sites, steps in [(300, 6), (300, 20)]:
        for seed in range(5):
            community = scheme(seed, sites=sites, steps=steps)[0]
            chosen = {each.key: each.value for each in choices(ModelSettings(), set(), community)}
            trust = tabulate(fitted(community, compiled), Request())["trust"].set_index("check")["grade"]
            fired = {f"adapt: {key}": chosen[key] != value for key, value in plain.items()}
            rows.append({"sites": sites, "steps": steps, **fired, **trust.isin(["caution", "problem"])})
    return pd.DataFrame(rows).groupby(["sites", "steps"]).sum().T


if __name__ == "__main__":
    studies = {study.__name__: study for study in (short, spread, alarms)}
    if not sys.argv[1:] or set(sys.argv[1:]) - set(studies):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        get_engine("stanli").compile(stan_program("gompertz"), Path(folder))
        for name in sys.argv[1:]:
            print(studies[name](Path(folder)).round(3).to_string(), flush=True)
