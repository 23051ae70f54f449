from pathlib import Path

import pandas as pd

from commdyn.pipeline.job import job
from commdyn.plotting.style import save_figure
from commdyn.simulate.uniformity import uniformity
from commdyn.simulate.validation_figures import bias_figure, calibration_figure
from commdyn.storage.files import read_table, write_table

with job(snakemake):
    ranks, shares = (
        pd.concat(map(read_table, snakemake.input[name]), ignore_index=True) for name in ("ranks", "shares")
    )
    tests = uniformity(ranks)
    for paths, table, figure in [
        (snakemake.output.calibration, tests, calibration_figure(ranks, tests)),
        (snakemake.output.partitions, shares, bias_figure(shares)),
    ]:
        write_table(table, paths[0])
        save_figure(figure, Path(paths[0]).with_suffix(""), snakemake.params.dpi)
