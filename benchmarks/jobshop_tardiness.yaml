title: Weighted tardiness, beside CP-SAT alone
models: jobshop_tardiness.lot
data:
  - data/jobshop/ft10
  - data/jobshop/abz7
  - data/jobshop/ta51
strategies:
  auto: auto
  cpsat: {strategy: direct, solver: cpsat}
time_limit: 10
workers: 2
