"""Modular communities, in which a species interacts only with those of its own module."""

from dataclasses import replace

import numpy as np

from commdyn.errors import CommdynError
from commdyn.simulate.generic import random_community
from commdyn.simulate.truth import Truth

INTERACTION_SD = 0.01
SELF_REGULATION = -0.37
VULNERABILITY_SLOPE = -0.49


def modular_matrix(rng: np.random.Generator, module: np.ndarray, coast_factor: float = 1.0) -> np.ndarray:
    """`G` for species in these modules. Self-regulation follows the mean effect of the others on a species.

    With `coast_factor` 1 this is the coast. Below 1 it is the ocean, where nutrients are scarcer: from the
    same random numbers, each interaction at the coast is `coast_factor` times the ocean's.
    """
    if not coast_factor > 0:
        raise CommdynError(f"The coast factor is {coast_factor:g}. Give a number above zero, such as 0.25.")
    n = len(module)
    linked = (module[:, None] == module) & ~np.eye(n, dtype=bool)
    links = np.where(linked, rng.normal(0, INTERACTION_SD, (n, n)), 0) / coast_factor
    vulnerability = links.sum(axis=1) / max(n - 1, 1)
    return links + np.diag(VULNERABILITY_SLOPE * vulnerability + SELF_REGULATION)


def modular_community(
    rng: np.random.Generator,
    groups: int = 9,
    steps: int = 200,
    conditions: int = 2,
    resources: int = 0,
    modules: int = 3,
    coast_factor: float = 1.0,
) -> Truth:
    """A random community with a modular `G`. Modules are of nearly equal size."""
    if not 1 <= modules <= groups:
        raise CommdynError(
            f"{groups} groups can't form {modules} modules. Use fewer modules, or more groups."
        )
    module = np.arange(groups) * modules // groups
    base = random_community(rng, groups, steps, conditions, resources, interactions="none")
    G = modular_matrix(rng, module, coast_factor)
    if np.abs(np.linalg.eigvals(np.eye(groups) + G)).max() >= 1:
        raise CommdynError(
            f"A coast factor of {coast_factor:g} makes the interactions so strong that this community is "
            "unstable. Use a larger factor, or smaller modules."
        )
    equilibrium = np.linalg.solve(base.G, -base.r)
    names = [f"module_{m + 1}_{name}" for m, name in zip(module, base.groups, strict=True)]
    return replace(base, groups=names, G=G, r=-G @ equilibrium)
