"""A Stan program at chosen points, and the process written plainly."""

import numpy as np
from scipy import stats

from commdyn.config.model import ModelSettings
from commdyn.model.terms.predictors import predictors
from commdyn.processes.assemble import pose_problem
from commdyn.processes.gompertz import latent
from commdyn.processes.gompertz import program as gompertz
from commdyn.processes.requirements import resolve, seen_by
from commdyn.sampling.engines.interface import as_lists
from commdyn.sampling.engines.registry import get_engine


class Program:
    def __init__(self, folder, community, **model):
        self.model = resolve(ModelSettings(**model), community)
        self.community = seen_by(self.model, community)
        self.problem = problem = pose_problem(self.model, community)
        self.stan = get_engine("stanli").load(folder, problem)
        self.names = {
            *problem.outputs,
            *problem.start,
            "log_structure",
            "tau_free",
            "noise_sd",
            "level_effect",
        }
        centre = self.stan.unconstrain(as_lists(problem.start))
        self.points = centre + [[0.04], [0.15]] * np.random.default_rng(1).standard_normal((2, len(centre)))

    def variables(self, point):
        """A step too short to move gives the variables at a point."""
        fit = self.stan.sample(
            chains=1,
            warmup=0,
            samples=1,
            step_size=1e-30,
            adapt_engaged=False,
            max_depth=1,
            inits=point,
            refresh=0,
        )
        return {name: fit[name][0] for name in self.names if name in fit}

    def stans_jacobian(self, point):
        """Of Stan's own transforms, in a model of two groups with hidden states."""
        variables = self.variables(point)
        total = sum(
            np.log(variables[name] - name.endswith("decay")).sum()
            for name in ["driver_decay", "factor_decay"]
            if name in variables
        )
        p = np.append(variables.get("detection", []), variables.get("synchrony", []))
        roots = np.append(np.diag(variables["L"]), np.diag(variables["L_shared"]))
        total += np.log(variables.get("freedom", np.empty(0)) - 2).sum()
        return total + np.log(p * (1 - p)).sum() + 2 * np.log(roots).sum()

    def canonical(self, variables):
        draws = {name: np.asarray(value)[None, None] for name, value in variables.items()}
        return (
            (latent if self.model.latent else gompertz)
            .collect(self.model, self.community, draws)
            .isel(chain=0, draw=0)
        )


def plain_likelihood(program, draw):
    community = program.community
    z = (community.log_abundance - community.mean_log_abundance).values
    z[draw.cell_row.values, draw.cell_column.values] = draw.z_unknown.values
    x, total, together = predictors(program.model, community).values, 0.0, {}
    # The plain way to give each site an intercept is a centred indicator.
    sites = community.sites if len(community.sites) > 1 else []
    indicators = [community.at(site) - community.at(site)[community.transitions].mean() for site in sites]
    x = np.column_stack([x, *indicators])
    felt = np.exp(z) - 1 if program.model.density == "linear" else z
    for t in community.transitions:
        R = community.resources.values[t]
        f = (R / (R + draw.K.values)).min(axis=1) if "K" in draw else 1
        growth, earlier = draw.a.values + draw.G.values @ felt[t - 1], t - 1
        for delay in range(2, program.model.delays + 1):
            earlier -= int(community.fitted.values[earlier])
            growth += draw.G_delayed.sel(delay=delay).values * felt[earlier]
        residual = z[t] - z[t - 1] - f * growth - draw.beta.values @ x[t]
        if "G_departure" in draw:
            here = draw.sel(site=community.site.values[t])
            residual -= (
                here.G_departure.values @ felt[t - 1]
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
