from commdyn.analyses.choice.holdout import holdout_predictions
from commdyn.data.community import Community
from commdyn.pipeline.job import job
from commdyn.posterior import load_posterior
from commdyn.storage.files import write_table

with job(snakemake):
    training, whole = load_posterior(snakemake.input.training), Community.load(snakemake.input.community)
    write_table(holdout_predictions(training, whole), snakemake.output.holdout)
