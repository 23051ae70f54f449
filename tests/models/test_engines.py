"""One suite for both engines."""

from dataclasses import replace

import cmdstanpy
import numpy as np
import pytest
import surveys
from known import at_sites, mean, read, sampled, sd, simulated

from commdyn.config.model import ModelSettings
from commdyn.config.sampler import SamplerSettings
from commdyn.errors import CommdynError
from commdyn.processes.assemble import pose_problem
from commdyn.sampling.approximation import approximate
from commdyn.sampling.chains import sample_chain
from commdyn.sampling.engines.interface import Plan, as_lists
from commdyn.sampling.engines.registry import get_engine
from commdyn.sampling.engines.stanli_engine import scattered_start
from commdyn.sampling.fitting import fit_model
from commdyn.simulate.ricker import ricker_community
from commdyn.simulate.sites import monitoring_scheme

MODELS = {
    "limited": {"resources": True, "optional_resources": ["resource_1"]},
    "drivers": {"interactions": "drivers", "noise": "factor", "demographic": False},
    "terms": {"delays": 2, "tails": "student", "trend": "smooth", "density": "linear"},
    "synchrony": {"synchrony": True},
    "summed": {"demographic": False, "delays": 2},
    "varying": {"site_variation": True},
    "lognormal": {"observation": "lognormal", "sampling_error": 0.2},
    "ricker": {"process": "ricker"},
    "overdispersed": {"observation": "overdispersed"},
    "neutral": {"process": "neutral"},
    "spatial": {"process": "spatial", "observation": "poisson", "interactions": {"rank": 1}},
    "gaps": {"process": "spatial", "observation": "delta_lognormal", "first_step": "free"},
    "sparse": {"interactions": "sparse", "noise": "diagonal"},
    "rank": {"interactions": {"rank": 1}},
    "baseline": {"interactions": "none", "demographic": False, "priors": "weak"},
    "published": {"priors": "mutshinda2019"},
}
DRAWN = {"z_between", "mean_density", "local_covariance"}
"""These are random where a spatial model fills the steps between surveys."""
STILL = {"warmup": 0, "samples": 1, "step_size": 1e-30, "adapt_engaged": False, "max_depth": 1, "refresh": 0}
"""A step of stanli's that is too short to move gives the variables at a point."""


@pytest.fixture(scope="module")
def community():
    return read(simulated(groups=3, steps=80, conditions=1, resources=1, missing=0.05)[1])


@pytest.fixture(params=["stanli", "cmdstan"])
def engine(request):
    """Each engine's name, and a folder with its Ricker program."""
    if request.param == "cmdstan":
        return "cmdstan", request.getfixturevalue("cmdstan_build")("ricker")
    return "stanli", request.getfixturevalue("stanli_folder")


def suited(model, community):
    """A community that the model can be fitted to."""
    if model in (MODELS["summed"], MODELS["varying"]):
        table = monitoring_scheme(np.random.default_rng(1), 14, 2, 16, 1, missing=0.05)[0]
        return read(table, time="year", site="site")
    if model.get("synchrony"):
        tables = {site: simulated(seed, groups=2, steps=30)[1] for seed, site in enumerate("ab")}
        return read(at_sites(tables), site="place")
    if model.get("process") == "ricker":
        return read(ricker_community(np.random.default_rng(1), 2, 80, "growth")[0])
    if model == MODELS["gaps"]:
        table = surveys.catches(steps=13, sites=4)[0]
        return surveys.read(table[(table["year"] % 5).isin([0, 2])], effort="effort", step="1 year")
    if model.get("process") == "spatial":
        return surveys.read(surveys.counts(steps=30, sites=10, groups=2))
    if ModelSettings(**model).takes_zeros:
        return read(sampled("poisson", 2, groups=2, steps=25, conditions=0)[1], replicate="replicate")
    return community


def chain(engine, number, calls=None):
    sampler = SamplerSettings(engine=engine[0], draws=50).for_chain()
    problem = pose_problem(ModelSettings(**MODELS["ricker"]), suited(MODELS["ricker"], None))
    return sample_chain(
        engine[1], problem, sampler, 1, number, lambda *call: calls is None or calls.append(call)
    )


def test_a_seed_repeats_a_chain_and_chains_differ(engine):
    first, again, other = (chain(engine, number).draws["r"] for number in (1, 1, 2))
    assert first.shape == (50, 2) and np.array_equal(first, again) and not np.array_equal(first, other)


def test_progress_is_told_to_the_end(engine):
    calls = []
    chain(engine, 1, calls)
    assert len(calls) > 2 and calls[-1][0] == calls[-1][1]


@pytest.mark.long
@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_cmdstan_has_the_density_gradient_and_outputs_of_stanli(cmdstan_build, community, model):
    """At two draws of a chain of single steps, which costs little even without optimisation."""
    problem = pose_problem(ModelSettings(**model), suited(model, community))
    folder, names = cmdstan_build(problem.program), [*{*problem.outputs, *problem.start}]
    plan = Plan(seed=1, warmup=None, draws=2, thin=10, target_acceptance=0.8, max_depth=1, shortcut=False)
    draws = get_engine("cmdstan").sample(folder, replace(problem, outputs=names), plan, lambda *_: None)[0]
    stanli = get_engine("stanli").load(folder, problem)
    cmdstan = cmdstanpy.CmdStanModel(exe_file=folder / problem.program)
    densities = []
    for draw in (0, 1):
        values = as_lists({name: draws[name][draw] for name in problem.start if name in draws})
        point = stanli.unconstrain(as_lists(problem.start) | values)
        density, gradient = stanli.log_prob_grad(point)
        theirs = cmdstan.log_prob(values, as_lists(problem.data), sig_figs=15).to_numpy()[0]
        assert theirs[1:] == pytest.approx(gradient, rel=1e-6, abs=1e-6)
        densities.append([draws["lp"][draw], density])
        variables = stanli.sample(chains=1, inits=point, **STILL)
        for name in set(problem.outputs) - (DRAWN if "z_between" in draws else set()):
            if name in draws or (name in variables and variables[name].size):
                assert draws[name][draw] == pytest.approx(variables[name][0], rel=1e-6, abs=1e-8), name
    # The engines may drop different constants.
    change = np.diff(densities, axis=0)[0]
    assert change[0] == pytest.approx(change[1], abs=1e-6) and abs(change[0]) > 1e-3


@pytest.mark.long
def test_cmdstan_gives_the_posterior_of_stanli(cmdstan_build, quick_fit):
    """Of the Ricker program alone, as the larger ones sample too slowly without optimisation."""
    model = MODELS["ricker"]
    community = suited(model, None)
    sampler = SamplerSettings(engine="cmdstan", chains=2, draws=500, retries=0, seed=7)
    ours = fit_model(ModelSettings(**model), community, sampler, compiled=cmdstan_build("ricker"))
    theirs = quick_fit(community, 500, **model)
    for name in ["r", "log_capacity"]:
        gaps = np.abs(mean(ours, name) - mean(theirs, name)) / sd(theirs, name)
        print(f"{name}: the means are at most {gaps.max():.2f} SD apart")
        assert (gaps < 0.3).all()
        assert (np.abs(np.log(sd(ours, name) / sd(theirs, name))) < 0.35).all()


def test_missing_cmdstan_says_how_to_get_it(monkeypatch, tmp_path):
    monkeypatch.setenv("CMDSTAN", str(tmp_path))
    with pytest.raises(CommdynError, match=r"CmdStan was not found.*environment\.yml"):
        get_engine("cmdstan").version()


def test_starts_for_another_engine_are_scattered_about_the_problems_own(stanli_folder, community):
    problem = pose_problem(ModelSettings(), community)
    model = get_engine("stanli").load(stanli_folder, problem)
    given = as_lists(problem.start)
    starts = np.array(
        [model.unconstrain(given | scattered_start(stanli_folder, problem, seed)) for seed in range(20)]
    )
    assert (starts.std(axis=0) > 1e-3).all()
    assert (np.abs(starts.mean(axis=0) - model.unconstrain(given)) < starts.std(axis=0)).all()


def test_gradient_matching_finds_a_normal():
    centre, covariance = np.array([3.0, -1.0]), np.array([[4.0, 0.19], [0.19, 0.01]])

    def gradient(point):
        slope = -np.linalg.solve(covariance, point - centre)
        return 0.5 * slope @ (point - centre), slope

    normal = approximate(gradient, np.zeros(2), np.full(2, 0.1), np.random.default_rng(1))
    assert normal.mean == pytest.approx(centre, abs=0.01)
    assert normal.covariance == pytest.approx(covariance, rel=0.05)
