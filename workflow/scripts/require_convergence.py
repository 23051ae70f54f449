from commdyn.pipeline.job import job
from commdyn.pipeline.outputs import convergence_verdict
from commdyn.storage.files import write_text

with job(snakemake) as tell:
    diagnostics = dict(zip(snakemake.params.models, snakemake.input.diagnostics, strict=True))
    verdict = convergence_verdict(diagnostics, snakemake.params.allow_unconverged)
    tell(verdict)
    write_text(verdict + "\n", snakemake.output.verdict)
