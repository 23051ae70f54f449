from pathlib import Path

import pandas as pd

from commdyn.config.sampler import SamplerSettings
from commdyn.pipeline.job import job
from commdyn.simulate.calibration import ranks
from commdyn.storage.files import write_table

with job(snakemake):
    batch, sampler = snakemake.wildcards, SamplerSettings(**snakemake.params.sampler)
    compiled = {program: Path(folder) for program, folder in snakemake.input.items()}
    found = [ranks(batch.case, k, sampler, compiled) for k in range(int(batch.first), int(batch.last) + 1)]
    write_table(pd.concat(found), snakemake.output.ranks)
