"""Do the signs of the interactions, and the shares, hold across the fitted models?"""

from collections.abc import Collection, Mapping
from itertools import combinations

import numpy as np
import pandas as pd

from commdyn.analyses.interactions.tables import both_ways
from commdyn.analyses.trust.grades import SHARE_NAMES, Verdict, flagged, verdict_table, worst
from commdyn.data.wording import count, listing

CLEAR = 0.95
"""A sign is clear at this probability …"""
BORNE_OUT = 0.8
"""… and another model bears it out at this one."""
GAP = 0.1
GRAVE_GAP = 0.2
GAP_IN_SDS = 2.0
"""Two models disagree on a share if they differ by `GAP`, and by this many of the wider one's SDs.
They saw the same data, so their errors are not independent, and don't add."""

SIGNS = ["group", "source", "sign", "model", "probability", "other_model", "other_probability", "grade"]
SHARES = ["group", "component", "model", "mean", "other_model", "other_mean", "gap_in_sds", "grade"]


def agreement_tables(
    interactions: Mapping[str, pd.DataFrame],
    partitions: Mapping[str, pd.DataFrame],
    failed: Collection[str] = (),
) -> dict[str, pd.DataFrame]:
    """`agreement`, with its two verdicts, and the tables behind it. `failed` names the models that didn't converge."""
    directed = {name: _directed(table) for name, table in interactions.items()}
    signs, shares = sign_agreement(directed), share_agreement(partitions)
    comparable = any(len(a.index.intersection(b.index)) for a, b in combinations(directed.values(), 2))
    return {
        "agreement": verdict_table([_sign_verdict(signs, comparable), _share_verdict(shares)]).assign(
            converged=not failed
        ),
        "agreement_signs": _marked(signs, failed),
        "agreement_shares": _marked(shares, failed),
    }


def sign_agreement(directed: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """For each sign that is clear in some `model`, the `other_model` that gives it the least support."""
    rows = []
    for sign in ["positive", "negative"]:
        support = pd.DataFrame({name: table[f"p_{sign}"] for name, table in directed.items()})
        support = support[(support.count(axis=1) > 1) & (support.max(axis=1) >= CLEAR)]
        for (group, source), p in support.iterrows():
            best, least = p.idxmax(), p.drop(p.idxmax()).idxmin()
            against = directed[least].drop(columns=f"p_{sign}").loc[(group, source)].iloc[0]
            grade = "problem" if against >= CLEAR else "caution" if p[least] < BORNE_OUT else "good"
            rows.append((group, source, sign, best, p[best], least, p[least], grade))
    return pd.DataFrame(rows, columns=SIGNS)


def share_agreement(partitions: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """For each exact share, the two models that disagree most.

    A share is compared only where both models estimate it. Chance is what the other sources leave, so it
    is compared only between models with the same sources.
    """
    estimated = {
        name: table[(table["method"] == "exact") & (table["sd"] > 1e-12)].set_index(["group", "component"])
        for name, table in partitions.items()
    }
    pairs = []
    for (name, one), (other, two) in combinations(estimated.items(), 2):
        both = one[["mean", "sd"]].join(two[["mean", "sd"]].add_prefix("other_"), how="inner").reset_index()
        if not one.index.equals(two.index):
            both = both[~both["component"].isin(["environment", "demographic"])]
        pairs.append(both.assign(model=name, other_model=other))
    if not pairs:
        return pd.DataFrame(columns=SHARES)
    table = pd.concat(pairs, ignore_index=True)
    gap = (table["mean"] - table["other_mean"]).abs()
    table["gap_in_sds"] = gap / np.maximum(table["sd"], table["other_sd"])
    apart = (table["gap_in_sds"] > GAP_IN_SDS) & (gap > GAP)
    table["grade"] = np.select([apart & (gap > GRAVE_GAP), apart], ["problem", "caution"], "good")
    widest = (gap + apart * gap.max()).groupby([table["group"], table["component"]], sort=False).idxmax()
    return table.loc[widest, SHARES].reset_index(drop=True)


def _marked(table: pd.DataFrame, failed: Collection[str]) -> pd.DataFrame:
    return table.assign(
        converged=~table["model"].isin(failed), other_converged=~table["other_model"].isin(failed)
    )


def _directed(pairs: pd.DataFrame) -> pd.DataFrame:
    """The sign probabilities of each interaction that the model estimates, by `group, source`."""
    table = both_ways(pairs, "p_positive", "p_negative").set_index(["group", "source"])
    return table[table.sum(axis=1) > 0]


def _sign_verdict(table: pd.DataFrame, comparable: bool) -> Verdict:
    if not comparable:
        finding = "No two models estimate the same interaction, so there are no signs to compare."
        return Verdict(
            "signs", "unchecked", finding, "Add a second model with interactions, such as one with a season."
        )
    if not len(table):
        return Verdict(
            "signs", "good", "No interaction has a clear sign in any model, so none is contradicted."
        )
    fired = flagged(table).sort_values("other_probability")
    if not len(fired):
        return Verdict("signs", "good", f"The other models bear out the {count(len(table), 'clear sign')}.")
    cases = dict.fromkeys(
        f"the effect of {row.source} on {row.group} is {row.sign} in {row.model} but not in {row.other_model}"
        for row in fired.itertuples()
    )
    return Verdict(
        "signs",
        worst(table["grade"]),
        f"The models disagree: {listing(cases, 3)}.",
        "Don't report these signs as findings. Something that only one model has may be driving both groups.",
    )


def _share_verdict(table: pd.DataFrame) -> Verdict:
    if not len(table):
        return Verdict("shares", "unchecked", "No two models estimate the same share.", "Add a second model.")
    fired = flagged(table).sort_values("gap_in_sds", ascending=False)
    if not len(fired):
        finding = f"No share clearly differs between the models by more than {100 * GAP:.0f} points."
        return Verdict("shares", "good", finding)
    cases = (
        f"the {SHARE_NAMES[row.component]} share of {row.group} is {row.mean:.0%} in {row.model} and "
        f"{row.other_mean:.0%} in {row.other_model}"
        for row in fired.itertuples()
    )
    return Verdict(
        "shares",
        worst(table["grade"]),
        f"The models disagree: {listing(cases, 3)}.",
        "Report these shares from the model that predicts best and passes its checks, with their range.",
    )
