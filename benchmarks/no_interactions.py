"""Which of `none` and `drivers` is chosen on communities without interactions, with the default sampler.

Arguments: the species, and the number of communities. They are those of the simulation study.
"""

import sys
import tempfile
from pathlib import Path

from commdyn.analyses.choice.comparison import crossed_comparison
from commdyn.bundled import stan_program
from commdyn.config.sampler import SamplerSettings
from commdyn.sampling.engines.registry import get_engine
from commdyn.simulate.crossing import fit_simulated

groups, replicates = sys.argv[1:]
with tempfile.TemporaryDirectory() as scratch:
    get_engine("stanli").compile(stan_program("gompertz"), Path(scratch))
    for replicate in range(1, int(replicates) + 1):
        design = {"groups": groups, "steps": "100", "truth": "none", "replicate": replicate}
        fits = [
            fit_simulated(design, name, SamplerSettings(retries=0), Path(scratch))
            for name in ("none", "drivers")
        ]
        columns = [
            "replicate",
            "model",
            "converged",
            "chosen",
            "chosen_by",
            "elpd_diff",
            "diff_se",
            "holdout_diff",
            "holdout_diff_se",
        ]
        print(
            crossed_comparison(fits)[columns].round(2).to_string(index=False, header=replicate == 1),
            flush=True,
        )
