"""The observation models against plain versions, and against known truths."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from communities import replicated
from known import mean, read, sampled, sd, simulated
from programs import Program
from scipy import special
from scipy_posterior import plain_binomial, plain_samples

from commdyn.config.model import ModelSettings
from commdyn.config.observations import OBSERVATIONS
from commdyn.errors import CommdynError
from commdyn.observations.binomial import repeated_counts
from commdyn.observations.interface import observation_model
from commdyn.processes.requirements import check_model, seen_by
from commdyn.simulate.sampling import sample_table
from commdyn.simulate.truth import observe

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
LAWS = [name for name in OBSERVATIONS if name != "exact"]


@pytest.mark.parametrize("counts", [[0, 0], [3], [5, 0, 2], [40, 55, 31, 48]])
def test_the_finite_sum_equals_the_sum_over_every_abundance(counts):
    sizes = np.linspace(1, 6, 500)
    ours = repeated_counts(np.array(counts), sizes, np.array(special.logit(0.3)))
    assert ours[::71] == pytest.approx(
        [plain_binomial(counts, np.exp(size), 0.3) for size in sizes[::71]], abs=1e-5
    )


@pytest.mark.parametrize("law", [law for law in LAWS if law != "binomial"])
def test_numpy_densities_are_the_plain_ones_and_fit_their_own_samples(stanli_folder, law):
    table, community = replicated(law)
    program = Program(stanli_folder, community, observation=law)
    draw, samples = program.canonical(program.variables(program.points[0])), program.community.samples
    y = draw.z_unknown.values.reshape(2, -1)[samples.group, samples.row]
    y += program.community.mean_log_abundance.values[samples.group]
    given = {name: draw[name].values[samples.group] for name in ("sampling_sd", "encounter") if name in draw}
    given["offset"] = draw.offset.values[samples.group, samples.replicate]
    to_values = np.log(samples.value[samples.value > 0]).sum() * ("lognormal" in law)
    ours = observation_model(law).sample_density(samples, y, given).sum() - to_values
    assert ours == pytest.approx(plain_samples(law, table, program.community, draw))

    # Samples from a law give its density a mean slope of zero.
    samples = replace(samples, censored=samples.censored & False)
    values = observation_model(law).draw_samples(
        samples, np.tile(y, (2000, 1)), given, np.random.default_rng(1)
    )
    new = replace(samples, value=values, log_value=values)
    slope = (
        observation_model(law).sample_density(new, y + 1e-4, given)
        - observation_model(law).sample_density(new, y - 1e-4, given)
    ).sum(axis=1)
    assert abs(slope.mean()) < 4 * slope.std() / np.sqrt(2000)


def alone(law, replicates, steps, feedback=0.2, level=3.0, error=0.3):
    """Two groups with no interactions, and a process SD of 0.4."""
    truth = simulated(groups=2, steps=steps, conditions=0, demographic=False)[0]
    truth = replace(truth, G=-feedback * np.eye(2), r=np.full(2, feedback * level), C=0.16 * np.eye(2))
    rng = np.random.default_rng(1)
    exact = observe(truth, rng)
    table, sampling = sample_table(exact, truth.groups, law, rng, replicates, error)
    return exact, read(table, replicate="replicate"), sampling


@pytest.mark.long
def test_ignored_sampling_error_looks_like_regulation_and_lognormal_removes_it(quick_fit):
    community = alone("lognormal", 2, 900, error=0.7)[1]
    naive, aware = quick_fit(community, demographic=False), quick_fit(community, 200, observation="lognormal")
    assert (1 + np.diag(mean(naive, "G")) < 0.65).all()
    assert 1 + np.diag(mean(aware, "G")) == pytest.approx([0.8, 0.8], abs=0.1)
    assert (np.abs(mean(aware, "G") + 0.2 * np.eye(2)) < 3 * sd(aware, "G")).all()


@pytest.mark.parametrize("law", LAWS)
def test_each_law_recovers_its_truth(quick_fit, law):
    replicates, level = {"presence": (20, 0.0), "binomial": (5, 2.0)}.get(law, (3, 3.0))
    exact, community, sampling = alone(law, replicates, 100, feedback=0.3, level=level)
    posterior = quick_fit(community, 150, observation=law)
    for name, truth in {"G": -0.3 * np.eye(2), "C": 0.16 * np.eye(2)}.items():
        assert (np.abs(mean(posterior, name) - truth) < 3.5 * sd(posterior, name)).all()
        assert sd(posterior, name).max() < 0.2
    for row in sampling.itertuples():
        draws = posterior.draws[row.parameter].sel(group=row.group)
        draws = draws.sel(replicate=row.term) if row.term else draws
        assert abs(draws.mean() - row.value) < 3.5 * draws.std() < 0.75
    states = mean(posterior, "z_unknown").reshape(2, -1)
    assert np.corrcoef(states[0], np.log(exact["species_1"]))[0, 1] > 0.75


def test_a_known_error_is_fixed_and_a_prior_on_it_is_followed(quick_fit):
    community = read(sampled("lognormal", 1, groups=2, steps=40, conditions=0)[1])
    errors = {"species_1": 0.25, "species_2": {"mean": 0.1, "sd": 0.01}}
    posterior = quick_fit(community, 100, observation="lognormal", sampling_error=errors)
    assert mean(posterior, "sampling_sd") == pytest.approx([0.25, 0.1], abs=0.005)
    assert sd(posterior, "sampling_sd") == pytest.approx([0, 0.01], abs=0.003)


def test_count_models_keep_the_zeros_that_logarithms_lose():
    table = pd.DataFrame({"year": range(1990, 2010), "rare": [0] * 9 + [1, 2] + [0] * 9})
    community = read(table)
    assert len(seen_by(ModelSettings(observation="poisson"), community).transitions) == 19
    with pytest.raises(CommdynError, match=r"too few steps.*observation: poisson"):
        check_model(ModelSettings(), community)


REFUSED = {
    "fractions": (
        "lognormal",
        1,
        {"observation": "poisson"},
        r'row 1, group "species_1": [\d.]+ is a fraction',
    ),
    "neutral fractions": ("lognormal", 1, {"process": "neutral"}, "process: neutral needs whole counts"),
    "no replicates": ("poisson", 1, {"observation": "binomial"}, "binomial needs replicates"),
    "always present": ("poisson", 1, {"observation": "presence"}, "present in every sample"),
    "unknown group": (
        "poisson",
        1,
        {"observation": "lognormal", "sampling_error": {"x": 1}},
        '"x" in sampling_error',
    ),
}


@pytest.mark.parametrize(("law", "replicates", "model", "message"), REFUSED.values(), ids=REFUSED)
def test_samples_that_do_not_suit_a_model_are_refused(law, replicates, model, message):
    with pytest.raises(CommdynError, match=message):
        check_model(ModelSettings(**model), read(sampled(law, replicates, groups=2, steps=20)[1]))
