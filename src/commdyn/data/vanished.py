"""Groups that are no longer seen. The models have no extinction, and would bring them back."""

import numpy as np
import pandas as pd

from commdyn.data.community import Community
from commdyn.data.grid.gaps import runs
from commdyn.data.grid.steps import time_text
from commdyn.data.wording import listing

FEWEST_ZEROS = 5
"""A group has vanished after this many zeros in a row, if that is over twice as many as it ever came back from."""


def unseen_since(community: Community) -> pd.DataFrame:
    """(site, group). When a group that has vanished from a site was last seen there, as text; else NaN."""
    since = np.full((len(community.series), len(community.groups)), None, dtype=object)
    values, time = community.abundance.to_numpy(), community.time
    for i in np.flatnonzero((values == 0).any(axis=0) & (community.scale.link != "identity")):
        rows = np.flatnonzero(~np.isnan(values[:, i]))
        returned, endings = 0, {}
        for own in np.split(rows, np.flatnonzero(np.diff(community.site_of[rows])) + 1):
            for start, end in runs(values[own, i] == 0):
                if start and end == len(own):
                    endings[own[start - 1]] = end - start
                elif start:
                    returned = max(returned, end - start)
        for row, zeros in endings.items():
            if zeros >= FEWEST_ZEROS and zeros > 2 * returned:
                since[community.site_of[row], i] = time_text(time[row])
    return pd.DataFrame(since, columns=community.groups, dtype="str")


def vanished(community: Community) -> pd.Series:
    """By group: when it was last seen, if it has vanished from every site that had it; else NaN."""
    had = pd.DataFrame(community.abundance.to_numpy() > 0, columns=community.groups)
    gone = (unseen_since(community).notna() == had.groupby(community.site_of).any()).all() & had.any()
    last = [time_text(community.time[had[group]].max()) if gone[group] else None for group in had]
    return pd.Series(last, community.groups, dtype="str")


def vanished_in_words(community: Community) -> str:
    """Empty if no group has vanished."""
    gone = [f"{group} has not been seen since {time}" for group, time in vanished(community).dropna().items()]
    if not gone:
        return ""
    return (
        f"{listing(gone)}. The models have no extinction: their forecasts and equilibria assume that such a group is "
        "still there, and bring it back. If it is gone, don't use those, and leave it out of data.groups or end "
        "data.period before it went."
    )
