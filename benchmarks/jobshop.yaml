title: Job shops, beside PyJobShop on CP-SAT
models: jobshop
strategies:
  auto: auto
  pyjobshop: {strategy: pyjobshop, plugins: pyjobshop_peer.py}
workers: 2
best_known: {file: ../../shared/data/jobshop/best_known.csv, column: upper_bound}
groups:
  hard:
    time_limit: 30
    data:
      - ../../shared/data/jobshop/ft10
      - ../../shared/data/jobshop/la2[14]
      - ../../shared/data/jobshop/abz[78]
      - ../../shared/data/jobshop/ta[245]1
      - ../../shared/data/jobshop/ta80
  lawrence:
    time_limit: 10
    data:
      - ../../shared/data/jobshop/la[01]?
      - ../../shared/data/jobshop/la2[0-5]
