from pathlib import Path

from commdyn.config.sampler import SamplerSettings
from commdyn.pipeline.job import job
from commdyn.simulate.correlated import biotic_shares
from commdyn.storage.files import write_table

with job(snakemake):
    correlation, sampler = float(snakemake.wildcards.correlation), SamplerSettings(**snakemake.params.sampler)
    shares = biotic_shares(correlation, snakemake.params.replicates, sampler, Path(snakemake.input.compiled))
    write_table(shares, snakemake.output.shares)
