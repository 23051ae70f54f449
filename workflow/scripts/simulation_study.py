from pathlib import Path

from commdyn.analyses.choice.comparison import crossed_comparison
from commdyn.pipeline.job import job
from commdyn.plotting.style import save_figure
from commdyn.simulate.crossing_figure import study_figure
from commdyn.storage.files import read_table, write_table

with job(snakemake):
    names = ["recovery", "loo", "holdout"]
    fits = zip(*(snakemake.input[name] for name in names), strict=True)
    table = crossed_comparison(dict(zip(names, map(read_table, paths), strict=True)) for paths in fits)
    write_table(table, snakemake.output.table)
    save_figure(study_figure(table), Path(snakemake.output.table).with_suffix(""), snakemake.params.dpi)
