"""A Stan program at chosen points."""

import numpy as np

from commdyn.config.model import ModelSettings
from commdyn.processes.assemble import pose_problem
from commdyn.processes.interface import process_for
from commdyn.processes.requirements import resolve, seen_by
from commdyn.sampling.engines.interface import as_lists
from commdyn.sampling.engines.registry import get_engine


def variables_at(stan, points):
    """(point, …). A step too short to move gives every variable at each point."""
    still = {"warmup": 0, "step_size": 1e-30, "adapt_engaged": False, "max_depth": 1, "refresh": 0}
    fit = stan.sample(chains=len(points), parallel_chains=1, samples=1, inits=np.array(points), **still)
    return {name: fit[name] for name in fit.variables}


class Program:
    def __init__(self, folder, community, **model):
        self.model = resolve(ModelSettings(**model), community)
        self.community = seen_by(self.model, community)
        self.problem = problem = pose_problem(self.model, community)
        self.stan = get_engine("stanli").load(folder, problem)
        centre = self.stan.unconstrain(as_lists(problem.start))
        noise = np.random.default_rng(1).standard_normal((3, len(centre)))
        self.points = centre + [[0.04], [0.15], [0.25]] * noise

    def variables(self, point):
        return {name: values[0] for name, values in variables_at(self.stan, [point]).items()}

    def canonical_draws(self, variables):
        """From the variables at several points, which become the draws."""
        draws = {name: values[None] for name, values in variables.items()}
        return process_for(self.model).collect(self.model, self.community, draws).isel(chain=0)

    def canonical(self, variables):
        one = {name: np.asarray(value)[None] for name, value in variables.items()}
        return self.canonical_draws(one).isel(draw=0)
