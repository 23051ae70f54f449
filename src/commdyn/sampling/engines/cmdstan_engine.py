"""CmdStan through cmdstanpy 1.3 or 2: the same Stan files, compiled, with Stan's own warm-up."""

import shutil
import sys
import tempfile
from pathlib import Path

import cmdstanpy
import numpy as np

from commdyn.errors import CommdynError
from commdyn.sampling.engines.interface import STATISTICS, Draws, Plan, Problem, Progress, as_lists, relaying
from commdyn.sampling.engines.stanli_engine import Stanli, scattered_start

HOW_TO_GET_IT = (
    "Get it with `conda env create -f environment.yml` or `python -m cmdstanpy.install_cmdstan`, or point the "
    "environment variable CMDSTAN at a copy. Or set sampler.engine: stanli, which needs no compiler."
)


class CmdStan:
    def version(self) -> str:
        try:
            found = cmdstanpy.cmdstan_version() if cmdstanpy.cmdstan_path() else None
        except ValueError:
            found = None
        if found is None:
            raise CommdynError(f"sampler.engine is cmdstan, but CmdStan was not found. {HOW_TO_GET_IT}")
        number = ".".join(map(str, found))
        if found < (2, 37) and not cmdstanpy.__version__.startswith("1."):
            raise CommdynError(
                f"sampler.engine is cmdstan, but cmdstanpy {cmdstanpy.__version__} needs CmdStan 2.37 or later, "
                f"and this is {number}. {HOW_TO_GET_IT} To keep this CmdStan, install 'cmdstanpy<2'."
            )
        return f"CmdStan {number}"

    def compile(self, source: Path, folder: Path) -> None:
        self.version()
        # CmdStan builds beside the source, with a `make` that can't take spaces or most signs in a path.
        with tempfile.TemporaryDirectory() as scratch:
            copy = shutil.copytree(source.parent, Path(scratch, "stan")) / source.name
            built = cmdstanpy.CmdStanModel(
                stan_file=copy, stanc_options={"include-paths": [str(copy.parent)]}
            )
            folder.mkdir(parents=True, exist_ok=True)
            shutil.copy2(built.exe_file, _executable(folder, source.stem))
        Stanli().compile(source, folder)  # For the starts.

    def sample(
        self, folder: Path, problem: Problem, plan: Plan, progress: Progress
    ) -> tuple[Draws, dict[str, int]]:
        model = cmdstanpy.CmdStanModel(exe_file=_executable(folder, problem.program).resolve())
        warmup = max(plan.warmup or 0, 500)
        with tempfile.TemporaryDirectory() as scratch, relaying(progress):
            fit = model.sample(
                data=as_lists(problem.data),
                inits=scattered_start(folder, problem, plan.seed),
                chains=1,
                seed=plan.seed,
                iter_warmup=warmup,
                iter_sampling=plan.draws * plan.thin,
                adapt_delta=plan.target_acceptance,
                max_treedepth=plan.max_depth,
                output_dir=scratch,
                sig_figs=15,
                refresh=50,
                show_progress=False,
                show_console=True,
            )
            variables, statistics = fit.stan_variables(), fit.method_variables()
        draws = {name: variables[name] for name in problem.outputs if np.size(variables.get(name, []))}
        draws |= {ours: statistics[theirs][:, 0] for theirs, ours in STATISTICS.items()}
        counts = {"warmup": warmup, "divergences": int(draws["diverging"].sum())}
        return {name: values[:: plan.thin] for name, values in draws.items()}, counts


def installation() -> str:
    """The versions whose change calls for new fits. Where CmdStan is missing, compiling says how to get it."""
    try:
        return f"cmdstanpy {cmdstanpy.__version__}, {CmdStan().version()}"
    except CommdynError:
        return "none"


def _executable(folder: Path, program: str) -> Path:
    return folder / (f"{program}.exe" if sys.platform == "win32" else program)
