title: Multi-level lot sizing in 30 s
models: multilevel
data: ../../../shared/data/multilsb/*.txt
strategies: [auto, direct]
time_limit: 30
workers: 2
