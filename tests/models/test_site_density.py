"""The sums that stand for the changes of many sites, and what `site_variation` is refused with."""

import numpy as np
import pytest
from communities import ragged
from known import read
from programs import Program
from scipy_posterior import assert_same_as_scipy

from commdyn.config.model import ModelSettings
from commdyn.errors import CommdynError
from commdyn.processes.assemble import pose_problem
from commdyn.processes.requirements import prepared
from commdyn.simulate.sites import monitoring_scheme

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


SUMMED = {
    "synchrony": {},
    "sites apart": {"synchrony": False},
    "independent groups": {"interactions": "none", "noise": "diagonal"},
    "every term": {"density": "linear", "delays": 2, "trend": "linear", "curved": ["condition_1"]},
}


@pytest.mark.parametrize("model", SUMMED.values(), ids=SUMMED)
def test_summed_changes_give_the_plain_posterior(stanli_folder, model):
    program = Program(stanli_folder, ragged(14, 16), demographic=False, **model)
    data = program.problem.data
    assert data["n_summed"] > 150 and data["n_summed"] + data["steps"] == len(program.community.transitions)
    assert_same_as_scipy(program)


def test_what_stan_is_given_of_complete_series_does_not_grow_with_their_length():
    def rows(steps):
        table = monitoring_scheme(np.random.default_rng(1), 40, 2, steps, 1)[0]
        data = pose_problem(ModelSettings(demographic=False), read(table, time="year", site="site")).data
        return data["steps"], data["n_observed"], data["summed_rows"].shape

    assert rows(10) == rows(40)


REFUSED = {
    "would not keep the structure sparse": {"interactions": "sparse"},
    "would not keep the structure drivers": {"interactions": "drivers"},
    "one carrying capacity": {"priors": "mutshinda2019"},
    "told from its limitation": {"resources": True},
}


@pytest.mark.parametrize(("reason", "model"), REFUSED.items(), ids=REFUSED)
def test_site_variation_is_refused_where_it_cannot_be_fitted(reason, model):
    table = monitoring_scheme(np.random.default_rng(1), 6, 3, 10)[0].assign(resource=np.arange(60) + 1.0)
    with pytest.raises(CommdynError, match=reason):
        prepared(ModelSettings(site_variation=True, **model), read(table, time="year", site="site"))


def test_site_variation_is_refused_with_one_site_and_with_too_many_effects():
    for reason, sites, groups in [("needs several sites", 1, 2), ("the limit is 50,000", 250, 15)]:
        table = monitoring_scheme(np.random.default_rng(1), sites, groups, 10, 0)[0]
        with pytest.raises(CommdynError, match=reason):
            prepared(ModelSettings(site_variation=True), read(table, time="year", site="site"))
