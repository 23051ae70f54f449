from commdyn.analyses.choice.comparison import Scored, comparison
from commdyn.pipeline.job import job
from commdyn.storage.files import read_json, read_table, write_table

with job(snakemake):
    models = {}
    for name, files in snakemake.params.files.items():
        loo, holdout = (read_table(files[table]) if table in files else None for table in ("loo", "holdout"))
        models[name] = Scored.of([read_json(path) for path in files["runs"]], loo, holdout)
    write_table(comparison(models, snakemake.params.interval), snakemake.output.comparison)
