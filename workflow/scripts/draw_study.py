from commdyn.analyses.drawing import choose_fonts, save_figures, study_figures
from commdyn.analyses.interface import Models
from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.pipeline.job import job
from commdyn.processes.requirements import seen_by
from commdyn.results.ranking import chosen_row, in_rank
from commdyn.results.table_files import read_model_tables
from commdyn.storage.files import read_table

with job(snakemake) as tell:
    asked, comparison = snakemake.params, read_table(snakemake.input.comparison)
    chosen = ModelSettings(**asked.models[chosen_row(comparison)["model"]])
    community, tables = (
        seen_by(chosen, Community.load(snakemake.input.community)),
        read_model_tables(snakemake.input.tables),
    )
    for warning in choose_fonts(community, [*tables, *asked.scenarios]):
        tell(warning)
    models = Models(community, in_rank(tables, comparison), asked.counterparts, asked.interval)
    save_figures(study_figures(models), snakemake.output.figures, asked.dpi)
