"""The programs of `stan/reference/`, and their data.

The data come from the community and the settings, and never from what the fast programs are given. `model` has its
defaults filled in, and `community` is as that model sees it.
"""

import re
import warnings
from functools import cache

import numpy as np
import pandas as pd
import stanli

from commdyn.bundled import ROOT
from commdyn.model.first_states import site_levels
from commdyn.model.priors import process_prior_values
from commdyn.model.spatial.design import Design
from commdyn.model.spatial.gaps import Gaps
from commdyn.model.structure import links
from commdyn.model.terms.predictors import predictors

OBSERVATIONS = ["lognormal", "poisson", "overdispersed", "presence", "binomial", "delta_lognormal"]


def source(name):
    return (ROOT / "stan" / "reference" / f"{name}.stan").read_text(encoding="utf-8")


@cache
def compiled(name):
    return stanli.stan_to_mir(source(name))


def parameter_names(name):
    block = re.search(r"^parameters \{(.*?)^\}", re.sub("//.*", "", source(name)), re.DOTALL | re.MULTILINE)
    return re.findall(r"(\w+);", block[1])


def load_reference(name, model, community):
    """Only `gompertz` has to be quick, so the others may fall back on stanli's slow interpreter."""
    data = {key: np.asarray(value).tolist() for key, value in DATA[name](model, community).items()}
    with warnings.catch_warnings():
        if name != "gompertz":
            warnings.filterwarnings("ignore", "stanli. parts of this model have no compiled path")
        return stanli.Model(mir=compiled(name), data=data)


def gompertz_data(model, community):
    used, x = community.in_use.values, predictors(model, community)
    x = np.nan_to_num(x.values[used][:, x.term.values != "trend"])
    z = (community.log_abundance - community.mean_log_abundance).values[used]
    step, group = np.nonzero(np.isnan(z))
    limit = (community.log_limit - community.mean_log_abundance).values[group]
    link_group, link_source = np.nonzero(links(model, community))
    return {
        "n": z.shape[1],
        "T": len(z),
        "n_conditions": x.shape[1],
        "observed": np.nan_to_num(z),
        "x": x,
        "opens": 1 - community.fitted.values[used],
        "n_unknown": len(step),
        "unknown_step": step + 1,
        "unknown_group": group + 1,
        "limit": np.where(community.status.values[used][step, group] == "censored", limit, np.inf),
        "n_links": len(link_group),
        "link_group": link_group + 1,
        "link_source": link_source + 1,
        "correlated": int(model.noise == "full"),
        "demographic": int(model.demographic),
        "spread": community.spread.values,
        "mean_scarcity": np.nanmean(np.exp(-z), axis=0),
        "noise_freedom": process_prior_values(model, community)["noise_freedom"],
    }


def terms_data(model, community):
    used, x = community.in_use.values, predictors(model, community)
    slow, linear = x.values[used][:, x.term.values == "trend"], model.density == "linear"
    z = (community.log_abundance - community.mean_log_abundance).values[used]
    names = community.resource_names if model.resources else []
    R = community.resources.values[:, : len(names)]
    return gompertz_data(model, community) | {
        "n_slow": slow.shape[1],
        "slow": slow,
        "delays": model.delays,
        "linear": int(linear),
        "source_spread": np.nanstd(np.exp(z) if linear else z, axis=0),
        "n_resources": len(names),
        "R": np.nan_to_num(R[used]),
        "median_R": np.median(R[community.transitions], axis=0),
        "optional": [int(name in model.optional_resources) for name in names],
        "student": int(model.tails == "student"),
    }


def structures_data(model, community):
    return gompertz_data(model, community) | {
        "sparse": int(model.structure == "sparse"),
        "drivers": int(model.structure == "drivers"),
        "reduced_rank": int(model.structure == "rank"),
        "n_axes": model.drivers or model.rank_among(0),
        "n_factors": model.factors or 0,
    }


def sites_data(model, community):
    data, used, levels = (
        gompertz_data(model, community),
        community.in_use.values,
        site_levels(model, community),
    )
    site, changes = community.site_of[used], data["opens"] == 0
    time, times = pd.factorize(community.time[used])
    return data | {
        "n_sites": len(community.sites),
        "n_times": len(times),
        "site": site + 1,
        "time": time + 1,
        "site_share": np.bincount(site[changes]) / changes.sum(),
        "synchronous": int(model.synchrony),
        "varying": int(model.site_variation),
        "mean_x": pd.DataFrame(data["x"][changes]).groupby(site[changes]).mean().to_numpy(),
        "c": levels.anchor,
        "n_components": levels.axes.shape[1],
        "w": levels.axes,
    }


def latent_data(model, community):
    samples, used, mean_y = community.samples, community.in_use.values, community.mean_log_abundance.values
    replicates = max(len(samples.replicates), 1)

    def by_replicate(values):
        grid = np.zeros((*community.abundance.shape, replicates), np.asarray(values).dtype)
        grid[samples.row, samples.group, samples.replicate] = values
        return grid[used]

    censored = samples.censored & (model.observation == "lognormal")
    value = np.where(censored, np.exp(samples.log_value) * samples.effort, samples.value)
    return gompertz_data(model, community) | {
        "mean_y": mean_y,
        "observation": OBSERVATIONS.index(model.observation) + 1,
        "n_replicates": replicates,
        "effort": by_replicate(samples.effort),
        "value": by_replicate(value),
        "count": by_replicate(value.astype(int)),
        "censored": by_replicate(censored.astype(int)),
        "typical_catch": np.exp(mean_y + np.log(samples.effort).mean()),
        "most": int(5 * value.max()) + 50,
    }


def ricker_data(model, community):
    y, rows = community.log_abundance.values, community.transitions
    growth = y[rows] - y[rows - 1]
    seen = np.isfinite(growth)
    return {
        "n": y.shape[1],
        "n_changes": seen.sum(),
        "group": np.nonzero(seen)[1] + 1,
        "y": y[rows - 1][seen],
        "growth": growth[seen],
        "mean_y": community.mean_log_abundance.values,
        "spread": community.spread.values,
        "in_growth": int(model.noise_in != "capacity"),
        "in_capacity": int(model.noise_in in ("capacity", "both")),
    }


def neutral_data(model, community):
    samples, used = community.samples, community.in_use.values
    count, effort = np.zeros((2, *community.abundance.shape))
    np.add.at(count, (samples.row, samples.group), samples.value)
    np.add.at(effort, (samples.row, samples.group), samples.effort / samples.effort.mean())
    # A group that was not sampled is taken from its next sample.
    per_sample = pd.DataFrame(count[used] / np.where(effort > 0, effort, np.nan)[used]).bfill().ffill()
    return {
        "n": count.shape[1],
        "T": used.sum(),
        "count": count[used].astype(int),
        "effort": effort[used],
        "opens": 1 - community.fitted.values[used],
        "total": per_sample.sum(axis=1) + 0.5,
    }


def spatial_data(model, community):
    design, samples, n = Design.of(model, community), community.samples, len(community.groups)
    knots, x = design.knots, design.inputs[2:].swapaxes(0, 1)
    knot = np.linalg.norm(samples.places[:, None] - knots, axis=-1).argmin(axis=1)
    return {
        "n": n,
        "T": len(community.time),
        "n_knots": len(knots),
        "n_conditions": x.shape[1],
        "distance": np.linalg.norm(knots[:, None] - knots, axis=-1),
        "x": x,
        "mean_y": community.mean_log_abundance.values,
        "independent": int(model.interactions == "none"),
        "rank": model.rank_among(n),
        "interval": Gaps.of(community).interval,
        "correlated": int(model.noise == "full"),
        "n_factors": model.factors or 0,
        "free_start": int(model.first_step == "free"),
        "delta": int(model.observation == "delta_lognormal"),
        "n_samples": len(samples),
        "step": samples.row + 1,
        "group": samples.group + 1,
        "knot": knot + 1,
        "value": samples.value,
        "count": samples.value.astype(int),
        "effort": samples.effort,
        "usual_effort": pd.Series(samples.effort)
        .groupby([samples.row, samples.group, knot])
        .transform("mean"),
    }


DATA = {
    "gompertz": gompertz_data,
    "terms": terms_data,
    "structures": structures_data,
    "sites": sites_data,
    "latent": latent_data,
    "ricker": ricker_data,
    "neutral": neutral_data,
    "spatial": spatial_data,
}
