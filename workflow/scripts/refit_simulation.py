from pathlib import Path

from commdyn.pipeline.job import job
from commdyn.posterior import load_posterior
from commdyn.simulate.refits import refit
from commdyn.storage.files import write_table

with job(snakemake) as tell:
    length, replicate = int(snakemake.wildcards.length), int(snakemake.wildcards.replicate)
    posterior, compiled = load_posterior(snakemake.input.posterior), Path(snakemake.input.compiled)
    write_table(
        refit(posterior, compiled, snakemake.params.sampler, length, replicate), snakemake.output.refit
    )
    tell(f"{snakemake.wildcards.model}, power study: refit {replicate} at length {length} is done")
