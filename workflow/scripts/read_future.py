from commdyn.config.data import TableSettings
from commdyn.data.community import Community
from commdyn.data.grid.future import read_future
from commdyn.pipeline.job import job
from commdyn.pipeline.triggers import require_unchanged, table_files
from commdyn.storage.files import write_table, write_text

with job(snakemake):
    table, asked = TableSettings(**snakemake.params.future), snakemake.params
    community = Community.load(snakemake.input.community)
    future, notes = read_future(table, community, asked.horizon, asked.site, table_files(table))
    require_unchanged(table_files(table), asked.contents)
    write_table(future, snakemake.output.future)
    write_text("".join(f"{note.text}\n" for note in notes), snakemake.output.notes)
