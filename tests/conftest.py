import os
from pathlib import Path

import pytest
from hypothesis import settings

from commdyn.bundled import stan_program
from commdyn.config.model import ModelSettings
from commdyn.config.sampler import SamplerSettings
from commdyn.errors import CommdynError
from commdyn.pipeline import triggers
from commdyn.sampling.engines.registry import get_engine
from commdyn.sampling.fitting import fit_model

PROGRAMS = sorted(path.stem for path in stan_program("gompertz").parent.glob("*.stan"))

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--require-cmdstan", action="store_true", help="Fail, and don't skip, without CmdStan.")


@pytest.fixture(scope="session")
def shared_data():
    """The folder of published data sets, which is not part of the repository."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("needs the published data sets in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def stanli_folder(tmp_path_factory):
    """The Stan programs, compiled once."""
    folder = tmp_path_factory.mktemp("stanli")
    for program in PROGRAMS:
        get_engine("stanli").compile(stan_program(program), folder)
    return folder


@pytest.fixture(scope="session")
def cmdstan_folder(request):
    """Where CmdStan's programs are kept between runs. `cmdstan_build` puts them there."""
    try:
        get_engine("cmdstan").version()
    except CommdynError:
        if request.config.getoption("--require-cmdstan"):
            raise
        pytest.skip("needs CmdStan; `make test-cmdstan` installs it")
    return request.config.cache.mkdir("cmdstan")


@pytest.fixture(scope="session")
def cmdstan_build(request, cmdstan_folder):
    """Compiles a program, unless neither it nor CmdStan has changed since the last run."""

    def build(program):
        made_from = triggers.stan(program, "cmdstan")
        if request.config.cache.get(f"cmdstan/{program}", None) != made_from:
            with pytest.MonkeyPatch.context() as patch:
                # Optimising would only add to the wait. Conda's -O2 in CPPFLAGS would override CmdStan's O.
                patch.setenv("O", "0")
                patch.setenv("CPPFLAGS", f"{os.environ.get('CPPFLAGS', '')} -O0 -U_FORTIFY_SOURCE")
                get_engine("cmdstan").compile(stan_program(program), cmdstan_folder)
            request.config.cache.set(f"cmdstan/{program}", made_from)
        return cmdstan_folder

    return build


@pytest.fixture(scope="session")
def quick_fit(stanli_folder):
    """One short attempt: enough for a posterior mean, not for the convergence checks."""

    def fit(community, draws=300, seed=1, **model):
        sampler = SamplerSettings(chains=2, draws=draws, retries=0, seed=seed)
        return fit_model(ModelSettings(**model), community, sampler, compiled=stanli_folder)

    return fit
