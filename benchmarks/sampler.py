"""The smallest bulk ESS per CPU-second on the example's reduced model: commdyn, plain Stan and JAGS.

All have the same priors, and warm-up counts. Each peer's posterior means are set against commdyn's, to show that
it is the same posterior.
"""

import argparse
import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
import peers

from commdyn.analysis.mixing import rhat_and_ess
from commdyn.bundled import ROOT, stan_program
from commdyn.config.loading import load_settings
from commdyn.config.sampler import SamplerSettings
from commdyn.data.prepare import read_community
from commdyn.engines.chains import sample_chain
from commdyn.engines.interface import get_engine
from commdyn.models.assemble import merge_chains, pose_problem


def commdyn(model, community, seed):
    """The first attempt, with the default settings. Translating the Stan program counts too."""
    sampler, started = SamplerSettings(seed=seed).for_chain(), time.process_time()
    with tempfile.TemporaryDirectory() as folder:
        get_engine("stanli").compile(stan_program(model.program), Path(folder))
        problem = pose_problem(model, community)
        chains = [sample_chain(Path(folder), problem, sampler, 1, k + 1, lambda *_: None) for k in range(4)]
    draws = merge_chains(model, community, chains).draws
    return {name: draws[name].to_numpy() for name in peers.VARIABLES}, time.process_time() - started


def flat(draws):
    return np.concatenate(
        [draws[name].reshape(*draws[name].shape[:2], -1) for name in peers.VARIABLES], axis=2
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    seed = parser.parse_args().seed
    settings = load_settings(ROOT / "config" / "config.yaml")
    community = read_community(settings.data)
    runs = {
        "commdyn": lambda: commdyn(settings.models["reduced"], community, seed),
        "line-by-line Stan": lambda: peers.line_by_line(community, 2, 300, 1000, seed),
    }
    if shutil.which("jags"):
        runs["JAGS, latent"] = lambda: peers.jags("latent", community, 2, 300, 1200, seed)
        runs["JAGS, marginal"] = lambda: peers.jags("marginal", community, 2, 150, 400, seed)
    else:
        print("JAGS is not installed, so it is left out. Debian and Ubuntu have it as `jags`.")
    print(
        "| Sampler | Draws | CPU s | Smallest bulk ESS | ESS per CPU s | commdyn's lead | Largest gap in means, SDs |"
    )
    ours = None
    for name, run in runs.items():
        draws, seconds = run()
        values = flat(draws)
        ess = rhat_and_ess(values)[:, 1].min()
        ours = ours or (values, ess / seconds)
        gap = np.abs((values.mean(axis=(0, 1)) - ours[0].mean(axis=(0, 1))) / ours[0].std(axis=(0, 1))).max()
        size, lead = f"{values.shape[0]} × {values.shape[1]}", ours[1] / (ess / seconds)
        print(
            f"| {name} | {size} | {seconds:.1f} | {ess:.0f} | {ess / seconds:.3g} | {lead:.0f} | {gap:.2f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
