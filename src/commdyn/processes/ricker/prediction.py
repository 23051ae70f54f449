"""What a Ricker fit predicts."""

import numpy as np
import pandas as pd

from commdyn.data.community import Community
from commdyn.draws.series import arrays, states
from commdyn.model.ricker import VARIABLES, changes, growth_density, random_growth
from commdyn.posterior import Posterior
from commdyn.processes.held_out import held_out_rows, simulated_scores, with_baselines
from commdyn.processes.requirements import seen_by


def _parameters(posterior: Posterior) -> list[np.ndarray]:
    """Each (chain, draw, 1, group)."""
    return [values[:, :, None] for values in arrays(posterior, *VARIABLES)]


def step_densities(posterior: Posterior, data: Community) -> np.ndarray:
    """(chain, draw, change). The density of each fitted change of `data`, over the groups with both its ends."""
    before, growth = changes(data)
    total = np.zeros((*posterior.draws["r"].shape[:2], len(growth)))
    for i, whole in enumerate(np.isfinite(growth).T):
        own = [values[..., i] for values in _parameters(posterior)]
        total[..., whole] += growth_density(before[whole, i], growth[whole, i], own)
    return total


def next_steps(posterior: Posterior, y: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """(chain, draw, time, group). A log abundance one step after each of `y`, within the bounds of a simulation."""
    level = posterior.community.mean_log_abundance.to_numpy()
    floor, ceiling = posterior.community.bounds
    return np.asarray(
        np.clip(y + random_growth(y, _parameters(posterior), rng), floor + level, ceiling + level)
    )


def paths(
    posterior: Posterior,
    site: str | None,
    time: pd.Index,
    given: pd.DataFrame | None,
    rng: np.random.Generator,
) -> np.ndarray:
    """(chain, draw, time, group). `z` after the last observation. A group with none there starts from its spread."""
    community = posterior.community
    level = community.mean_log_abundance.to_numpy()
    z = states(posterior, np.array([community.last_row(site)]))
    y, path = np.where(np.isnan(z), rng.normal(0, community.spread.to_numpy(), z.shape), z) + level, []
    for _ in time:
        path.append(y := next_steps(posterior, y, rng))
    return np.concatenate(path, axis=2) - level


def thinned_for_scores(posterior: Posterior) -> Posterior:
    return posterior


def change_densities(posterior: Posterior) -> tuple[np.ndarray, np.ndarray]:
    return step_densities(posterior, posterior.community), np.isfinite(changes(posterior.community)[1]).any(
        axis=1
    )


def holdout(training: Posterior, whole: Community, rng: np.random.Generator) -> pd.DataFrame:
    whole, community = seen_by(training.model, whole), training.community
    kept = held_out_rows(community, whole)[whole.transitions]
    density = step_densities(training, whole)[..., kept]
    simulated = next_steps(training, changes(whole)[0][kept], rng)
    table = simulated_scores(whole, whole.transitions[kept], density, simulated, rng)
    return with_baselines(table, whole, community, next_steps(training, changes(community)[0], rng))
