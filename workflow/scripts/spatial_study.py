from pathlib import Path

from commdyn.analyses.spatial.figures import recovery_figure, selection_figure
from commdyn.pipeline.job import job
from commdyn.plotting.style import save_figure
from commdyn.simulate.regulation import study_tables
from commdyn.storage.files import read_table, write_table

with job(snakemake):
    fits = zip(snakemake.input.estimates, snakemake.input.holdout, strict=True)
    tables = study_tables({"estimates": read_table(one), "holdout": read_table(other)} for one, other in fits)
    for name, table in tables.items():
        write_table(table, snakemake.output[name])
    folder, dpi = Path(snakemake.output.study).parent, snakemake.params.dpi
    save_figure(selection_figure(tables["study"]), folder / "selection", dpi)
    save_figure(recovery_figure(tables["estimates"]), folder / "recovery", dpi)
