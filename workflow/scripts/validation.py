from commdyn.pipeline.job import job
from commdyn.simulate.uniformity import verdict
from commdyn.storage.files import read_table, write_text

with job(snakemake) as tell:
    tell(text := verdict(read_table(snakemake.input.calibration)))
    write_text(text + "\n", snakemake.output.verdict)
