# The full design of Ovaskainen et al. (2017): 640 fits, for a cluster. From a checkout:
#   snakemake simulation_study --configfile config/simulation-study.yaml --profile profiles/slurm
data: {file: ../resources/simulated_l4.csv, groups: [diatoms]}   # required, though the study doesn't use it

simulation_study:
  - {groups: 5, steps: 10, replicates: 10}
  - {groups: 5, steps: 100, replicates: 10}
  - {groups: 100, steps: 10, replicates: 10}
  - {groups: 100, steps: 100, replicates: 10}
