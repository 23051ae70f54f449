"""Do the priors decide the shares?"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import stdtr

from commdyn.analyses.partition.tables import shares
from commdyn.analyses.trust.grades import LEVEL, SHARE_NAMES, Verdict, flagged, worst
from commdyn.config.model import ModelSettings
from commdyn.data.wording import listing
from commdyn.draws.summary import labels
from commdyn.posterior import SAMPLE, Posterior

CHANCE = ["environment", "demographic"]
MOST_DRAWS = 1000
BATCHES = 20

SHIFT = 0.02
GRAVE_SHIFT = 0.1
SHIFT_IN_SDS = 0.5
"""A share is sensitive if doubling the priors' weight moves it by `SHIFT`, and by this many of its SDs."""
CONTRACTION = 0.5
"""A share is not learned if the data take away less than this much of its prior variance …"""
MOVED = 1.0
WIDE = 0.1
"""… and either move its mean by less than `MOVED` prior SDs, or leave it with an SD above `WIDE`."""


def prior_sensitivity(posterior: Posterior, prior: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """By `group, component`: how each exact share depends on the priors. `chance` sums the last two.

    Raising the prior to a power α changes a posterior mean at the rate `cov(share, log prior)` in `log α`.
    This is the limit of power-scaling by importance sampling, with no weights to become unstable.
    """
    posterior = posterior.thinned(MOST_DRAWS)
    share = _exact_shares(posterior)
    values = share.to_numpy().reshape(-1, share[0, 0].size)
    before = _exact_shares(_with_parameters(posterior, prior)).to_numpy().reshape(-1, values.shape[1])
    log_prior = posterior.sample_stats["log_prior"].to_numpy().ravel()
    products = np.log(2) * (values - values.mean(axis=0)) * (log_prior - log_prior.mean())[:, None]
    batches = np.array([batch.mean(axis=0) for batch in np.array_split(products, BATCHES)])
    table = labels(share).assign(
        mean=values.mean(axis=0),
        sd=values.std(axis=0, ddof=1),
        prior_mean=before.mean(axis=0),
        prior_sd=before.std(axis=0, ddof=1),
        shift=products.mean(axis=0),
        shift_se=batches.std(axis=0, ddof=1) / np.sqrt(BATCHES),
    )
    # A share that the model fixes at zero has nothing to learn. With no demographic part, there is no split.
    table = table[table["sd"] > 1e-12]
    unsplit = ~table["group"].isin(table.loc[table["component"] == "demographic", "group"])
    table = table[~(unsplit & (table["component"] == "environment"))].reset_index(drop=True)
    table["contraction"] = 1 - (table["sd"] / table["prior_sd"]) ** 2
    return _graded(table).assign(draws=len(values))


def prior_verdicts(table: pd.DataFrame, model: ModelSettings) -> list[Verdict]:
    """`priors` for the main shares, and `chance_split` for the two kinds of chance, if the model has both."""
    split = table["component"].isin(CHANCE)
    verdicts = [_main_verdict(table[~split], model)]
    if split.any():
        verdicts.append(_split_verdict(table[split]))
    return [replace(verdict, draws=int(table["draws"].iloc[0])) for verdict in verdicts]


def _exact_shares(posterior: Posterior) -> xr.DataArray:
    share = shares(posterior)["share"].sel({"method": "exact"}, drop=True)
    chance = share.sel(component=CHANCE).sum("component").expand_dims(component=["chance"], axis=-1)
    return xr.concat([share, chance], "component").transpose(*SAMPLE, "group", "component")


def _with_parameters(posterior: Posterior, parameters: Mapping[str, np.ndarray]) -> Posterior:
    """The same series with other parameters: a share is a function of both."""
    count = len(parameters["a"])
    picks = {"chain": [0], "draw": np.arange(count) % posterior.draws.sizes["draw"]}
    draws = posterior.draws.isel(picks).assign_coords(draw=np.arange(count))
    draws = draws.assign({name: (draws[name].dims, values[None]) for name, values in parameters.items()})
    # The residuals of parameters that were not fitted say nothing of the noise, so the prior's own `C` stands.
    draws = draws.drop_vars("freedom", errors="ignore")
    return replace(posterior, draws=draws, sample_stats=posterior.sample_stats.isel(picks))


def _graded(table: pd.DataFrame) -> pd.DataFrame:
    excess = table["shift"].abs() - np.maximum(SHIFT, SHIFT_IN_SDS * table["sd"])
    # The covariance has Monte Carlo error, which must not raise an alarm in any of the shares.
    sensitive = 2 * stdtr(BATCHES - 1, -excess / table["shift_se"]) < LEVEL / len(table)
    still = (table["mean"] - table["prior_mean"]).abs() < MOVED * table["prior_sd"]
    unlearned = (table["contraction"] < CONTRACTION) & (still | (table["sd"] > WIDE))
    grave = (sensitive & (table["shift"].abs() > GRAVE_SHIFT)) | (unlearned & (table["contraction"] < 0.1))
    unclear = ~sensitive & (excess + 2 * table["shift_se"] > 0) & (2 * table["shift_se"] > SHIFT)
    grade = np.select([grave, sensitive | unlearned, unclear], ["problem", "caution", "unchecked"], "good")
    return table.assign(sensitive=sensitive, unlearned=unlearned, grade=grade)


def _advice(doubtful: pd.DataFrame, model: ModelSettings) -> str:
    weak = model.priors.base == "weak" and not model.priors.overrides()
    if model.trend != "none" and doubtful["component"].isin(["density", "conditions"]).any():
        copies = "a copy of this model with trend: none"
        if not weak:
            copies += " and another with priors: weak"
        return (
            "The trend counts as a condition here. It and weak self-regulation can stand in for each other, and only a "
            f"longer series tells them apart. Add {copies}, and report these shares as a range over the models."
        )
    if weak:
        return "These priors are weak already, so the data can't settle these shares. Don't report them."
    return "Add a copy of this model with priors: weak, and report only the shares on which the two agree."


def _main_verdict(table: pd.DataFrame, model: ModelSettings) -> Verdict:
    def named(rows: pd.DataFrame) -> str:
        return listing(
            (f"the {SHARE_NAMES[row.component]} share of {row.group}" for row in rows.itertuples()), 4
        )

    sentences = []
    if len(sensitive := table[table["sensitive"]].sort_values("shift", key=abs, ascending=False)):
        points = 100 * abs(sensitive["shift"].iloc[0])
        sentences.append(
            f"Priors of twice the weight would move {named(sensitive)}, by up to {points:.0f} points."
        )
    if len(unlearned := table[table["unlearned"]].sort_values("contraction")):
        sentences.append(f"The data say little more than the priors do about {named(unlearned)}.")
    grade = worst(table["grade"])
    next_step = _advice(flagged(table), model)
    if not sentences:
        if (unclear := (table["grade"] == "unchecked")).mean() > 0.25:
            finding = (
                f"The draws are too few to tell how the priors affect {unclear.sum()} of {len(table)} shares."
            )
            return Verdict("priors", "unchecked", finding, "Raise sampler.draws.")
        sentences, next_step = ["No share was found to depend much on the priors."], ""
        if unclear.any():
            sentences.append(f"The draws are too few to be sure of {named(table[unclear])}.")
    return Verdict("priors", grade, " ".join(sentences), next_step)


def _split_verdict(table: pd.DataFrame) -> Verdict:
    doubtful = flagged(table[table["component"] == "demographic"])["group"]
    if not len(doubtful):
        grade = worst(table.loc[table["component"] == "demographic", "grade"])
        finding = {
            "good": "The data, more than the priors, split chance into environmental and demographic.",
            "unchecked": "The draws are too few to tell whether the priors decide how chance is split.",
        }
        return Verdict(
            "chance_split", grade, finding[grade], "" if grade == "good" else "Raise sampler.draws."
        )
    return Verdict(
        "chance_split",
        "caution",
        f"The priors largely split chance into environmental and demographic for {listing(doubtful)}.",
        "Report the sum of the two shares. Only a group that ranges from rare to common can tell them apart.",
    )
