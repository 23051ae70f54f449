# A hundred gut bacteria, daily: the first 100 steps are fitted, and the next 100 are scored. `make gut`
title: Gut microbiota of one person
credit: Data from David et al. (2014), through the R package seqtime (BSD-2).

data:
  file: ../../shared/data/gut_otus.csv
  time: day
  step: 1 day
  period: [0, 200]
  effort: depth
  min_effort: 10000
  zeros: {add: 1}

models:
  none: {interactions: none}
  full: {interactions: full}
  sparse: {interactions: sparse}
  drivers: {interactions: drivers}
  one_driver: {interactions: drivers, drivers: 1}

holdout: 100
sampler: {chains: 2, draws: 250, retries: 0, allow_unconverged: true}
