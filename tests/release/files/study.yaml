format: 1
title: A stored study
time_limit: 20
workers: 1
groups:
  shipped:
    models: [clsp_backlog, multilevel, parallel, glass, flowshop, jobshop]
    strategies: direct
  own:
    models: variant.lot
    data: variant.yaml
    strategies: {alone: direct, windows: relax_and_fix(window=2)}
  generated:
    models: clsp
    data: {generate: clsp, with: {items: 2, periods: 4, seed: 1}, set: {capacity: 300}}
    strategies: direct
