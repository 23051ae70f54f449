from commdyn.data.community import Community
from commdyn.figures.catalogue import choose_fonts, save_figures, study_figures
from commdyn.figures.inputs import read_model_tables
from commdyn.jobs.job import job

with job(snakemake) as tell:
    community, tables = Community.load(snakemake.input.community), read_model_tables(snakemake.input.tables)
    for warning in choose_fonts(community, tables):
        tell(warning)
    figures = study_figures(community, tables, snakemake.params.counterparts, snakemake.params.interval)
    save_figures(figures, snakemake.output.figures, snakemake.params.dpi)
