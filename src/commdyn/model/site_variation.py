"""`site_variation`: which effects differ between the sites, and what it can't be fitted with.

A site's departure from a common effect is normal. Each group has one SD for its effect on itself, one for all the links
that act on it, and one for each condition. A departure acts around the site's own level and mean conditions, so that
it changes how the site responds and not where it lies.
"""

from dataclasses import dataclass

import numpy as np

from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.data.wording import Note
from commdyn.errors import CommdynError
from commdyn.model.first_states import FEWEST_SITES, varies_within_sites
from commdyn.model.site_means import site_means
from commdyn.model.structure import links
from commdyn.model.terms.feedbacks import source_spread
from commdyn.model.terms.predictors import predictors
from commdyn.model.terms.trend import TREND

VARIATION_SCALE = 0.2
"""Of the half-normal prior on each SD, for groups that are scaled by their spread."""
MOST_DEPARTURES = 50_000
"""Four chains of 1,000 draws of so many take 1.6 GB."""


@dataclass(frozen=True)
class Varied:
    """Arrays have an entry for each effect that differs."""

    group: np.ndarray
    column: np.ndarray
    """Of `G`, or as many more as there are groups for one of `x`."""
    spread: np.ndarray
    """The number of its SD."""
    unit: np.ndarray
    x_means: np.ndarray
    """(site, column). Of the columns of `x` that come before the trend."""
    names: np.ndarray
    """Of those columns."""

    @classmethod
    def of(cls, model: ModelSettings, community: Community) -> "Varied":
        n, x = len(community.groups), predictors(model, community)
        x = x[community.transitions, (x["term"] != TREND.name).to_numpy()]
        moving = varies_within_sites(community, x.to_numpy())
        free = np.hstack([links(model, community) | np.eye(n, dtype=bool), np.tile(moving, (n, 1))])
        group, column = np.nonzero(free & model.site_variation)
        kind = np.where(column < n, column != group, column)
        spread = np.unique(kind * n + group, return_inverse=True)[1]
        source_sd = np.append(source_spread(model, community), np.ones(len(moving)))
        means = site_means(community.site_of[community.transitions], len(community.series), x.to_numpy())
        return cls(
            group,
            column,
            spread,
            community.spread.to_numpy()[group] / source_sd[column],
            means,
            x["condition"].to_numpy(),
        )

    def anchors(self, anchor: np.ndarray) -> np.ndarray:
        """(site, effect). Where a departure adds nothing to growth, given the sites' `anchor` (site, group)."""
        return np.hstack([anchor, self.x_means])[:, self.column]

    def as_matrices(self, values: np.ndarray, n: int) -> tuple[np.ndarray, np.ndarray]:
        """An array (…, effect) in the shapes of `G` and of `beta`, with zero for an effect that doesn't differ."""
        G, beta = (np.zeros((*values.shape[:-1], n, columns)) for columns in (n, len(self.names)))
        for k, (group, column) in enumerate(zip(self.group, self.column, strict=True)):
            (G if column < n else beta)[..., group, column - n * (column >= n)] = values[..., k]
        return G, beta


def check_variation(model: ModelSettings, community: Community) -> list[Note]:
    """`model` has its defaults filled in."""
    if not model.site_variation:
        return []
    sites = int(np.count_nonzero(community.site_changes))
    if sites < 2:
        raise CommdynError(
            "site_variation needs several sites, and the data have one series. Name the column of the sites in "
            "data.site, or remove the key."
        )
    if model.structure in ("sparse", "drivers", "rank"):
        raise CommdynError(
            f"site_variation gives each site its own links, which would not keep the structure {model.structure}. "
            "Set interactions to none or full, or give guilds or a mask."
        )
    if model.resources:
        raise CommdynError(
            "resources scale G at each site, so under site_variation a site's own G couldn't be told from its "
            "limitation. Fit the two in separate models."
        )
    if model.priors.base == "mutshinda2019":
        raise CommdynError(
            "the mutshinda2019 priors are for one carrying capacity, and site_variation gives each site its own. "
            "Use priors: default."
        )
    if (effects := len(Varied.of(model, community).group)) * sites > MOST_DEPARTURES:
        raise CommdynError(
            f"site_variation would give each of {sites:,} sites {effects:,} effects of its own, and the limit is "
            f"{MOST_DEPARTURES:,} in all. Allow fewer links with guilds or a mask, or fit regions with data.where."
        )
    notes = [
        Note("Each site has its own effects. Links, stability and scenarios are those of the common values.")
    ]
    if sites < FEWEST_SITES:
        text = f"{sites} sites say little of how much sites differ, so the prior will set those spreads."
        notes.append(Note(text, "warning"))
    return notes
