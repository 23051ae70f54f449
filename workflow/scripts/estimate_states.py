from commdyn.analyses.interface import Request
from commdyn.analyses.states.tables import tabulate
from commdyn.pipeline.job import job
from commdyn.posterior import load_posterior
from commdyn.storage.files import write_tables

with job(snakemake):
    posterior, asked = load_posterior(snakemake.input.posterior), Request(snakemake.params.interval)
    write_tables(tabulate(posterior, asked), snakemake.output)
