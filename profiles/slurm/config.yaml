# commdyn run CONFIG --profile slurm
# Each rule asks for its own memory and time, and for twice as much on each retry. docs/clusters.md says how to
# add an account or a partition.
executor: slurm
jobs: 100
retries: 2
latency-wait: 60
local-cores: 2
keep-going: true
rerun-incomplete: true
slurm-init-seconds-before-status-checks: 10
