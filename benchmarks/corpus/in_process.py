"""The fits and tables that the scoreboard reads, made in one process: `python in_process.py FOLDER`.

The seeds are the workflow's, and so are the draws. With no figures and no report it is several times quicker on small
tables. If the configuration has a holdout, only the training fits are made.
"""

import sys
from pathlib import Path

import commdyn
from commdyn.adapt.studies import adapt_study
from commdyn.analyses.choice.holdout import holdout_predictions
from commdyn.analyses.running import TablesOnDemand
from commdyn.bundled import stan_program
from commdyn.config.loading import load_settings
from commdyn.data.prepare import read_community
from commdyn.pipeline import triggers
from commdyn.sampling.engines.registry import get_engine
from commdyn.sampling.fitting import fit_model
from commdyn.storage.files import write_json, write_table

folder = Path(sys.argv[1])
settings, results, fits = adapt_study(load_settings(folder / "config.yaml")), folder / "results", {}
community = read_community(settings.data, holdout=settings.holdout)
for name, model in settings.models.items():
    compiled = folder.parents[1] / "stan" / triggers.stan(model.program, "stanli").replace(" ", "-")
    if not compiled.exists():
        get_engine("stanli").compile(stan_program(model.program), compiled)
    fits[name] = fit = fit_model(model, community, settings.sampler, compiled=compiled)
    own = results / "models" / name
    write_json(fit.run, own / ("holdout/run.json" if settings.holdout else "run.json"))
    if settings.holdout:
        whole = read_community(settings.data)
        whole.save(results / "data/community.nc")
        fit.save(own / "holdout/posterior.nc")
        write_table(holdout_predictions(fit, whole), own / "tables/holdout.csv")
    else:
        tables = TablesOnDemand(fit, settings)
        for table in ("interactions", "parameters", "trust", "residual_checks"):
            write_table(tables[table], own / f"tables/{table}.csv")
if not settings.holdout:
    write_table(commdyn.compare(fits), results / "comparison.csv")
