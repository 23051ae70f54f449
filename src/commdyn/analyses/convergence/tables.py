"""Whether the chains can be trusted, judged on the quantities that are reported."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from commdyn.analyses.interface import Request, Tables
from commdyn.analyses.partition.tables import METHODS, shares
from commdyn.draws.mixing import rhat_and_ess
from commdyn.draws.quantities import Quantity, quantity, reported_parameters
from commdyn.draws.summary import labels
from commdyn.model.terms.sites import site_terms
from commdyn.posterior import SAMPLE, Posterior

RHAT = 1.01
ESS = 400
EBFMI = 0.3
SATURATED = 0.01
"""The share of iterations that may stop at the deepest tree."""

MANY = 200
"""Among more quantities than this, some miss a limit by chance. Then these two limits apply."""
PASSING = 0.99
WORST_RHAT = 1.05
DEPARTURES = ["G_departure", "beta_departure"]


def diagnostics(posterior: Posterior) -> pd.DataFrame:
    """The convergence checks: `check, value, limit, passed`, and the `worst` quantity."""
    return judge(mixing_table(posterior), posterior)


def mixing_table(posterior: Posterior) -> pd.DataFrame:
    """`parameter, group, term, rhat, ess_bulk, ess_tail` for each quantity that the model doesn't fix."""
    return pd.concat(map(_mixing, _reported(posterior)), ignore_index=True)


def _reported(posterior: Posterior) -> Iterator[Quantity]:
    yield from reported_parameters(posterior)
    if posterior.model.spatial:
        yield quantity("index", posterior.draws["index"])
    elif not posterior.model.canonical:
        return
    share = shares(posterior)["share"]
    yield from (quantity(f"share_{method}", share.sel({"method": method})) for method in METHODS)
    for name in DEPARTURES if posterior.model.site_variation else []:
        yield from (
            _by_site(name, posterior.draws[name].isel(group=[i]))
            for i in range(posterior.draws.sizes["group"])
        )
    if "inclusion" in posterior.draws:
        yield quantity("inclusion", posterior.draws["inclusion"])


def _by_site(name: str, draws: xr.DataArray) -> Quantity:
    """Each `term` is named as "TERM at SITE"."""
    site, group, term = (column for _, column in labels(draws).items())
    rows = pd.DataFrame(
        {"parameter": name, "group": group, "term": term.astype(str) + " at " + site.astype(str)}
    )
    return Quantity(
        rows, xr.DataArray(draws.to_numpy().reshape(*draws.shape[:2], len(rows)), dims=(*SAMPLE, "cell"))
    )


def judge(mixing: pd.DataFrame, posterior: Posterior) -> pd.DataFrame:
    """Many sites' own quantities are judged apart, or the few that may fail among them could be all the common ones."""
    local = mixing["parameter"].isin(DEPARTURES) | mixing["term"].isin(site_terms(posterior.community))
    if local.sum() <= MANY:
        return _judge(mixing, posterior)
    both = pd.concat([_judge(mixing[~local], posterior), _judge(mixing[local], posterior)], ignore_index=True)
    health = both["value"] * np.where(both["check"].isin(["rhat", "divergences", "tree_depth"]), -1, 1)
    worse = both.iloc[np.lexsort([health, both["passed"]])].drop_duplicates("check")
    return worse.set_index("check").loc[both["check"].unique()].reset_index()


def _judge(mixing: pd.DataFrame, posterior: Posterior) -> pd.DataFrame:
    stats = posterior.sample_stats
    mixing = _distinct(mixing, posterior.community.groups).fillna(
        {"rhat": np.inf, "ess_bulk": 0, "ess_tail": 0}
    )
    many = len(mixing) > MANY
    spared = int(len(mixing) * (1 - PASSING) + 1e-9) if many else 0

    def worst(column: str, skip: int, ascending: bool) -> tuple[float, str]:
        row = mixing.sort_values(column, ascending=ascending).iloc[skip]
        return row[
            column
        ], f"{row['parameter']}[{', '.join(filter(None, [row['group'], row['term']]))}]".removesuffix("[]")

    energy = stats["energy"]
    ebfmi = float(((energy.diff("draw") ** 2).mean("draw") / energy.var("draw")).min())
    # The limit is for successive iterations, whose energies are more alike than those of thinned ones.
    if (thin := posterior.run.get("thin", 1)) > 1:
        ebfmi = 2 * (1 - max(1 - ebfmi / 2, 0) ** (1 / thin))
    divergences = max(int(stats["diverging"].sum()), sum(posterior.run.get("divergences", [])))
    at_most = {
        "rhat": (*worst("rhat", 0, ascending=False), WORST_RHAT if many else RHAT),
        "divergences": (divergences, "", 0),
        "tree_depth": (float((stats["tree_depth"] >= posterior.run["max_depth"]).mean()), "", SATURATED),
    }
    at_least = {
        "ess_bulk": (*worst("ess_bulk", spared, ascending=True), ESS),
        "ess_tail": (*worst("ess_tail", spared, ascending=True), ESS),
        "ebfmi": (ebfmi, "", EBFMI),
    }
    if many:
        passing = (mixing["rhat"] <= RHAT) & (mixing[["ess_bulk", "ess_tail"]] >= ESS).all(axis=1)
        at_least["quantities_passing"] = (passing.mean(), "", PASSING)
    rows = [(check, value, limit, value <= limit, where) for check, (value, where, limit) in at_most.items()]
    rows += [
        (check, value, limit, value >= limit, where) for check, (value, where, limit) in at_least.items()
    ]
    return pd.DataFrame(rows, columns=["check", "value", "limit", "passed", "worst"])


def _distinct(mixing: pd.DataFrame, groups: list[str]) -> pd.DataFrame:
    """Without the copies and rescalings of other rows, which would only swell the count."""
    place = {group: index for index, group in enumerate(groups)}
    mirrored = mixing["parameter"].isin(["C", "C_shared"]) & (
        mixing["group"].map(place) > mixing["term"].map(place)
    )
    return mixing[~mirrored & ~mixing["parameter"].isin(["h", "delta", "doubling_time"])]


def _mixing(item: Quantity) -> pd.DataFrame:
    values = item.draws.to_numpy()
    if np.isnan(values).any():
        # An undefined doubling time is longer than any other, and these statistics use only the order.
        values = np.nan_to_num(values, nan=np.nanmax(values, initial=0) + 1)
    lowest, highest = values.min(axis=(0, 1)), values.max(axis=(0, 1))
    free = (lowest < highest) & (np.maximum(-lowest, highest) > 1e-14)
    found = rhat_and_ess(values if free.all() else values[..., free])
    return item.labels[free].assign(rhat=found[:, 0], ess_bulk=found[:, 1], ess_tail=found[:, 2])


def tabulate(posterior: Posterior, asked: Request) -> Tables:
    mixing = mixing_table(posterior) if asked.mixing is None else asked.mixing
    return {"diagnostics": judge(mixing, posterior), "mixing": mixing}
