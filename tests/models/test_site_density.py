"""The sites' part of the Stan programs against the model written plainly. See `test_log_density`."""

import numpy as np
import pytest
from known import read
from programs import Program, plain_likelihood
from scipy import linalg, stats

from commdyn.config.model import ModelSettings
from commdyn.errors import CommdynError
from commdyn.model.first_states import site_levels
from commdyn.processes.assemble import pose_problem
from commdyn.processes.gompertz.summed_changes import with_summed_changes
from commdyn.processes.requirements import prepared
from commdyn.simulate.sites import monitoring_scheme

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def ragged(sites, steps, groups=2, conditions=1):
    """Sites that begin in different years, with missed visits, missing values and a censored one."""
    table = monitoring_scheme(np.random.default_rng(1), sites, groups, steps, conditions)[0]
    table.loc[[steps + 2, 3 * steps + 3], table.columns[2 : 2 + groups]] = np.nan
    table.loc[[0, 2 * steps + 4], "species_1"] = np.nan
    table.loc[4 * steps + 2, "species_2"] = 0
    late = table["site"].isin(table["site"].unique()[-2:]) & (table["year"] < 2003)
    return read(table[~late], time="year", site="site", zeros="censored")


def stans_jacobian(variables):
    """Of Stan's own transforms, in a model of two groups."""
    share, roots = (
        variables.get("synchrony", np.empty(0)),
        [np.diag(variables[name]) for name in ("L", "L_shared", "L_site")],
    )
    return (
        np.log(variables["noise_sd"]).sum()
        + np.log(share * (1 - share)).sum()
        + 2 * np.log(np.concatenate(roots)).sum()
    )


def size_of(raw, resolution):
    return resolution * (raw * stats.norm.cdf(raw) + stats.norm.pdf(raw))


SUMMED = {
    "synchrony": {},
    "sites apart": {"synchrony": False},
    "independent groups": {"interactions": "none", "noise": "diagonal"},
    "every term": {"density": "linear", "delays": 2, "trend": "linear", "curved": ["condition_1"]},
}


@pytest.mark.parametrize("model", SUMMED.values(), ids=SUMMED)
def test_summed_changes_have_the_plain_likelihood(stanli_folder, model):
    program = Program(stanli_folder, ragged(14, 16), demographic=False, **model)
    data = program.problem.data
    assert data["n_summed"] > 150 and data["n_summed"] + data["steps"] == len(program.community.transitions)
    gaps = []
    for point in program.points:
        variables = program.variables(point)
        rest = variables["log_prior"] + variables["log_structure"] + stans_jacobian(variables)
        gaps.append(
            program.stan.log_prob_grad(point)[0]
            - rest
            - plain_likelihood(program, program.canonical(variables))
        )
    assert gaps[0] == pytest.approx(gaps[1], abs=1e-6)


def test_what_stan_is_given_of_complete_series_does_not_grow_with_their_length():
    def rows(steps):
        table = monitoring_scheme(np.random.default_rng(1), 40, 2, steps, 1)[0]
        data = pose_problem(ModelSettings(demographic=False), read(table, time="year", site="site")).data
        assert with_summed_changes({**data, "student": 1})["steps"] == data["steps"]
        return data["steps"], data["n_observed"], data["summed_rows"].shape

    assert rows(10) == rows(40)


def plain_site_prior(program, draw, variables):
    """The sites' parameters and their density, from the canonical draw."""
    model, community, data = program.model, program.community, program.problem.data
    spread, sites, levels = community.spread.values, len(community.sites), site_levels(model, community)
    G = draw.G.values + (np.diag(draw.G_delayed.values.sum(axis=1)) if model.delays > 1 else 0)
    held, named, density = levels.anchor @ G.T, [], 0.0
    if model.site_variation:
        x = community.scaled_conditions.values[community.transitions]
        means = np.array(
            [x[community.at(site)[community.transitions]].mean(axis=0) for site in community.sites]
        )
        held += np.einsum("sij,sj->si", draw.G_departure, levels.anchor) + np.einsum(
            "sij,sj->si", draw.beta_departure, means
        )
        sds = size_of(variables["spread_size"], data["spread_resolution"])
        own, *links, condition = sds.reshape(-1, 2)
        expected = (
            np.diag(own) + (1 - np.eye(2)) * sum(links, np.zeros(2))[:, None] * spread[:, None] / spread
        )
        np.testing.assert_allclose(draw.G_site_sd, expected)
        np.testing.assert_allclose(draw.beta_site_sd[:, 0], condition * spread)
        departures = [draw.G_departure.values[:, expected > 0], draw.beta_departure.values[..., 0]]
        named += [sds, *departures]
        density += (
            stats.halfnorm.logpdf(sds, 0, 0.2).sum()
            + stats.norm.logpdf(departures[0], 0, expected[expected > 0]).sum()
        )
        density += stats.norm.logpdf(departures[1], 0, condition * spread).sum()
    intercepts, effect = draw.beta.values[:, -sites:].T, variables["level_effect"]
    np.testing.assert_allclose(intercepts.sum(axis=0), 0, atol=1e-9)
    sd, correlation = size_of(variables["site_size"], data["site_resolution"]), np.eye(2)
    if model.noise == "full":
        correlation = variables["L_site"] @ variables["L_site"].T
        named.append(correlation[0, 1])
        density += (3 - 1) * np.linalg.slogdet(correlation)[1]
    sigma = np.sqrt(np.diag(draw.C))
    named, density = [*named, sigma], density + stats.halfnorm.logpdf(sigma, 0, spread).sum()
    if model.synchrony:
        share = np.diag(draw.C_shared) / sigma**2
        named, density = [*named, share], density + stats.beta.logpdf(share, 1.5, 1.5).sum()
    size = size_of(variables["level_size"], data["level_resolution"])
    left = linalg.helmert(sites) @ ((intercepts + held) / spread - levels.axes @ effect.T)
    density += stats.multivariate_normal.logpdf(left, cov=correlation * np.outer(sd, sd)).sum()
    density += stats.halfnorm.logpdf(sd, 0, 0.5).sum() + stats.norm.logpdf(effect, 0, size).sum()
    density += stats.halfnorm.logpdf(size, 0, 0.2).sum()
    return np.concatenate(
        [np.ravel(part) for part in [*named, sd, size, effect, linalg.helmert(sites) @ intercepts]]
    ), density


WHOLE = {
    "correlated": {},
    "uncorrelated, with delays": {"noise": "diagonal", "delays": 2, "synchrony": False},
    "varying": {"site_variation": True},
    "varying, without links": {"site_variation": True, "interactions": "none", "tails": "student"},
}


@pytest.mark.parametrize(
    "model",
    [
        pytest.param(model, id=name, marks=[pytest.mark.long] * ("without" in name))
        for name, model in WHOLE.items()
    ],
)
def test_the_prior_on_the_sites_equals_the_plain_one(stanli_folder, model):
    """Only the sites' parameters and the noise's size differ between the two points, so the other priors drop out."""
    program = Program(stanli_folder, ragged(9, 7), demographic=False, **model)
    start = {name: np.asarray(value) for name, value in program.problem.start.items()}
    moved = {
        name: start[name] + 1
        for name in ["site_raw", "site_size", "level_raw", "level_size", "departure_raw", "spread_size"]
    }
    moved |= {name: start[name] / 2 for name in ("noise_sd", "synchrony")}
    moved["L_site"] = np.linalg.cholesky(0.5 + 0.5 * np.eye(len(start["L_site"])))
    before, after = (
        program.stan.unconstrain({k: v.tolist() for k, v in values.items()})
        for values in (start, start | moved)
    )
    points = np.where(own := before != after, np.add(program.points, [[0], [0.3]]), program.points[0])

    def parts(point):
        variables = program.variables(point)
        draw = program.canonical(variables)
        return *plain_site_prior(program, draw, variables), draw

    def plain(point):
        values, density, draw = parts(point)
        jacobian = [(parts(point + step)[0] - values) / 1e-7 for step in 1e-7 * np.eye(len(point))[own]]
        return plain_likelihood(program, draw) + density + np.linalg.slogdet(jacobian)[1]

    tuned = [program.stan.log_prob_grad(point)[0] for point in points]
    assert program.problem.data["n_level_axes"] == 2 and abs(tuned[0] - tuned[1]) > 0.1
    assert tuned[0] - tuned[1] == pytest.approx(plain(points[0]) - plain(points[1]), abs=1e-4)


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
