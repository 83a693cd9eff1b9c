title: Cavalcante's team and builders
models: jobshop
best_known: {file: data/jobshop/best_known.csv, column: upper_bound}
groups:
  team: # Table 4.7.
    strategies: ateam
    time_limit: 30
    workers: 2
    data:
      - data/jobshop/la[01]?
      - data/jobshop/la2[0-5]
  builders: # Table 4.10.
    strategies: [gtwa, mtpr, prt, gtwsa, gtwh]
    time_limit: 4
    workers: 1
    data:
      - data/jobshop/la0[2348]
      - data/jobshop/la1[5-9]
      - data/jobshop/la2[0-5]
