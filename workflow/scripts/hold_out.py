from commdyn.config.data import DataSettings
from commdyn.data.prepare import read_community
from commdyn.jobs.job import job
from commdyn.jobs.triggers import table_files

with job(snakemake):
    data = DataSettings(**snakemake.params.data)
    read_community(data, files=table_files(data), holdout=snakemake.params.holdout).save(
        snakemake.output.community
    )
