from commdyn.analyses.trust.agreement import agreement_tables
from commdyn.pipeline.job import job
from commdyn.storage.files import read_json, read_table, write_tables

with job(snakemake):
    interactions, partitions = (
        dict(zip(snakemake.params.models, map(read_table, paths), strict=True))
        for paths in (snakemake.input.interactions, snakemake.input.partitions)
    )
    runs = zip(snakemake.params.models, map(read_json, snakemake.input.runs), strict=True)
    failed = [name for name, run in runs if not run["converged"]]
    write_tables(agreement_tables(interactions, partitions, failed), snakemake.output)
