from commdyn.analysis.requests import check_requests
from commdyn.config.study import Settings
from commdyn.data.community import Community
from commdyn.files import write_text
from commdyn.jobs.job import job

with job(snakemake) as tell:
    settings = Settings(data=snakemake.params.data, **snakemake.params.settings)
    notes = check_requests(settings, Community.load(snakemake.input.community))
    for note in notes:
        tell(f"Warning: {note.text}")
    write_text("".join(f"{note.text}\n" for note in notes), snakemake.output.notes)
