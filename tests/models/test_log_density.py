"""The fast Gompertz programs against SciPy, for the priors and the combinations that `stan/reference/` lacks."""

import numpy as np
import pytest
from communities import ragged, replicated, small_community
from programs import Program
from reference_programs import OBSERVATIONS
from scipy import special
from scipy_posterior import assert_same_as_scipy

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

LIMITED = {"resources": True, "optional_resources": ["resource_2"]}
PRIORS = {
    "weak": {"priors": "weak", "noise": "diagonal", "demographic": False},
    "weak, with demographic variance and resources": {"priors": "weak", **LIMITED},
    "weak, with a trend": {"priors": "weak", "trend": "smooth", "demographic": False},
    "wider delays": {"delays": 2, "priors": {"delay_scale": 0.8}, "demographic": False},
    "Laplace shrinkage": {"priors": {"shrinkage": "laplace"}},
    "published": {"priors": "mutshinda2019"},
    "published, limited": {"priors": {"base": "mutshinda2019", "light": "resource_1"}, **LIMITED},
}


@pytest.mark.parametrize("model", PRIORS.values(), ids=PRIORS)
def test_other_priors(stanli_folder, model):
    assert_same_as_scipy(Program(stanli_folder, small_community(), **model))


DIAGONAL, FACTORS = {"noise": "diagonal", "demographic": False}, {"factors": 2, "demographic": False}
COMBINED = {
    "sparse, limited": (1, {"interactions": "sparse", **LIMITED}),
    "drivers, limited": (1, {"interactions": "drivers", "noise": "diagonal", **LIMITED}),
    "rank 2, limited": (1, {"interactions": {"rank": 2}, **DIAGONAL, **LIMITED}),
    "Student factors": (1, {"tails": "student", **FACTORS}),
    "sites, sparse": (3, {"interactions": "sparse", **DIAGONAL}),
    "sites, rank 2": (3, {"interactions": {"rank": 2}, **DIAGONAL}),
    "sites, limited": (3, {"demographic": False, **LIMITED}),
    "sites, Student factors": (3, {"tails": "student", **FACTORS}),
    "sites, factors and demographic variance": (3, {"factors": 2}),
    "sites, Student noise and delays": (3, {"demographic": False, "tails": "student", "delays": 2}),
    "many sites, Lotka-Volterra drivers": (9, {"interactions": "drivers", "density": "linear", **DIAGONAL}),
    "many sites, varying without links": (
        9,
        {"site_variation": True, "interactions": "none", "tails": "student", "demographic": False},
    ),
}


@pytest.mark.parametrize(("sites", "model"), COMBINED.values(), ids=COMBINED)
def test_structures_terms_and_sites_together(stanli_folder, sites, model):
    community = ragged(9, 7) if sites == 9 else small_community(4, sites=sites > 1)
    assert_same_as_scipy(Program(stanli_folder, community, **model))


def on_a_grid(stan, point, directions):
    """The log density with directions integrated out that are independent given the rest."""
    here, grid = stan.log_prob_grad(point)[0], np.linspace(-40, 40, 321)
    lines = [[stan.log_prob_grad(point + u * direction)[0] for u in grid] for direction in directions]
    return here + np.sum(special.logsumexp(lines, axis=1) - here)


def test_shared_student_noise_beside_demographic_variance(stanli_folder):
    """The shared noise of each time is a parameter here, and is not normal. With one group it is one number."""
    program = Program(stanli_folder, small_community(1, sites=True), tails="student")
    assert_same_as_scipy(program, integrate=on_a_grid)


HIDDEN = {f"{law}, weak priors": (law, False, {"priors": "weak"}) for law in OBSERVATIONS} | {
    "sites, resources and demographic variance": (
        "poisson",
        True,
        {"resources": True, "demographic": True, "synchrony": False},
    ),
    "every term": (
        "lognormal",
        True,
        {"trend": "linear", "delays": 2, "tails": "student", "density": "linear"},
    ),
    "drivers and factors": ("overdispersed", False, {"interactions": "drivers", "noise": "factor"}),
    "sparse, with a known error": (
        "lognormal",
        False,
        {"interactions": "sparse", "noise": "diagonal", "sampling_error": {"species_2": 0.4}},
    ),
    "rank 1": ("delta_lognormal", True, {"interactions": {"rank": 1}, "season": 1}),
}


@pytest.mark.parametrize(("law", "sites", "model"), HIDDEN.values(), ids=HIDDEN)
def test_hidden_states(stanli_folder, law, sites, model):
    table, community = replicated(law, sites)
    assert_same_as_scipy(Program(stanli_folder, community, observation=law, **model), table)


def test_any_point_of_a_rank_model_has_that_rank_and_is_stable(stanli_folder):
    program = Program(stanli_folder, small_community(4), interactions={"rank": 2})
    rng = np.random.default_rng(1)
    for _ in range(10):
        G = program.canonical(
            program.variables(program.points[0] + rng.standard_normal(len(program.points[0])))
        ).G
        eigenvalues = sorted(np.linalg.eigvals(G.values), key=abs)
        assert np.linalg.matrix_rank(G.values, tol=1e-9) == 2
        assert np.abs(1 + np.array(eigenvalues[2:])).max() < 1
