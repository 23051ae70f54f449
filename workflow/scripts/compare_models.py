from commdyn.analysis.comparison import Scored, comparison
from commdyn.files import read_json, read_table, write_table
from commdyn.jobs.job import job

with job(snakemake):
    names, files, models = snakemake.params.models, snakemake.input, {}
    for number, name in enumerate(names):
        runs = [read_json(path) for path in files.runs[number :: len(names)]]
        holdout = read_table(files.holdout[number]) if files.holdout else None
        loo, own, last = read_table(files.loo[number]), runs[0], runs[-1]
        models[name] = Scored(loo, own["parameters"], own["converged"], holdout, last["converged"])
    write_table(comparison(models, snakemake.params.interval), snakemake.output.comparison)
