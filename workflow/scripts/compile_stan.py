from pathlib import Path

from commdyn.bundled import stan_program
from commdyn.pipeline.job import job
from commdyn.sampling.engines.registry import get_engine

with job(snakemake):
    engine = get_engine(snakemake.wildcards.engine)
    engine.compile(stan_program(snakemake.wildcards.program), Path(snakemake.output.compiled))
