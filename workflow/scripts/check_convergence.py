from pathlib import Path

from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.pipeline.job import job
from commdyn.sampling.judging import judge_attempt
from commdyn.storage.files import write_table

with job(snakemake) as tell:
    names, output = snakemake.wildcards, snakemake.output
    judged = judge_attempt(
        Path(output.outcome).parents[2],
        int(names.attempt),
        ModelSettings(**snakemake.params.model),
        Community.load(snakemake.input.community),
        len(snakemake.input.chains),
    )
    judged.posterior.save(output.posterior)
    write_table(judged.diagnostics, output.diagnostics)
    write_table(judged.mixing, output.mixing)
    tell(f"{names.model}{names.part}, {judged.outcome.in_words()}")
