from pathlib import Path

from commdyn.config.sampler import SamplerSettings
from commdyn.pipeline.job import job
from commdyn.simulate.crossing import fit_simulated
from commdyn.storage.files import write_table

with job(snakemake):
    design, sampler = dict(snakemake.wildcards.items()), SamplerSettings(**snakemake.params.sampler)
    for name, table in fit_simulated(
        design, design["structure"], sampler, Path(snakemake.input.compiled)
    ).items():
        write_table(table, snakemake.output[name])
