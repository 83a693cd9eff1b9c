title: Job shops, beside PyJobShop on CP-SAT
models: jobshop
strategies:
  auto: {strategy: auto, solver: highs}
  pyjobshop: {strategy: pyjobshop, plugins: pyjobshop_peer.py}
workers: 2
best_known: {file: data/jobshop/best_known.csv, column: upper_bound}
groups:
  hard:
    time_limit: 30
    data:
      - data/jobshop/ft10
      - data/jobshop/la2[14]
      - data/jobshop/abz[78]
      - data/jobshop/ta[245]1
      - data/jobshop/ta80
  lawrence:
    time_limit: 10
    data:
      - data/jobshop/la[01]?
      - data/jobshop/la2[0-5]
