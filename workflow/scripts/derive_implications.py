from commdyn.analyses.implications.tables import tabulate
from commdyn.analyses.interface import Request
from commdyn.config.study import Settings
from commdyn.pipeline.job import job
from commdyn.posterior import load_posterior
from commdyn.storage.files import write_tables

with job(snakemake):
    settings = Settings(data={"file": snakemake.input.posterior}, **snakemake.params.settings)
    asked = Request(settings.interval, settings.horizon, settings.scenarios, settings.beverton_holt)
    write_tables(tabulate(load_posterior(snakemake.input.posterior), asked), snakemake.output)
