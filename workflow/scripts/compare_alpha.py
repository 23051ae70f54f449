from commdyn.analyses.resources.alpha_comparison import alpha_comparison
from commdyn.pipeline.job import job
from commdyn.results.table_files import read_model_tables
from commdyn.storage.files import write_table

with job(snakemake):
    (reduced,) = read_model_tables(snakemake.input.reduced).values()
    (limited,) = read_model_tables(snakemake.input.limited).values()
    write_table(alpha_comparison(reduced, limited), snakemake.output.alpha_comparison)
