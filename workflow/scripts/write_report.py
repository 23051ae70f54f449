from pathlib import Path

from commdyn.pipeline.job import job
from commdyn.report.loading import load_study
from commdyn.report.page import bibtex, render
from commdyn.storage.files import write_text

with job(snakemake):
    results = Path(snakemake.input.provenance).parent
    study = load_study(results, snakemake.input.tables, snakemake.params.counterparts)
    write_text(render(study), snakemake.output.report)
    write_text(bibtex(study), snakemake.output.references)
