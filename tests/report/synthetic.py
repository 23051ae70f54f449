"""Studies whose posteriors are drawn around known values, with no sampler."""

from itertools import islice

import numpy as np
import pandas as pd
import xarray as xr

from commdyn.analysis.convergence import judge
from commdyn.analysis.fit_checks import predictions, predictive_checks, residuals
from commdyn.analysis.interactions import interactions
from commdyn.analysis.parameters import parameters
from commdyn.analysis.partition import partition_tables
from commdyn.analysis.quantities import reported_parameters
from commdyn.analysis.resources import inclusion, limitation, residual_variance_fall
from commdyn.config.study import Settings
from commdyn.data.prepare import read_community
from commdyn.figures.catalogue import choose_fonts, model_figures, save_figures, study_figures
from commdyn.files import write_json, write_table
from commdyn.jobs.outputs import counterpart
from commdyn.jobs.provenance import provenance
from commdyn.models.predictors import predictors
from commdyn.models.spec import check_model, drivers, links, resolve
from commdyn.posterior import SAMPLE, Posterior
from commdyn.report.alpha_comparison import alpha_comparison
from commdyn.report.study import load_study

STEPS = 60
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
    if model.structure == "rank" and not drivers(model):
        G *= 0
    root = root * own if model.noise == "diagonal" else root
    variables = {
        "a": (["group"], rng.normal(0, 0.05, (*shape, n))),
        "G": (["group", "source"], G),
        "beta": (["group", "condition"], rng.normal(0.2, 0.03, (*shape, n, x.sizes["condition"]))),
        "C": (["group", "source"], root @ root.swapaxes(-1, -2)),
        "d": (["group"], rng.uniform(0.01, 0.02, (*shape, n)) * model.demographic),
    }
    coords = {"chain": range(2), "draw": range(draws), "group": groups, "source": groups}
    coords["condition"] = x["condition"].to_numpy()
    if model.resources:
        coords["resource"] = community.resource_names
        size = (*shape, n, len(community.resource_names))
        variables["K"] = (["group", "resource"], np.exp(rng.normal(-1, 0.3, size)))
        variables["inclusion"] = (["group", "resource"], np.full(size, 0.9))
    dataset = xr.Dataset(
        {name: ((*SAMPLE, *dims), values) for name, (dims, values) in variables.items()}, coords
    )
    stats = {
        "energy": rng.normal(size=shape),
        "diverging": np.zeros(shape, bool),
        "tree_depth": np.full(shape, 3),
    }
    stats = xr.Dataset({name: (SAMPLE, values) for name, values in stats.items()})
    notes = tuple(check_model(model, community))
    return Posterior(dataset, stats, community, x, model, RUN | {"draws": draws}, notes)


def tables_of(posterior, interval=0.9, converged=True):
    mixing = pd.concat(item.labels for item in reported_parameters(posterior) if len(item.labels))
    mixing = mixing.reset_index(drop=True).assign(
        rhat=1.0 if converged else 1.2, ess_bulk=900.0, ess_tail=900.0
    )
    tables = partition_tables(posterior, interval) | {
        "diagnostics": judge(mixing, posterior),
        "parameters": parameters(posterior, interval, mixing),
        "interactions": interactions(posterior, interval),
        "residuals": residuals(posterior, interval),
        "predictions": predictions(posterior, interval),
        "predictive_checks": predictive_checks(posterior, interval),
    }
    if posterior.model.resources:
        tables |= {"limitation": limitation(posterior, interval), "resource_inclusion": inclusion(posterior)}
    return tables


def write_study(results, settings, community, failed=(), every_figure=False):
    """A results folder as the workflow leaves it, read back. By default, only with the opening figures."""
    interval = settings.interval
    counterparts = {name: other for name in settings.models if (other := counterpart(settings, name))}
    posteriors = {name: posterior_of(community, model) for name, model in settings.models.items()}
    tables = {name: tables_of(fit, interval, name not in failed) for name, fit in posteriors.items()}
    for limited, reduced in counterparts.items():
        tables[limited]["residual_variance"] = residual_variance_fall(
            posteriors[reduced], posteriors[limited], interval
        )
        tables[limited]["alpha_comparison"] = alpha_comparison(tables[reduced], tables[limited])
    choose_fonts(community)
    paths = []
    for name, posterior in posteriors.items():
        folder = results / "models" / name
        posterior.save(folder / "posterior.nc")
        for label, table in tables[name].items():
            paths.append(folder / "tables" / f"{label}.csv")
            write_table(table, paths[-1])
        drawn = model_figures(name, posterior, tables[name], interval)
        save_figures(islice(drawn, None if every_figure else 2), folder / "figures", settings.figures.dpi)
    if every_figure:
        save_figures(
            study_figures(community, tables, counterparts, interval),
            results / "figures",
            settings.figures.dpi,
        )
    community.save(results / "data" / "community.nc")
    runs = {
        name: {"settings": fit.model.model_dump(mode="json"), **fit.run} for name, fit in posteriors.items()
    }
    write_json(provenance(settings.model_dump(mode="json"), {}, runs), results / "provenance.json")
    return load_study(results, paths, counterparts)
