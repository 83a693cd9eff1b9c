# 24 items on 24 machines of capacity 100, under each kind of flexibility. See docs/benchmarks/parallel.md.
title: Parallel machines, 24 items
time_limit: 60
workers: 1
groups:
  given chain:
    models: parallel
    data: {generate: parallel, with: {file: data/trigeiro/G56.DAT, links: chain}, label: "{file}"}
    strategies: [default, direct]
  best chain:
    models: parallel_chain
    data: {generate: parallel, with: {file: data/trigeiro/G56.DAT, links: none}, label: "{file}"}
  budget:
    models: parallel_budget
    data: {generate: parallel, with: {file: data/trigeiro/G56.DAT, budget: 48}, label: "{file}"}
    time_limit: 120
  total:
    models: parallel
    data: {generate: parallel, with: {file: data/trigeiro/G56.DAT, links: total}, label: "{file}"}
