from commdyn.pipeline.job import job
from commdyn.pipeline.provenance import provenance
from commdyn.storage.files import read_json, write_json

with job(snakemake):
    runs = dict(zip(snakemake.params.settings["models"], map(read_json, snakemake.input.runs), strict=True))
    record = provenance(snakemake.params.settings, read_json(snakemake.input.checksums), runs)
    write_json(record | {"code": snakemake.params.release["code"]}, snakemake.output.provenance)
