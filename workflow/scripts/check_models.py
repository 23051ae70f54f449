from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.files import write_text
from commdyn.jobs.job import job
from commdyn.models.spec import check_holdout, check_models

with job(snakemake) as tell:
    community = Community.load(snakemake.input.community)
    models = {name: ModelSettings(**model) for name, model in snakemake.params.models.items()}
    notes = [*community.notes, *check_models(models, community)]
    if snakemake.input.training:
        check_holdout(models, Community.load(snakemake.input.training), community)
    for note in notes:
        if note.level == "warning":
            tell(f"Warning: {note.text}")
    write_text("".join(f"{note.text}\n" for note in notes), snakemake.output.notes)
