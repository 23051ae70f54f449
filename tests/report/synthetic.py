"""Studies whose posteriors are drawn around known values, with no sampler."""

import html
import re
from dataclasses import replace
from itertools import takewhile

import numpy as np
import pandas as pd
import xarray as xr

from commdyn.analyses.choice.comparison import Scored, comparison
from commdyn.analyses.choice.loo import loo
from commdyn.analyses.drawing import (
    choose_fonts,
    model_figures,
    save_figures,
    study_figures,
)
from commdyn.analyses.forecast.tables import forecast
from commdyn.analyses.implications.tables import implication_tables
from commdyn.analyses.interface import Models, Request
from commdyn.analyses.registry import applying_to
from commdyn.analyses.resources.alpha_comparison import alpha_comparison
from commdyn.analyses.resources.tables import residual_variance_fall
from commdyn.analyses.running import run_analyses
from commdyn.analyses.trust.agreement import agreement_tables
from commdyn.analyses.trust.tables import trust_tables
from commdyn.config.study import Settings
from commdyn.data.prepare import read_community
from commdyn.draws.quantities import reported_parameters
from commdyn.model.prior_draws import prior_draws
from commdyn.model.site_variation import Varied
from commdyn.model.structure import drivers, links
from commdyn.model.terms.predictors import effect_names, predictors
from commdyn.pipeline.outputs import counterpart
from commdyn.pipeline.provenance import provenance
from commdyn.posterior import SAMPLE, Posterior
from commdyn.processes.gompertz.program import variation_draws
from commdyn.processes.requirements import check_model, complexity, resolve
from commdyn.report.loading import load_study
from commdyn.results.ranking import in_rank
from commdyn.storage.files import write_json, write_table

STEPS = 60
OPENING = {"partition", "partition_narrow", "partition_abundance", "partition_abundance_narrow"}
TIMES = {
    "dates": pd.date_range("2001-01-01", periods=STEPS, freq="14D").strftime("%Y-%m-%d"),
    "years": np.arange(1950, 1950 + STEPS),
    "steps": np.arange(1, STEPS + 1),
}
RUN = {
    "engine": "stanli 0.0.7",
    "seed": [11, 12],
    "warmup": [150, 150],
    "thin": 1,
    "target_acceptance": 0.8,
    "max_depth": 10,
    "attempt": 1,
}


def study_data(groups, conditions=(), resources=(), time="dates", sites=(), **settings):
    """Settings, and a community of random series."""
    rng = np.random.default_rng(1)
    frame = pd.DataFrame({"time": np.tile(TIMES[time], len(sites) or 1)})
    columns = {name: np.exp(rng.normal(2 + place / 20, 1, len(frame))) for place, name in enumerate(groups)}
    columns |= {name: rng.normal(10, 2, len(frame)) for name in conditions}
    columns |= {name: np.exp(rng.normal(0, 1, len(frame))) for name in resources}
    data = {"file": "table.csv", "time": "time", "groups": list(groups)}
    data |= {"conditions": list(conditions), "resources": list(resources)}
    if sites:
        columns["site"], data["site"] = np.repeat(sites, STEPS), "site"
    settings = Settings(data=data, **settings)
    return settings, read_community(settings.data, frame.join(pd.DataFrame(columns)))


def posterior_of(community, model, draws=50):
    """The first group harms the second, whose effect on the first is nil. Conditions help every group."""
    rng, model = np.random.default_rng(2), resolve(model, community)
    groups, x = community.groups, predictors(model, community)
    n, shape = len(groups), (2, draws)
    own = np.eye(n, dtype=bool)
    effects = rng.normal(0, 0.05 / n, (*shape, n, n))
    effects[..., 1:2, 0] -= 0.3
    effects *= links(model, community) | bool(drivers(model))
    root = 0.5 * np.eye(n) + np.tril(rng.normal(0.1 / n, 0.02 / n, (*shape, n, n)))
    G = np.where(own, rng.normal(-0.6, 0.03, (*shape, n, n)), effects)
    response, contribution = rng.normal(0, 0.01, (2, *shape, n, drivers(model)))
    response[..., 1:2, :1] += 0.3
    contribution[..., 0, :1] -= 1
    if model.structure == "rank":
        response[..., 0, :1] += 0.6
        G = response @ contribution.mT
    root = root * own if model.noise == "diagonal" else root
    variables = {
        "a": (["group"], rng.normal(0, 0.05, (*shape, n))),
        "G": (["group", "source"], G),
        "beta": (
            ["group", "condition"],
            rng.normal(0.2, 0.03, (*shape, n, len(effect_names(model, community)))),
        ),
        "C": (["group", "source"], root @ root.swapaxes(-1, -2)),
        "d": (["group"], rng.uniform(0.01, 0.02, (*shape, n)) * model.demographic),
    }
    coords = {"chain": range(2), "draw": range(draws), "group": groups, "source": groups}
    coords["condition"] = effect_names(model, community)
    if model.resources:
        coords["resource"] = community.resource_names
        size = (*shape, n, len(community.resource_names))
        variables["K"] = (["group", "resource"], np.exp(rng.normal(-1, 0.3, size)))
        variables["inclusion"] = (["group", "resource"], np.full(size, 0.9))
    if drivers(model):
        coords["driver"] = np.arange(drivers(model)) + 1
        variables["response"] = (["group", "driver"], response)
        variables["contribution"] = (["group", "driver"], contribution)
    if model.delays > 1:
        coords["delay"] = np.arange(2, model.delays + 1)
        variables["G_delayed"] = (["group", "delay"], rng.normal(-0.6, 0.02, (*shape, n, model.delays - 1)))
    if model.tails == "student":
        variables["freedom"] = ([], rng.uniform(4, 5, shape))
    if model.synchrony:
        variables["C_shared"] = (
            ["group", "source"],
            rng.uniform(0.4, 0.6, (*shape, 1, 1)) * variables["C"][1],
        )
    if model.structure == "sparse":
        variables["G_included"] = (["group", "source"], (np.abs(G) > 0.2) | (rng.random(G.shape) < 0.05))
        variables["beta_included"] = (["group", "condition"], variables["beta"][1] > 0.2)
    dataset = xr.Dataset(
        {name: ((*SAMPLE, *dims), values) for name, (dims, values) in variables.items()}, coords
    )
    if model.site_variation:
        sd = rng.uniform(0.09, 0.11, (*shape, len(Varied.of(model, community).group)))
        departure = 0.1 * rng.normal(size=(len(community.sites), sd.shape[-1])) + sd[:, :, None] - 0.1
        dataset = dataset.merge(
            variation_draws(model, community, {"departure": departure, "departure_sd": sd})
        )
    stats = {
        "energy": rng.normal(size=shape),
        "log_prior": rng.normal(size=shape),
        "diverging": np.zeros(shape, bool),
        "tree_depth": np.full(shape, 3),
    }
    stats = xr.Dataset({name: (SAMPLE, values) for name, values in stats.items()})
    notes = tuple(check_model(model, community))
    return Posterior(dataset, stats, community, x, model, RUN | {"draws": draws}, notes)


def text_of(page, key):
    (markup,) = re.findall(rf'<(section|details)[^>]* id="{key}">(.*?)\n</\1>', page, re.S)
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", markup[1])).split())


def changed(study, name, **tables):
    """The study with other tables for one model, and the models compared again."""
    fits = study.fits | {name: replace(study.fits[name], tables=study.fits[name].tables | tables)}
    models, by_model = (
        {key: getattr(fit, field) for key, fit in fits.items()} for field in ("model", "tables")
    )
    return replace(
        study, fits=fits, tables=study.tables | {"comparison": compared(models, by_model, study.community)}
    )


def failing(study, *names):
    for name, fit in study.fits.items():
        study = changed(study, name, diagnostics=fit.tables["diagnostics"].assign(passed=name not in names))
    return study


def tables_of(posterior, interval=0.9, converged=True):
    mixing = pd.concat(item.labels for item in reported_parameters(posterior) if len(item.labels))
    mixing = mixing.reset_index(drop=True).assign(
        rhat=1.0 if converged else 1.2, ess_bulk=900.0, ess_tail=900.0
    )
    slow = ["trust", "states", "choice", "implications", "forecast"]
    chosen = {name: analysis for name, analysis in applying_to(posterior.model).items() if name not in slow}
    return run_analyses(chosen, posterior, Request(interval, mixing=mixing))


def outlook_of(posterior, settings):
    interval, horizon = settings.interval, settings.horizon
    implied = implication_tables(posterior, interval, horizon, settings.scenarios, settings.beverton_holt)
    return implied | {"forecast": forecast(posterior, horizon, interval), "loo": loo(posterior)}


def compared(models, tables, community):
    return comparison(
        {
            name: Scored(
                tables[name]["loo"],
                complexity(model, community),
                tables[name]["diagnostics"]["passed"].all(),
                tables[name].get("holdout"),
            )
            for name, model in models.items()
        }
    )


def scored(loo, lead, se=2.0):
    """Scores that total `lead`, with the standard error `se` against scores of zero."""
    noise = np.cos(np.arange(len(loo)))
    noise = (noise - noise.mean()) / noise.std(ddof=1) / np.sqrt(len(loo))
    return loo.assign(elpd=lead / len(loo) + se * noise, pareto_k=0.1)


def write_study(results, settings, community, failed=(), every_figure=False):
    """A results folder as the workflow leaves it, read back. By default, only with the opening figures.

    Each model predicts clearly better than the one before it.
    """
    interval = settings.interval
    counterparts = {name: other for name in settings.models if (other := counterpart(settings, name))}
    posteriors = {name: posterior_of(community, model) for name, model in settings.models.items()}
    tables = {name: tables_of(fit, interval, name not in failed) for name, fit in posteriors.items()}
    for place, (name, fit) in enumerate(posteriors.items()):
        tables[name] |= outlook_of(fit, settings) | trust_tables(fit, prior_draws(fit.model, community))
        tables[name]["loo"] = scored(tables[name]["loo"], 20 * place, 2 * place)
    across = agreement_tables(
        *({name: own[key] for name, own in tables.items()} for key in ("interactions", "partition"))
    )
    across["comparison"] = compared(settings.models, tables, community)
    for label, table in across.items():
        write_table(table, results / f"{label}.csv")
    for limited, reduced in counterparts.items():
        tables[limited]["residual_variance"] = residual_variance_fall(
            posteriors[reduced], posteriors[limited], interval
        )
        tables[limited]["alpha_comparison"] = alpha_comparison(tables[reduced], tables[limited])
    choose_fonts(community)
    paths = []
    for name, posterior in posteriors.items():
        folder = results / "models" / name
        for label, table in tables[name].items():
            paths.append(folder / "tables" / f"{label}.csv")
            write_table(table, paths[-1])
        drawn = model_figures(name, posterior, tables[name], interval)
        opening = takewhile(lambda item: item[0] in OPENING, drawn)
        save_figures(drawn if every_figure else opening, folder / "figures", settings.figures.dpi)
    if every_figure:
        models = Models(community, in_rank(tables, across["comparison"]), counterparts, interval)
        save_figures(study_figures(models), results / "figures", settings.figures.dpi)
    community.save(results / "data" / "community.nc")
    runs = {name: fit.record() for name, fit in posteriors.items()}
    write_json(provenance(settings.model_dump(mode="json"), {}, runs), results / "provenance.json")
    return load_study(results, paths, counterparts)


def outlook_figures(community, tables, comparison, interval):
    drawn = study_figures(Models(community, in_rank(tables, comparison), {}, interval))
    return ((name, figure) for name, figure in drawn if name not in ("abundance", "covariates"))
