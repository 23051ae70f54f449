title: The 21 rodents at Portal
credit: Data from the Portal Project, through the R package LDATS (MIT).

data:
  file: ../../shared/data/portal_rodents.csv
  time: newmoon
  step: 29.53 days
  groups: [BA, DM, DO, DS, NA., OL, OT, PB, PE, PF, PH, PI, PL, PM, PP, RF, RM, RO, SF, SH, SO]

models:
  neutral: {process: neutral}
