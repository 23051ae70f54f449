from commdyn.analyses.resources.tables import residual_variance_fall
from commdyn.pipeline.job import job
from commdyn.posterior import load_posterior
from commdyn.storage.files import write_table

with job(snakemake):
    reduced, limited = load_posterior(snakemake.input.reduced), load_posterior(snakemake.input.posterior)
    fall = residual_variance_fall(reduced, limited, snakemake.params.interval)
    write_table(fall, snakemake.output.residual_variance)
