from dataclasses import replace

from commdyn.analyses.choice.loo import with_likelihood
from commdyn.pipeline.job import job
from commdyn.posterior import load_posterior
from commdyn.sampling.attempts import Outcome
from commdyn.storage.files import read_table, write_json, write_table

with job(snakemake):
    posterior = load_posterior(snakemake.input.posterior)
    posterior = replace(posterior, run=posterior.run | Outcome.load(snakemake.input.outcome).record())
    if not snakemake.wildcards.part:  # A fit without the held-out steps is scored on those alone.
        posterior = with_likelihood(posterior)
    posterior.save(snakemake.output.posterior)
    write_json(posterior.record(), snakemake.output.run)
    for name in ("diagnostics", "mixing"):
        write_table(read_table(snakemake.input[name]), snakemake.output[name])
