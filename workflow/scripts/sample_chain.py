from pathlib import Path

from commdyn.pipeline.job import chain_progress, job
from commdyn.sampling.chains import sample_to_file

with job(snakemake) as tell:
    names, files = snakemake.wildcards, snakemake.input
    attempt, chain = int(names.attempt), int(names.chain)
    progress = chain_progress(names.model + names.part, attempt, chain, tell)
    fit, compiled = Path(files.problem).parent, Path(files.compiled)
    sample_to_file(fit, compiled, snakemake.params.sampler, attempt, chain, progress)
