title: The six commonest rodents at Portal
credit: Data from the Portal Project, through the R package LDATS (MIT).

data:
  file: ../../shared/data/portal_rodents.csv
  time: newmoon
  step: 29.53 days
  groups: [DM, PP, DO, PB, OT, DS]

models:
  counts: {observation: poisson, season: 1}
