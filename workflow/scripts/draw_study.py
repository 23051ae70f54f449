from itertools import chain

from commdyn.data.community import Community
from commdyn.figures.catalogue import choose_fonts, outlook_figures, save_figures, study_figures
from commdyn.figures.inputs import read_model_tables
from commdyn.files import read_table
from commdyn.jobs.job import job

with job(snakemake) as tell:
    community, tables = Community.load(snakemake.input.community), read_model_tables(snakemake.input.tables)
    for warning in choose_fonts(community, [*tables, *snakemake.params.scenarios]):
        tell(warning)
    figures = study_figures(community, tables, snakemake.params.counterparts, snakemake.params.interval)
    ahead = outlook_figures(
        community, tables, read_table(snakemake.input.comparison), snakemake.params.interval
    )
    save_figures(chain(figures, ahead), snakemake.output.figures, snakemake.params.dpi)
