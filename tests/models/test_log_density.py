"""The tuned Stan program against the model written plainly: a loop over steps, SciPy's densities, and a numerical
Jacobian. Constants are dropped in Stan, so differences between two points are compared."""

import numpy as np
import pytest
from known import at_sites, read, simulated
from programs import Program, plain_likelihood
from scipy import linalg, special, stats

from commdyn.model.structure import links
from commdyn.model.terms.predictors import predictors
from commdyn.sampling.engines.interface import as_lists

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def small_community(groups=3, sites=False):
    table = simulated(groups=groups, steps=30, conditions=2, resources=2)[1]
    table.iloc[[0, 7, 8], 1] = np.nan
    table.iloc[12, 1 : 1 + groups] = np.nan
    table.iloc[20, groups] = 0
    if not sites:
        return read(table, zeros="censored")
    # Some times have three sites, some two and some one.
    places = {"A": table[:12], "B": table[12:21], "C": table[21:]}
    for part, first in zip(places.values(), [0, 2, 5], strict=True):
        part.iloc[:, 0] = table.iloc[first : first + len(part), 0].values
    return read(at_sites(places), zeros="censored", site="place")


def learned(effects, variables, data, block, scale, law=stats.norm):
    """A block's size, and its density with that of the effects. Sizes are sampled through a smooth ramp."""
    raw = variables[f"{block}_size"]
    size = data[f"{block}_resolution"] * (raw * stats.norm.cdf(raw) + stats.norm.pdf(raw))
    return size, stats.halfnorm.logpdf(size, 0, scale).sum() + law.logpdf(effects, 0, size / law.std()).sum()


def lkj(covariance, shape):
    sd = np.sqrt(np.diag(covariance))
    correlation = covariance / np.outer(sd, sd)
    return correlation[np.triu_indices(len(sd), 1)], (shape - 1) * np.linalg.slogdet(correlation)[1]


def unit_free_prior(program, draw, variables):
    """The parameters on which the default and weak priors are stated, and their density."""
    model, community, data = program.model, program.community, program.problem.data
    spread, n, weak = community.spread.values, len(community.groups), model.priors.base == "weak"
    z = (community.log_abundance.where(community.in_use) - community.mean_log_abundance).values
    felt = np.nanstd(np.exp(z), axis=0) if model.density == "linear" else spread
    G, C, term = draw.G.values, draw.C.values, predictors(model, community).term.values
    link = (G * felt / spread[:, None])[links(model, community)]
    effects = draw.beta.values.T / spread
    term = np.append(term, ["sites"] * (len(effects) - len(term)))
    beta, trend, site = (
        effects[~np.isin(term, ["trend", "sites"])],
        effects[term == "trend"],
        effects[term == "sites"],
    )
    a = draw.a.values
    parts = [
        (a, stats.norm.logpdf(a, 0, spread * (10 if weak else 1))),
        (np.diag(G), stats.norm.logpdf(np.diag(G), -0.5, 10 if weak else 0.5)),
    ]
    law = stats.laplace if model.priors.shrinkage == "laplace" else stats.norm
    for block, values, scale in [("link", link, 0.5 / np.sqrt(n - 1)), ("beta", beta.ravel(), 0.3)]:
        if weak:
            parts.append((values, stats.norm.logpdf(values, 0, 10)))
        elif values.size:
            parts += [(values, 0), learned(values, variables, data, block, scale, law)]
    if trend.size:
        parts += [(trend, 0), learned(trend, variables, data, "slow", 2.5 if weak else 0.3)]
    if "G_delayed" in draw:
        delayed = draw.G_delayed.values.T * felt / spread
        parts += [(delayed, 0), learned(delayed, variables, data, "slow", model.priors.delay_scale or 0.3)]
    if site.size:
        contrasts = linalg.helmert(len(site)) @ site
        parts += [(contrasts, 0), learned(contrasts, variables, data, "site", 0.5)]
    if "freedom" in draw:
        parts.append((draw.freedom.values, stats.gamma.logpdf(draw.freedom.values - 2, 2, scale=10)))
    matrices = [C]
    if "C_shared" in draw:
        share = np.diag(draw.C_shared.values) / np.diag(C)
        parts.append((share, stats.beta.logpdf(share, 1.5, 1.5)))
        matrices = [C - draw.C_shared.values, draw.C_shared.values]
    if model.noise == "full":
        parts += [lkj(matrix, 1 if weak else 2 + n / 2) for matrix in matrices]
    sigma = np.sqrt(np.diag(C))
    if model.demographic and not weak:
        demographic = draw.d.values * np.nanmean(np.exp(-z), axis=0)
        sigma = np.sqrt(np.diag(C) + demographic)
        parts.append((demographic / sigma**2, stats.beta.logpdf(demographic / sigma**2, 2, 2)))
    elif model.demographic:
        parts.append((np.sqrt(draw.d.values), stats.halfnorm.logpdf(np.sqrt(draw.d), 0, 2.5 * spread)))
    parts.append((sigma, stats.halfnorm.logpdf(sigma, 0, spread * (2.5 if weak else 1))))
    for name in community.resource_names if "K" in draw else []:
        levels = community.resources.sel(resource=name).values[community.transitions]
        relative = np.log(draw.K.sel(resource=name).values / np.median(levels))
        p = 0.25 if name in model.optional_resources else 1
        mixture = p * stats.norm.pdf(relative, -2, 1.5) + (1 - p) * stats.norm.pdf(relative, -7, 1.5)
        parts.append((relative, np.log(mixture)))
    return [values for values, _ in parts], lambda: sum(np.sum(density) for _, density in parts)


def published_prior(program, draw, variables):
    """Section 3.3 of the paper, on the paper's own parameters."""
    model, level, n = (
        program.model,
        program.community.mean_log_abundance.values,
        len(program.community.groups),
    )
    G, C = draw.G.values, draw.C.values
    r, h = draw.a.values - G @ level, -np.diag(G)
    alpha, delta = (G / h[:, None])[~np.eye(n, dtype=bool)], draw.d.values * np.exp(level)
    rates = [variables["link_rate"], variables["beta_rate"]]
    named = [r, r / h, alpha, draw.beta.values, C[np.triu_indices(n)], delta, *rates]
    named += [draw.K.values] if "K" in draw else []

    def density():
        total = stats.gamma.logpdf([r, r / h], 6, scale=1 / 4).sum() + stats.invwishart.logpdf(
            C, n, np.eye(n)
        )
        total += (
            stats.invgamma.logpdf(delta, 0.1, scale=0.1).sum()
            + stats.gamma.logpdf(rates, 0.1, scale=10).sum()
        )
        for effects, rate in zip([alpha, draw.beta.values], rates, strict=True):
            total += stats.laplace.logpdf(effects, scale=1 / np.sqrt(2 * rate)).sum()
        if model.resources:
            light, optional = draw.K.values.T
            total += stats.truncnorm.logpdf(light, -1.5, np.inf, 15, 10).sum()
            slab, spike = (stats.halfnorm.pdf(optional, 0, variance**0.5) for variance in (10, 0.001))
            total += np.log(0.25 * slab + 0.75 * spike).sum()
        return total

    return named, density


OPTIONAL = {"resources": True, "optional_resources": ["resource_2"]}
WHOLE = {
    "reduced": {},
    "baseline": {"interactions": "none"},
    "limited": OPTIONAL,
    "guilds with a season": {"interactions": {"guilds": [["species_1", "species_3"]]}, "season": 1},
    "constant noise": {"demographic": False},
    "diagonal noise": {"noise": "diagonal"},
    "weak": {"priors": "weak", "noise": "diagonal", "demographic": False},
    "weak, with demographic variance": {"priors": "weak"},
    "Laplace shrinkage": {"priors": {"shrinkage": "laplace"}},
    "trend": {"trend": "smooth", "curved": ["condition_1"]},
    "delays": {"delays": 3},
    "weak, with a trend": {"priors": "weak", "trend": "smooth", "demographic": False},
    "wider delays": {"delays": 2, "priors": {"delay_scale": 0.8}, "demographic": False},
    "Student": {"tails": "student"},
    "Lotka-Volterra": {"density": "linear", "delays": 2, **OPTIONAL},
    "sites apart": {"synchrony": False},
    "sites in synchrony": {"demographic": False},
    "sites with Student noise": {"demographic": False, "tails": "student", "delays": 2},
    "published": {"priors": "mutshinda2019"},
    "published, limited": {"priors": {"base": "mutshinda2019", "light": "resource_1"}, **OPTIONAL},
}


@pytest.mark.parametrize("name", WHOLE)
def test_log_density_equals_the_plain_one(stanli_folder, name):
    program = Program(stanli_folder, small_community(sites=name.startswith("sites")), **WHOLE[name])
    prior = published_prior if program.model.priors.base == "mutshinda2019" else unit_free_prior

    def parameters(point):
        variables = program.variables(point)
        draw = program.canonical(variables)
        named, density = prior(program, draw, variables)
        return np.concatenate([np.ravel(part) for part in [*named, draw.z_unknown]]), density, draw

    def plain(point):
        values, density, draw = parameters(point)
        jacobian = [(parameters(point + step)[0] - values) / 1e-7 for step in 1e-7 * np.eye(len(point))]
        return plain_likelihood(program, draw) + density() + np.linalg.slogdet(jacobian)[1]

    tuned = [program.stan.log_prob_grad(point)[0] for point in program.points]
    assert abs(tuned[0] - tuned[1]) > 0.1
    assert tuned[0] - tuned[1] == pytest.approx(plain(program.points[0]) - plain(program.points[1]), abs=1e-4)


STRUCTURES = {
    "sparse": {"interactions": "sparse"},
    "drivers": {"interactions": "drivers", "drivers": 2},
    "drivers, limited": {"interactions": "drivers", **OPTIONAL},
    "rank 0": {"interactions": {"rank": 0}},
    "rank 2": {"interactions": {"rank": 2}},
    "Student factors": {"noise": "factor", "factors": 2, "demographic": False, "tails": "student"},
    "Student, diagonal": {"tails": "student", "trend": "linear", "delays": 2},
    "Lotka-Volterra drivers": {"interactions": "drivers", "density": "linear"},
    "factors": {"noise": "factor", "factors": 2, "demographic": False},
    "factors with demographic variance": {"noise": "factor", "factors": 2},
}


@pytest.mark.parametrize("sites", [False, True], ids=["one series", "sites"])
@pytest.mark.parametrize("model", STRUCTURES.values(), ids=STRUCTURES)
def test_likelihood_of_each_structure_equals_the_plain_one(stanli_folder, model, sites):
    model = {"noise": "diagonal", "demographic": not sites} | model
    program = Program(stanli_folder, small_community(4, sites), synchrony=not model["demographic"], **model)
    gaps = []
    for point in program.points:
        variables = program.variables(point)
        least = {"noise_sd": 0, "driver_decay": 1, "factor_decay": 1, "freedom": 2}
        jacobian = sum(np.log(variables[name] - least[name]).sum() for name in least if name in variables)
        share = variables.get("synchrony", np.empty(0))
        jacobian += np.log(share * (1 - share)).sum()
        rest = variables["log_prior"] + variables["log_structure"] + jacobian
        gaps.append(
            program.stan.log_prob_grad(point)[0]
            - rest
            - plain_likelihood(program, program.canonical(variables))
        )
    assert gaps[0] == pytest.approx(gaps[1], abs=1e-7)


def test_the_prior_of_drivers_with_their_own_noise_equals_the_plain_one(stanli_folder):
    model = {"interactions": "drivers", "drivers": 2, "factors": 2, "noise": "factor", "demographic": False}
    program = Program(stanli_folder, small_community(5), **model)
    spread = program.community.spread.values

    def parameters(point):
        at = program.variables(point)
        draw, raw = program.canonical(at), at["bearing_raw"]
        factor_sd, driver_sd = (
            0.01 * at[f"{name}_size"] / np.sqrt(np.cumprod([1, *at[f"{name}_decay"]]))
            for name in ("factor", "driver")
        )
        directions, w = at["loading"] / factor_sd / spread[:, None], at["contribution"] * spread[:, None]
        bearing, triangle = np.linalg.qr(raw)
        q = directions @ (bearing * np.sign(np.diag(triangle)))
        G = np.diag(at["self"]) + (q * driver_sd) @ w.T * spread[:, None] / spread
        assert draw.G.values == pytest.approx(G)
        beta = draw.beta.values / spread[:, None]
        parts = [
            (at["a"], stats.norm.logpdf(at["a"], 0, spread)),
            (at["self"], stats.norm.logpdf(at["self"], -0.5, 0.5)),
            (at["sigma"], stats.chi.logpdf(at["sigma"], 3, scale=spread / np.sqrt(3))),
            *((values, stats.norm.logpdf(values)) for values in (directions, w, raw)),
            ([], 5 * np.linalg.slogdet(raw.T @ raw)[1]),
            (factor_sd[0], stats.norm.logpdf(factor_sd[0], 0, 0.5)),
            (driver_sd[0], stats.norm.logpdf(driver_sd[0], 0, 0.25 / np.sqrt(4))),
            (at["factor_decay"], stats.pareto.logpdf(at["factor_decay"], 1)),
            (at["driver_decay"], stats.expon.logpdf(at["driver_decay"], 1, 20)),
            (beta, 0),
            learned(beta, at, program.problem.data, "beta", 0.3),
            (draw.z_unknown, plain_likelihood(program, draw)),
        ]
        return np.concatenate([np.ravel(values) for values, _ in parts]), sum(np.sum(d) for _, d in parts)

    def plain(point):
        values, density = parameters(point)
        jacobian = [(parameters(point + step)[0] - values) / 1e-7 for step in 1e-7 * np.eye(len(point))]
        return density + np.linalg.slogdet(jacobian)[1]

    tuned = [program.stan.log_prob_grad(point)[0] for point in program.points]
    assert tuned[0] - tuned[1] == pytest.approx(plain(program.points[0]) - plain(program.points[1]), abs=1e-4)


@pytest.mark.parametrize("tails", ["normal", "student"])
def test_shared_noise_beside_demographic_variance_integrates_to_the_plain_density(stanli_folder, tails):
    """The shared noise of a time is a parameter here, and for one group it is integrated out on a grid."""
    program = Program(stanli_folder, small_community(1, sites=True), tails=tails)
    start = as_lists(program.problem.start)
    moved = start | {"shared_raw": np.add(start["shared_raw"], 1).tolist()}
    shared = np.flatnonzero(program.stan.unconstrain(moved) != program.stan.unconstrain(start))
    gaps = []
    for point in program.points:
        variables, here = program.variables(point), program.stan.log_prob_grad(point)[0]
        total = here - variables["log_prior"] - variables["log_structure"]
        total -= np.log(variables["noise_sd"] * variables["synchrony"] * (1 - variables["synchrony"])).sum()
        total -= np.log(variables.get("freedom", np.empty(0)) - 2).sum()
        for axis in np.eye(len(point))[shared]:
            line = [program.stan.log_prob_grad(point + u * axis)[0] for u in np.linspace(-40, 40, 321)]
            total += special.logsumexp(line) - here
        gaps.append(total - plain_likelihood(program, program.canonical(variables)))
    assert gaps[0] == pytest.approx(gaps[1], abs=1e-5)


@pytest.mark.parametrize("groups", [1, 9])
def test_factorisation_over_time_holds_for_any_size(stanli_folder, groups):
    program = Program(stanli_folder, small_community(groups))
    fixed = program.points[0].copy()
    # Only the intercepts, which come first, differ; so the priors' part is simple.
    fixed[:groups] = program.points[1][:groups]
    plain = []
    for point in (program.points[0], fixed):
        draw = program.canonical(program.variables(point))
        plain.append(
            plain_likelihood(program, draw) + stats.norm.logpdf(draw.a, 0, program.community.spread).sum()
        )
    tuned = [program.stan.log_prob_grad(point)[0] for point in (program.points[0], fixed)]
    assert tuned[0] - tuned[1] == pytest.approx(plain[0] - plain[1], abs=1e-7)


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
