from commdyn.config.data import DataSettings
from commdyn.data.prepare import read_community
from commdyn.pipeline.job import job
from commdyn.pipeline.provenance import checksums
from commdyn.pipeline.triggers import require_unchanged, table_files
from commdyn.storage.files import write_json, write_table

with job(snakemake):
    data = DataSettings(**snakemake.params.data)
    files = table_files(data)
    community = read_community(data, files=files)
    require_unchanged(files, snakemake.params.contents)
    community.save(snakemake.output.community)
    write_table(community.cleaned_table(), snakemake.output.abundances)
    write_table(community.covariate_table(), snakemake.output.covariates)
    write_json(checksums(files), snakemake.output.checksums)
