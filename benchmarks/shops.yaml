title: Flexible shops and projects, beside PyJobShop on CP-SAT
strategies:
  auto: {strategy: auto, solver: highs}
  pyjobshop: {strategy: pyjobshop, plugins: pyjobshop_peer.py}
time_limit: 30
workers: 2
groups:
  fjsp:
    models: flexible_jobshop
    data: ["data/fjsp/mk06.txt", "data/fjsp/mk1[035].txt", "data/fjsp/*a.txt"]
    best_known: data/fjsp/best_known.csv
  easy_fjsp:
    models: flexible_jobshop
    data: ["data/fjsp/mk0[1-57-9].txt", "data/fjsp/mk1[124].txt"]
    best_known: data/fjsp/best_known.csv
    time_limit: 3
  unrelated:
    models: unrelated_machines
    data: ["data/unrelated/I_50_*.txt", "data/unrelated/I_1?0_*.txt"]
    best_known: data/unrelated/best_known.csv
  easy_unrelated:
    models: unrelated_machines
    data: data/unrelated/I_12_*.txt
    best_known: data/unrelated/best_known.csv
    time_limit: 3
  tardiness:
    models: weighted_tardiness
    data: data/tardiness/*.instance
    best_known: data/tardiness/best_known.csv
  rcpsp:
    models: project
    data: ["data/rcpsp/j60*.sm", "data/rcpsp/j120*.sm"]
    best_known: data/rcpsp/best_known.csv
  easy_rcpsp:
    models: project
    data: data/rcpsp/j30*.sm
    best_known: data/rcpsp/best_known.csv
    time_limit: 3
  waiting:
    models: jobshop_waiting.lot
    data: data/jobshop/ta[24]1
    strategies: {auto: {strategy: auto, solver: highs}}
    best_known: {file: data/jobshop/best_known.csv, column: upper_bound}
  large:
    models: flexible_changeovers.lot
    data: {generate: jobshop, with: {jobs: 250, machines: 20}, label: "{jobs}x{machines}"}
    strategies: {auto: {strategy: auto, solver: highs}}
    time_limit: 10
