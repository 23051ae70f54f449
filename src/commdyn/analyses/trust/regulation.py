"""Self-regulation with and without sampling error. Scores can't choose between the two, so both are reported."""

import numpy as np
import pandas as pd

from commdyn.analyses.trust.equations import Equation
from commdyn.draws.series import transition_of
from commdyn.model.transition import own_radius
from commdyn.posterior import Posterior


def regulation(
    posterior: Posterior,
    equations: list[Equation],
    error: pd.DataFrame,
    noise: pd.DataFrame,
    shares: pd.DataFrame,
) -> pd.DataFrame:
    """By `group`: the feedback `h`, its `return_time` in steps, and `h` and its share of growth under both accounts.

    The fit gives one account, and the likelihood profile in `error` the other. For a model with no sampling error,
    that has as much error as the data allow. The share of self-regulation is close to `h / 2`, and is moved with it.
    `noise` is the table of `white_noise`, and `shares` that of `prior_sensitivity`.
    """
    mean_limitation = np.array([equation.f.mean() for equation in equations])
    slopes = [np.linalg.diagonal(slope).mean(axis=(0, 1)) for slope in transition_of(posterior).jacobians()]
    effects = mean_limitation[:, None] * np.stack(slopes, axis=-1)
    h, radius = -effects.sum(axis=1), own_radius(effects + np.eye(1, len(slopes)))
    own = shares[shares["component"] == "density"].set_index("group")["mean"]
    share = own.reindex(posterior.community.groups).fillna(0).to_numpy()
    if posterior.model.latent:
        more = np.fmax(error["h"].to_numpy() - h, 0)
        h_pair, share_pair = (h + more, h), (share + more / 2, share)
    else:
        left = (error["h_most_error"] / error["h"].clip(lower=1e-9)).clip(upper=1).fillna(0).to_numpy()
        left = np.where(h > 0, np.where(noise["like_noise"], 0, left), 1)
        h_pair, share_pair = (h, h * left), (share, share * left)
    with np.errstate(divide="ignore"):
        return_time = np.where(radius < 1, -1 / np.log(radius), np.nan)
    table = pd.DataFrame({"group": posterior.community.groups, "h": h, "return_time": return_time})
    for name, pair in {"h": h_pair, "share": share_pair}.items():
        table[f"{name}_without_error"], table[f"{name}_with_error"] = pair
    return table.merge(noise, on="group")
