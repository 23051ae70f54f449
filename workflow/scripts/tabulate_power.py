import pandas as pd

from commdyn.analyses.trust.power import power_tables
from commdyn.pipeline.job import job
from commdyn.storage.files import read_table, write_tables

with job(snakemake):
    refits = pd.concat(map(read_table, snakemake.input.refits), ignore_index=True)
    write_tables(power_tables(refits, snakemake.params.interval), snakemake.output)
