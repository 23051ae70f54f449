from pathlib import Path

from commdyn.config.sampler import SamplerSettings
from commdyn.pipeline.job import job
from commdyn.simulate.regulation import fit_survey
from commdyn.storage.files import write_table

with job(snakemake):
    fit, sampler = snakemake.wildcards, SamplerSettings(**snakemake.params.sampler)
    compiled = Path(snakemake.input.compiled)
    tables = fit_survey(float(fit.productivity), int(fit.replicate), fit.structure, sampler, compiled)
    for name, table in tables.items():
        write_table(table, snakemake.output[name])
