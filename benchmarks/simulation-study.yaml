# The part of the simulation study that two cores can run, with short chains: `make study`.
data: {file: ../resources/simulated_l4.csv, groups: [diatoms]}   # required, though the study doesn't use it

sampler: {chains: 2, draws: 250, retries: 0}

simulation_study:
  - {groups: 5, steps: 100, replicates: 3}
  - {groups: 30, steps: 100}
  - {groups: 100, steps: 100, truths: [none, sparse, drivers]}
