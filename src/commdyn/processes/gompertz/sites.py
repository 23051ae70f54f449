"""The sites as `stan/sites/` takes them: whose each change is, which changes share a time, and how the sites differ."""

from typing import Any

import numpy as np
import pandas as pd

from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.model.first_states import LEVEL_SCALE, is_levelled, site_levels
from commdyn.model.site_variation import VARIATION_SCALE, Varied
from commdyn.model.terms.feedbacks import feedback_columns


def share_times(community: Community) -> bool:
    """Whether two sites ever have a fitted change at the same time. If not, nothing can show their synchrony."""
    return bool(community.time[community.transitions].has_duplicates)


def site_data(model: ModelSettings, community: Community) -> dict[str, Any]:
    rows, n, sites = community.transitions, len(community.groups), len(community.sites)
    some = slice(None if sites > 1 else 0)
    levels, varied, levelled = (
        site_levels(model, community),
        Varied.of(model, community),
        is_levelled(community),
    )
    return {
        "n_sites": sites * (sites > 1),
        "site_of": community.site_of[rows][some] + 1,
        "site_share": community.site_changes[some] / len(rows),
        "levelled": int(levelled),
        "site_anchor": levels.anchor[: None if levelled else 0],
        "feedback_slope": np.array([form.slope(np.zeros(())) for _, form in feedback_columns(model)]),
        "n_level_axes": levels.axes.shape[1],
        "level_axes": levels.axes[some].T,
        "level_scale": LEVEL_SCALE,
        "n_varied": len(varied.group),
        "varied_group": varied.group + 1,
        "varied_column": varied.column + 1,
        "n_spreads": int(varied.spread.max(initial=-1)) + 1,
        "spread_of": varied.spread + 1,
        "varied_unit": varied.unit,
        "varied_anchor": varied.anchors(levels.anchor)[some],
        "variation_scale": VARIATION_SCALE,
        **_times(pd.factorize(community.time[rows])[0][: None if model.synchrony else 0], n),
    }


def _times(time: np.ndarray, n: int) -> dict[str, Any]:
    """From a number for the time of each change; none without synchrony."""
    sites = np.bincount(time)
    time_of = np.argsort(np.argsort(sites, kind="stable"))[time]
    classes = np.column_stack(np.unique(sites, return_counts=True))
    counts = {"n_times": len(sites), "n_site_counts": len(classes), "site_count_classes": classes}
    return counts | members(time_of, len(sites), n)


def members(time_of: np.ndarray, times: int, n: int) -> dict[str, Any]:
    """Where the residuals of each time are."""
    place, steps = pd.Series(time_of).groupby(time_of).cumcount().to_numpy(), len(time_of)
    member = np.full((times, n, place.max(initial=-1) + 1), steps * n + 1)
    member[time_of, :, place] = np.arange(steps)[:, None] + steps * np.arange(n) + 1
    return {"most_sites": member.shape[2], "member": member.ravel(order="F"), "time_of": time_of + 1}
