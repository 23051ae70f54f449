"""How many factors the noise needs. With as many groups as steps, links mimic any shared noise that none takes up."""

import numpy as np

from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.data.wording import Note
from commdyn.model.site_means import within_sites
from commdyn.model.states import States
from commdyn.model.structure import HANDFUL
from commdyn.model.terms.predictors import predictors

MOST = 20
SPARE = 4
"""A count of axes misses the weak ones, and a factor that isn't needed shrinks away."""
MARGIN = 1.3
"""Over the largest eigenvalue that independent noise would give, which is that of Marchenko and Pastur."""


def default_factors(model: ModelSettings, community: Community) -> int:
    """Fewer than half the groups, as the loadings would otherwise outnumber the covariances."""
    n = len(community.groups)
    axes = shared_axes(model, community) if n > HANDFUL else 0
    return min(axes + SPARE, MOST, max((n - 1) // 2, 1))


def factor_notes(model: ModelSettings, community: Community) -> list[Note]:
    """Under factor noise the drivers have noise of their own, which makes as many more factors."""
    n, steps = len(community.groups), len(community.transitions)
    if model.noise == "full" or model.interactions == "none" or steps > 5 * n or n <= HANDFUL:
        return []
    found, factors = shared_axes(model, community), model.factors or 0
    if found <= factors + bool(factors) * (model.drivers or 0):
        return []
    axes = f"{MOST} axes or more" if found == MOST else f"about {found} axes"
    text = (
        f"The groups rise and fall together along {axes}, and the noise has {factors or 'no'} factors. "
        "Interactions may stand in for the rest, and be false. Trust them only if they lower the RMSE under holdout, "
        "or remove the keys noise and factors, so that the number follows the data."
    )
    return [Note(text, "warning")]


def shared_axes(model: ModelSettings, community: Community) -> int:
    """How many axes of the residuals stand out from independent noise.

    Many axes of like size hide each other, so the count goes on to the last that stands out from those below it.
    """
    x = predictors(model, community).to_numpy()[community.transitions]
    left, x = (within_sites(community, values) for values in (_unregulated_growth(community), x))
    freedom = max(len(x) - x.shape[1] - len(community.series), 0)
    left, n = left - x @ np.linalg.lstsq(x, left, rcond=1e-9)[0], left.shape[1]
    found = 0
    for taken in range(min(MOST, n // 2, freedom // 2)):
        left = left / (left.std(axis=0) + 1e-12)
        scores, sizes, axes = np.linalg.svd(left, full_matrices=False)
        edge = ((n - taken) ** -0.5 + (freedom - taken) ** -0.5) ** 2
        if sizes[0] ** 2 >= MARGIN * edge * (sizes**2).sum():
            found = taken + 1
        left = left - sizes[0] * np.outer(scores[:, 0], axes[0])
    return found


def _unregulated_growth(community: Community) -> np.ndarray:
    """(change, group). What each group's feedback, by least squares, leaves of its changes."""
    z = States.of(community).rough()
    start, change = z[community.transitions - 1], np.diff(z, axis=0)[community.transitions - 1]
    return np.asarray(
        change + np.clip(-(start * change).sum(axis=0) / (start**2).sum(axis=0), 0.05, 1.5) * start
    )
