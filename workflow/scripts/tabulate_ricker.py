from commdyn.analyses.interface import Request
from commdyn.analyses.ricker.tables import tabulate
from commdyn.pipeline.job import job
from commdyn.posterior import load_posterior
from commdyn.storage.files import read_table, write_tables

with job(snakemake):
    asked = Request(snakemake.params.interval, mixing=read_table(snakemake.input.mixing))
    write_tables(tabulate(load_posterior(snakemake.input.posterior), asked), snakemake.output)
