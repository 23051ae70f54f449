"""Which entries of `G` a model leaves free."""

import numpy as np

from commdyn.config.model import Guilds, Mask, ModelSettings
from commdyn.data.community import Community

HANDFUL = 15
"""Up to this many groups, the default model has every interaction and correlation, and demographic variance."""


def links(model: ModelSettings, community: Community) -> np.ndarray:
    """(group, source). True for the entries of `G` off its diagonal that are free."""
    groups, structure = np.array(community.groups), model.interactions
    free = np.full((len(groups), len(groups)), structure in ("full", "sparse"))
    for guild in structure.guilds if isinstance(structure, Guilds) else []:
        free |= np.outer(np.isin(groups, guild), np.isin(groups, guild))
    for group, sources in structure.mask.items() if isinstance(structure, Mask) else []:
        free |= np.outer(groups == group, np.isin(groups, sources))
    return free & ~np.eye(len(groups), dtype=bool)


def drivers(model: ModelSettings) -> int:
    """The rank of the part of `G` that is a product of responses and contributions."""
    return model.rank_among(0) or model.drivers or 0
