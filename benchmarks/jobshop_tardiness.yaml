title: Weighted tardiness, beside CP-SAT alone
models: jobshop_tardiness.lot
data:
  - ../../shared/data/jobshop/ft10
  - ../../shared/data/jobshop/abz7
  - ../../shared/data/jobshop/ta51
strategies:
  auto: auto
  cpsat: {strategy: direct, solver: cpsat}
time_limit: 10
workers: 2
