# Applies to every `snakemake` in a checkout, and overrides --profile: keep cores and jobs out of it.
keep-going: true
rerun-incomplete: true
scheduler: greedy
