from commdyn.analyses.choice.tables import tabulate
from commdyn.analyses.interface import Request
from commdyn.pipeline.job import job
from commdyn.posterior import load_posterior
from commdyn.storage.files import write_tables

with job(snakemake):
    posterior, asked = load_posterior(snakemake.input.posterior), Request()
    write_tables(tabulate(posterior, asked), snakemake.output)
