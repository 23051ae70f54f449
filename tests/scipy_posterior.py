"""The posterior of any Gompertz model, written with loops and SciPy's densities.

A prior is a list of parts. Each has the values on which it is stated, their log density, and that density's arguments.
The values come from the parameters `p` of `plain_parameters`.
"""

import numpy as np
from plain_parameters import fast_density, integrated, neighbourhoods
from reference_programs import DATA
from scipy import linalg, special, stats

from commdyn.model.terms.predictors import predictors

normal, half_normal = stats.norm.logpdf, stats.halfnorm.logpdf


def assert_same_as_scipy(program, table=None, integrate=integrated):
    """As in `test_reference.py`. With hidden states, `table` has the samples."""
    model, community, fast, gaps = program.model, program.community, [], []
    data = DATA["terms"](model, community) | (DATA["sites"](model, community) if community.sites else {})
    blocks = [published_prior] if model.priors.base == "mutshinda2019" else [effect_prior, noise_prior]
    blocks += [site_prior] * bool(community.sites) + [sampling_prior] * model.latent
    for point, draw, around in neighbourhoods(program):
        priors = [[part for block in blocks for part in block(program, data, p)] for p in around]
        values = [
            np.concatenate([*(np.ravel(part[0]) for part in prior), p["z_unknown"]])
            for prior, p in zip(priors, around, strict=True)
        ]
        plain = sum(np.sum(density(stated, *given)) for stated, density, *given in priors[0])
        plain += plain_likelihood(program, draw)
        plain += plain_samples(model.observation, table, community, draw) if model.latent else 0
        fast.append(fast_density(program, point, values, integrate)[0])
        gaps.append(fast[-1] - plain)
    assert np.ptp(fast) > 0.1 and np.ptp(gaps) < 1e-5


def plain_likelihood(program, draw):
    community = program.community
    z = (community.log_abundance - community.mean_log_abundance).values
    z[draw.cell_row.values, draw.cell_column.values] = draw.z_unknown.values
    x, total, together = predictors(program.model, community).values, 0.0, {}
    # The plain way to give each site an intercept is a centred indicator.
    sites = community.sites if len(community.sites) > 1 else []
    indicators = [community.at(site) - community.at(site)[community.transitions].mean() for site in sites]
    x = np.column_stack([x, *indicators])
    regressor = np.exp(z) - 1 if program.model.density == "linear" else z
    for t in community.transitions:
        R = community.resources.values[t]
        f = (R / (R + draw.K.values)).min(axis=1) if "K" in draw else 1
        growth, earlier = draw.a.values + draw.G.values @ regressor[t - 1], t - 1
        for delay in range(2, program.model.delays + 1):
            earlier -= int(community.fitted.values[earlier])
            growth += draw.G_delayed.sel(delay=delay).values * regressor[earlier]
        residual = z[t] - z[t - 1] - f * growth - draw.beta.values @ x[t]
        if "G_departure" in draw:
            here = draw.sel(site=community.site.values[t])
            residual -= (
                here.G_departure.values @ regressor[t - 1]
                + here.beta_departure.values @ x[t, : draw.sizes["varied"]]
            )
        own = draw.C.values + np.diag(draw.d.values / np.exp(z[t - 1]))
        together.setdefault(community.time[t] if "C_shared" in draw else t, []).append((residual, own))
    for rows in together.values():
        shared = draw.C_shared.values if "C_shared" in draw else 0 * draw.C.values
        covariance = np.block(
            [[own if i == j else shared for j in range(len(rows))] for i, (_, own) in enumerate(rows)]
        )
        residual = np.concatenate([residual for residual, _ in rows])
        if "freedom" in draw:
            nu = float(draw.freedom)
            total += stats.multivariate_t.logpdf(residual, shape=covariance * (nu - 2) / nu, df=nu)
        else:
            total += stats.multivariate_normal.logpdf(residual, cov=covariance)
    for row, column in zip(draw.cell_row.values, draw.cell_column.values, strict=True):
        if not community.fitted.values[row]:
            total += stats.norm.logpdf(
                z[row, column], 0, (1 + program.model.latent) * community.spread.values[column]
            )
    return total


def plain_binomial(counts, size, p):
    N = np.arange(max(counts), 5000)
    return special.logsumexp(stats.poisson.logpmf(N, size) + sum(stats.binom.logpmf(k, N, p) for k in counts))


def plain_samples(law, table, community, draw):
    """From the user's table, row by row."""
    y = np.full(community.abundance.shape, np.nan)
    y[draw.cell_row.values, draw.cell_column.values] = draw.z_unknown.values
    y += community.mean_log_abundance.values
    total, visit = 0.0, 0
    for key, step in table.groupby(["place", "date"] if "place" in table else ["date"]):
        (t,) = np.flatnonzero((community.time == key[-1]) & community.at(key[0] if len(key) > 1 else None))
        for i, group in enumerate(community.groups):
            if law == "binomial":
                size = 2 * np.exp(y[t, i]) / draw.detection.values[i]
                total += plain_binomial(step[group].values, size, draw.step_detection.values[visit])
                visit += 1
                continue
            tau = draw.sampling_sd.values[i] if "sampling_sd" in draw else None
            for row in step.itertuples():
                label = f"{row.replicate} at {row.place}" if "place" in table else str(row.replicate)
                value = getattr(row, group)
                expected = row.effort * np.exp(y[t, i] + draw.offset.sel(replicate=label).values[i])
                if law == "lognormal" and value == 0:
                    least = (table[group] / table["effort"]).replace(0, np.nan).min()
                    total += stats.lognorm.logcdf(least * row.effort, tau, scale=expected)
                elif law == "lognormal":
                    total += stats.lognorm.logpdf(value, tau, scale=expected)
                elif law == "poisson":
                    total += stats.poisson.logpmf(value, expected)
                elif law == "overdispersed":
                    total += stats.nbinom.logpmf(value, tau**-2, 1 / (1 + tau**2 * expected))
                elif law == "presence":
                    total += stats.bernoulli.logpmf(value > 0, stats.norm.cdf(np.log(expected)))
                else:
                    caught = 1 - np.exp(-draw.encounter.values[i] * expected)
                    total += np.log(
                        caught * stats.lognorm.pdf(value, tau, scale=expected / caught)
                        if value
                        else 1 - caught
                    )
    return total


def lkj(root, shape):
    correlation = root @ root.T
    return correlation[
        np.triu_indices(len(root), 1)
    ], lambda _: (shape - 1) * np.linalg.slogdet(correlation)[1]


def distinct_columns(matrix):
    return matrix, lambda m: normal(m).sum() + 5 * np.linalg.slogdet(m.T @ m)[1]


def effect_prior(program, data, p):
    """Under the default and the weak priors."""
    model, n, spread = program.model, data["n"], data["spread"][:, None]
    weak, structure = model.priors.base == "weak", model.structure
    yield p["a"], normal, 0, data["spread"] * (10 if weak else 1)
    yield p["self"], normal, -0.5, 10 if weak else 0.5

    row = {"sparse": 0.2, "rank": 0.2, "drivers": 0.25 / max(n - 1, 1) ** 0.5}
    shape = (stats.laplace.logpdf, 0, 0.5**0.5) if model.priors.shrinkage == "laplace" else (normal,)
    for block, scale in {"link": row.get(structure, 0.5 / max(n - 1, 1) ** 0.5), "beta": 0.3}.items():
        if weak:
            yield p[f"{block}_size"] * p[f"{block}_normal"], normal, 0, 10
        else:
            yield p[f"{block}_size"], half_normal, 0, scale
            yield p[f"{block}_normal"], *shape
    for name in ("contribution_normal", "response_normal", "persistence", "mixture"):
        distinct = name == "mixture" or (name, structure) == ("contribution_normal", "rank")
        if name in p:
            yield distinct_columns(p[name]) if distinct else (p[name], normal)
    yield p.get("driver_decay", []), stats.expon.logpdf, 1, 20

    yield p["trend_size"], half_normal, 0, 2.5 if weak else 0.3
    yield p["trend"], normal, 0, p["trend_size"][:, None] * spread
    if model.delays > 1:
        yield p["delay_size"], half_normal, 0, model.priors.delay_scale or (2.5 if weak else 0.3)
        yield p["G_delayed"], normal, 0, (p["delay_size"] / data["source_spread"])[:, None] * spread
    if model.resources:
        needed = np.where(data["optional"], 0.25, 1)
        yield (
            np.log(p["K"] / data["median_R"]),
            lambda x: np.log(needed * stats.norm.pdf(x, -2, 1.5) + (1 - needed) * stats.norm.pdf(x, -7, 1.5)),
        )


def noise_prior(program, data, p):
    model, weak = program.model, program.model.priors.base == "weak"
    if weak:
        yield np.sqrt(np.diag(p["C"])), half_normal, 0, 2.5 * data["spread"]
        yield np.sqrt(p["d"]), half_normal, 0, 2.5 * data["spread"]
    else:
        freedom = 3 if model.latent or model.noise == "factor" else 1
        yield np.sqrt(p["noise_variance"]), stats.chi.logpdf, freedom, 0, data["spread"] / freedom**0.5
        yield p.get("demographic_share", []), stats.beta.logpdf, 2, 2
    for name in ("L", "L_shared"):
        yield lkj(p[name], 1 if weak else 2 + data["n"] / 2)
    if model.noise == "factor":
        yield p["loading_normal"], normal
        yield p["factor_size"], half_normal, 0, 0.5
        yield p.get("factor_decay", []), stats.pareto.logpdf, 1
    yield p.get("synchrony", []), stats.beta.logpdf, 1.5, 1.5
    yield p["freedom"], stats.gamma.logpdf, 2, 2, 10


def site_prior(program, data, p):
    n, spread, c = data["n"], data["spread"], data["c"]
    lasting = p["G"] + np.diag(p["G_delayed"].sum(axis=1) if "G_delayed" in p else np.zeros(n))
    v = p["u"].T + c @ lasting.T
    if program.model.site_variation:
        v += np.einsum("sij,sj->si", p["G_departure"], c)
        v += np.einsum("sij,sj->si", p["beta_departure"], data["mean_x"])
        for name in ("self_site_sd", "link_site_sd", "effect_site_sd"):
            yield p[name], half_normal, 0, 0.2
        for name in ("G", "beta"):
            sd = p[f"{name}_site_sd"]
            yield p[f"{name}_departure"][:, sd > 0], normal, 0, sd[sd > 0]
    if data["n_components"]:
        v -= data["w"] @ p["Gamma"].T * spread
        yield p["Gamma_size"], half_normal, 0, 0.2
        yield p["Gamma"], normal, 0, p["Gamma_size"]
    root = (p["v_sd"] * spread)[:, None] * (p["L_v"] if len(p["L_v"]) == n else np.eye(n))
    yield p["v_sd"], half_normal, 0, 0.5
    yield lkj(p["L_v"], 2 + n / 2)
    yield linalg.helmert(len(v)) @ v, stats.multivariate_normal.logpdf, np.zeros(n), root @ root.T


def sampling_prior(program, data, p):
    model, community, weak = program.model, program.community, program.model.priors.base == "weak"
    level = community.mean_log_abundance.values + np.log(community.samples.effort).mean()
    yield p["b"], normal, 0, 10 if weak else 1
    yield p["tau"], stats.gamma.logpdf, 2, 0, data["spread"] * (1 if weak else 0.5) / 2
    yield np.log(p["encounter"]) + level, normal, 1, 2
    if model.observation == "binomial":
        group = community.samples.group[community.samples.firsts]
        yield p["detection"], stats.beta.logpdf, 2, 2
        yield p["detection_sd"], half_normal, 0, 0.5
        typical = special.logit(p["detection"])[group]
        yield special.logit(p["step_detection"]), normal, typical, p["detection_sd"][group]


def published_prior(program, data, p):
    """Section 3.3 of Mutshinda et al. (2019), on the paper's own parameters."""
    n, G, level = data["n"], p["G"], program.community.mean_log_abundance.values
    r, h = p["a"] - G @ level, -np.diag(G)
    yield [r, r / h], stats.gamma.logpdf, 6, 0, 1 / 4
    for effects, rate in [
        ((G / h[:, None])[~np.eye(n, dtype=bool)], p["link_rate"]),
        (p["beta"], p["beta_rate"]),
    ]:
        yield rate, stats.gamma.logpdf, 0.1, 0, 10
        yield effects, stats.laplace.logpdf, 0, 1 / np.sqrt(2 * rate)
    yield p["C"][np.triu_indices(n)], lambda _: stats.invwishart.logpdf(p["C"], n, np.eye(n))
    yield p["d"] * np.exp(level), stats.invgamma.logpdf, 0.1, 0, 0.1
    if program.model.resources:
        light, optional = p["K"].T
        yield light, stats.truncnorm.logpdf, -1.5, np.inf, 15, 10
        yield optional, lambda K: np.log([0.25, 0.75] @ stats.halfnorm.pdf(K, 0, np.sqrt([[10], [0.001]])))
