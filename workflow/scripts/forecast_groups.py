from commdyn.analyses.forecast.tables import tabulate
from commdyn.analyses.interface import Request
from commdyn.pipeline.job import job
from commdyn.posterior import load_posterior
from commdyn.storage.files import read_table, write_tables

with job(snakemake):
    future = read_table(snakemake.input.future) if snakemake.input.future else None
    asked = Request(snakemake.params.interval, snakemake.params.horizon, future=future)
    write_tables(tabulate(load_posterior(snakemake.input.posterior), asked), snakemake.output)
