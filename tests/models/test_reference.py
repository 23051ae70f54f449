"""Each fast program has the same posterior as the plain one in `stan/reference/`, priors and Jacobians included.

At several points u of the fast program, with v(u) the same point in the plain one, the fast log density less the plain
one and less log |dv/du| must be one constant. The Jacobian is numerical, and nothing is taken from the fast program's
own account of its prior. Normal variables that only one of the two has, such as shared noise, are integrated out.
"""

import numpy as np
import pytest
from communities import ragged, replicated, small_community, small_survey
from known import read
from plain_parameters import fast_density, integrated, neighbourhoods
from programs import Program, variables_at
from reference_programs import OBSERVATIONS, load_reference, parameter_names
from scipy import linalg

from commdyn.sampling.guides.spatial import sampled_axes, whitening
from commdyn.simulate.neutral import neutral_community
from commdyn.simulate.ricker import ricker_community

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def assert_same_posterior(name, folder, community, **model):
    program, fast, gaps = Program(folder, community, **model), [], []
    reference = load_reference(name, program.model, program.community)
    declared = parameter_names(name)
    for point, _, around in neighbourhoods(program):
        plain = [reference.unconstrain({key: each.get(key, []) for key in declared}) for each in around]
        density, slopes = fast_density(program, point, plain)
        density -= around[0].get("log_share", 0)
        fast.append(density)
        gaps.append(density - integrated(reference, plain[0], linalg.null_space(slopes).T))
        # What commdyn reports must be what the plain program makes of the same parameters.
        for key, values in variables_at(reference, plain[:1]).items():
            if key in ("G", "C", "C_shared", "d", "beta") and key in around[0]:
                np.testing.assert_allclose(values[0], around[0][key], atol=1e-9, err_msg=key)
    assert np.ptp(fast) > 0.1 and np.ptp(gaps) < 1e-5


GUILD = {"guilds": [["species_1", "species_3"]]}
MASK = {"mask": {"species_1": ["species_2", "species_3"], "species_3": ["species_2"]}}
DEFAULT = {
    "default": {},
    "constant noise": {"demographic": False},
    "diagonal noise": {"noise": "diagonal"},
    "no links": {"interactions": "none"},
    "no links, diagonal noise": {"interactions": "none", "noise": "diagonal", "demographic": False},
    "guilds, with a season": {"interactions": GUILD, "season": 1},
    "mask, diagonal noise": {"interactions": MASK, "noise": "diagonal"},
}


@pytest.mark.parametrize("model", DEFAULT.values(), ids=DEFAULT)
def test_the_default_model(stanli_folder, model):
    assert_same_posterior("gompertz", stanli_folder, small_community(), **model)


@pytest.mark.parametrize("groups", [1, 9])
def test_the_default_model_with_one_group_and_with_many(stanli_folder, groups):
    """From nine groups, the fast program factorises the noise in another way."""
    assert_same_posterior("gompertz", stanli_folder, small_community(groups))


LIMITED = {"resources": True, "optional_resources": ["resource_2"]}
TERMS = {
    "trend": {"trend": "smooth", "curved": ["condition_1"]},
    "delays": {"delays": 3, "demographic": False},
    "resources": LIMITED,
    "Student": {"tails": "student"},
    "Student, constant noise": {"tails": "student", "demographic": False},
    "every term": {
        "density": "linear",
        "trend": "linear",
        "delays": 2,
        "tails": "student",
        "noise": "diagonal",
    }
    | LIMITED,
}


@pytest.mark.parametrize("model", TERMS.values(), ids=TERMS)
def test_further_terms(stanli_folder, model):
    assert_same_posterior("terms", stanli_folder, small_community(), **model)


LINKS = {
    "none": {"interactions": "none"},
    "full": {"interactions": "full"},
    "mask": {"interactions": MASK},
    "sparse": {"interactions": "sparse"},
    "drivers": {"interactions": "drivers", "drivers": 2},
    "rank 2": {"interactions": {"rank": 2}},
}
NOISES = {
    "diagonal": {"noise": "diagonal", "demographic": False},
    "full": {"noise": "full"},
    "factor": {"noise": "factor", "factors": 2, "demographic": False},
}
STRUCTURES = {
    f"{links}, {noise}": LINKS[links] | NOISES[noise]
    for links in LINKS
    for noise in NOISES
    if noise == "factor" or links in ("sparse", "drivers", "rank 2")
} | {
    "rank 0": {"interactions": {"rank": 0}},
    "one driver, one factor, demographic": {"interactions": "drivers", "drivers": 1, "factors": 1},
}


@pytest.mark.parametrize("model", STRUCTURES.values(), ids=STRUCTURES)
def test_structures_of_links_and_noise(stanli_folder, model):
    assert_same_posterior("structures", stanli_folder, small_community(4), **model)


SITES = {
    "three, apart": (3, {"synchrony": False}),
    "three, in synchrony": (3, {}),
    "three, varying": (3, {"site_variation": True, "demographic": False, "noise": "diagonal"}),
    "nine, in synchrony": (9, {}),
    "nine, diagonal noise": (9, {"noise": "diagonal", "demographic": False, "synchrony": False}),
    "nine, varying": (9, {"site_variation": True, "demographic": False}),
}


@pytest.mark.parametrize(("sites", "model"), SITES.values(), ids=SITES)
def test_sites(stanli_folder, sites, model):
    community = small_community(3, sites=True) if sites == 3 else ragged(sites, 7)
    assert_same_posterior("sites", stanli_folder, community, **model)


@pytest.mark.parametrize("observation", OBSERVATIONS)
def test_observation_models(stanli_folder, observation):
    assert_same_posterior("latent", stanli_folder, replicated(observation)[1], observation=observation)


@pytest.mark.parametrize("noise_in", ["growth", "capacity", "both"])
def test_ricker_models(stanli_folder, noise_in):
    table = ricker_community(np.random.default_rng(1), noise_in=noise_in, groups=2, steps=15)[0]
    table.loc[5, "species_1"] = np.nan
    assert_same_posterior("ricker", stanli_folder, read(table), process="ricker", noise_in=noise_in)


def test_the_neutral_model(stanli_folder):
    table = neutral_community(np.random.default_rng(1), groups=3, steps=20)[0].astype({"species_2": float})
    table.loc[4, "species_2"] = np.nan
    table["effort"] = np.random.default_rng(1).uniform(0.5, 2, len(table))
    community = read(table.drop(range(9, 13)), effort="effort", max_gap=2)
    assert_same_posterior("neutral", stanli_folder, community, process="neutral")


SPATIAL = {
    "drift": {"interactions": {"rank": 0}},
    "rank 1": {"interactions": {"rank": 1}, "noise": "diagonal"},
    "rank 2": {"interactions": {"rank": 2}},
    "independent": {"interactions": "none", "noise": "diagonal"},
    "factors": {"noise": "factor", "factors": 2, "first_step": "free"},
    "catches": {"observation": "delta_lognormal", "first_step": "free"},
}


@pytest.mark.filterwarnings("ignore:Gaps of up to")
@pytest.mark.parametrize("model", SPATIAL.values(), ids=SPATIAL)
def test_spatial_models(stanli_folder, model):
    model = {"process": "spatial", "observation": "poisson"} | model
    assert_same_posterior("spatial", stanli_folder, small_survey(model["observation"]), **model)


@pytest.mark.filterwarnings("ignore:Gaps of up to")
def test_a_spatial_model_whose_steps_fall_into_uneven_blocks_and_bands(stanli_folder, monkeypatch):
    monkeypatch.setattr(whitening, "WIDEST", 5)
    monkeypatch.setattr(sampled_axes, "BAND", 7)
    community = small_survey("poisson", blank=(1985,))
    assert_same_posterior("spatial", stanli_folder, community, process="spatial", observation="poisson")
