from commdyn.analyses.interface import Request
from commdyn.analyses.registry import written_by
from commdyn.analyses.running import run_analyses
from commdyn.pipeline.job import job
from commdyn.posterior import load_posterior
from commdyn.storage.files import read_table, write_tables

with job(snakemake):
    asked = Request(snakemake.params.interval, mixing=read_table(snakemake.input.mixing))
    write_tables(
        run_analyses(written_by(snakemake.rule), load_posterior(snakemake.input.posterior), asked),
        snakemake.output,
    )
