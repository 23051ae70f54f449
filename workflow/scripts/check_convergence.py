from pathlib import Path

from commdyn.config.model import ModelSettings
from commdyn.data.community import Community
from commdyn.pipeline.job import job
from commdyn.sampling.judging import judge_attempt
from commdyn.storage.files import write_table, write_text

with job(snakemake) as tell:
    names, output = snakemake.wildcards, snakemake.output
    judged = judge_attempt(
        Path(output.outcome).parents[2],
        int(names.attempt),
        ModelSettings(**snakemake.params.model),
        Community.load(snakemake.input.community),
        snakemake.params.sampler,
        len(snakemake.input.chains),
    )
    if judged.posterior is None:  # A stopped attempt is never kept, but Snakemake wants every output.
        for path in (output.posterior, output.diagnostics, output.mixing):
            write_text("", path)
    else:
        judged.posterior.save(output.posterior)
        write_table(judged.diagnostics, output.diagnostics)
        write_table(judged.mixing, output.mixing)
    tell(f"{names.model}{names.part}, {judged.outcome.in_words()}")
