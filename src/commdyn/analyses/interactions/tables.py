"""What kind of interaction each pair of groups has."""

import numpy as np
import pandas as pd

from commdyn.analyses.interface import Request, Tables
from commdyn.draws.quantities import interaction_coefficients
from commdyn.draws.summary import summarise
from commdyn.posterior import SAMPLE, Posterior

TYPES = {
    (1, 1): "mutualism",
    (-1, -1): "competition",
    (-1, 1): "exploitation",
    (0, 1): "commensalism",
    (-1, 0): "amensalism",
    (0, 0): "neutral",
}

LEAST_SURE = 0.01
"""No link with a higher false sign rate is listed. The limit is strict because a normal prior has no mass at zero."""


def interactions(posterior: Posterior, interval: float = 0.9) -> pd.DataFrame:
    """A row for each pair. Plain columns are the effect of `source` on `group`; `_reverse` ones, the other way.

    `type` counts a sign when the interval excludes zero. `type_one_sd` counts it when the mean is one SD
    from zero, as Mutshinda et al. (2019) do; that marks about a third of true zeros under a flat prior.
    Signs are those of `G`, which are those of `alpha` in a regulated group, without a ratio's heavy tails.

    `false_sign` is the local false sign rate: the probability that an effect lacks its likelier sign. An
    effect is `listed` if that is at most `LEAST_SURE`.
    """
    posterior.require_canonical("interactions")
    G = posterior.draws["G"]
    if "G_included" in posterior.draws:
        G = G * posterior.draws["G_included"]  # The spike is narrow, but not exactly zero.
    summary = summarise(G, interval)
    directed = pd.DataFrame(
        {
            "G": summary["mean"],
            "alpha": interaction_coefficients(posterior).median(SAMPLE, skipna=False).to_numpy().ravel(),
            "p_positive": (G > 0).mean(SAMPLE).to_numpy().ravel(),
            "p_negative": (G < 0).mean(SAMPLE).to_numpy().ravel(),
            "sign": _sign(summary["lower"], summary["upper"]),
            "sign_one_sd": _sign(summary["mean"] - summary["sd"], summary["mean"] + summary["sd"]),
        }
    )
    n = G.sizes["group"]
    directed["false_sign"] = 1 - directed[["p_positive", "p_negative"]].max(axis=1)
    directed["listed"] = directed["false_sign"] <= LEAST_SURE + 1e-12
    first, second = np.triu_indices(n, k=1)
    forward = summary[["group", "source"]].join(directed).iloc[first * n + second].reset_index(drop=True)
    pairs = forward.join(directed.iloc[second * n + first].reset_index(drop=True).add_suffix("_reverse"))
    for rule in ["", "_one_sd"]:
        signs = zip(pairs[f"sign{rule}"], pairs[f"sign{rule}_reverse"], strict=True)
        pairs[f"type{rule}"] = [TYPES[min(pair), max(pair)] for pair in signs]
    return pairs


def both_ways(pairs: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """From `interactions`: these columns by `group, source`, with a row for each direction."""
    forward = pairs[["group", "source", *columns]]
    reverse = pairs[["source", "group", *(f"{name}_reverse" for name in columns)]]
    return pd.concat([forward, reverse.set_axis(forward.columns, axis=1)], ignore_index=True)


def directed_links(pairs: pd.DataFrame) -> pd.DataFrame:
    """From `interactions`: a row for each estimated effect, the surest first. `sign` is the likelier one."""
    links = both_ways(pairs, "alpha", "p_positive", "p_negative", "false_sign", "listed")
    links = links.query("p_positive + p_negative > 0")
    links = links.assign(sign=np.where(links["p_positive"] > links["p_negative"], 1, -1))
    return links.sort_values("false_sign", kind="stable")


def _sign(lower: pd.Series, upper: pd.Series) -> pd.Series:
    return (lower > 0).astype(int) - (upper < 0).astype(int)


def tabulate(posterior: Posterior, asked: Request) -> Tables:
    return {"interactions": interactions(posterior, asked.interval)}
