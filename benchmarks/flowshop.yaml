# The nine sizes of Belo Filho, Santos and Meneses, as items x machines x periods.
# The figures are in docs/benchmarks/flowshop.md.
title: Flow shop
models: flowshop
time_limit: 20
workers: 1
data:
  - {generate: flowshop, label: "3x3x3 at {capacity_share}",
     with: {items: 3, machines: 3, periods: 3, capacity_share: [0.6, 0.7, 0.8], seed: 1}}
  - {generate: flowshop, label: "5x3x3 at {capacity_share}",
     with: {items: 5, machines: 3, periods: 3, capacity_share: [0.6, 0.7, 0.8], seed: 1}}
  - {generate: flowshop, label: "3x5x3 at {capacity_share}",
     with: {items: 3, machines: 5, periods: 3, capacity_share: [0.6, 0.7, 0.8], seed: 1}}
  - {generate: flowshop, label: "3x3x5 at {capacity_share}",
     with: {items: 3, machines: 3, periods: 5, capacity_share: [0.6, 0.7, 0.8], seed: 1}}
groups:
  small:
    strategies:
      direct: {strategy: direct, time_limit: 120} # Long enough to prove the optimum.
      default: {strategy: default, time_limit: 10, workers: 2}
      rh1: rh1
      rh2: rh2
      rh3: rh3
      rf1: rf1
  l2: # Its objective is no plan's cost, so it does not compete.
    models: flowshop_l2
    strategies: direct
  large:
    data:
      - {generate: flowshop, label: "5x5x5 at {capacity_share}",
         with: {items: 5, machines: 5, periods: 5, capacity_share: 0.7, seed: 1}}
      - {generate: flowshop, label: "7x5x5 at {capacity_share}",
         with: {items: 7, machines: 5, periods: 5, capacity_share: 0.7, seed: 1}}
      - {generate: flowshop, label: "5x7x5 at {capacity_share}",
         with: {items: 5, machines: 7, periods: 5, capacity_share: 0.7, seed: 1}}
      - {generate: flowshop, label: "5x5x7 at {capacity_share}",
         with: {items: 5, machines: 5, periods: 7, capacity_share: 0.7, seed: 1}}
      - {generate: flowshop, label: "7x7x7 at {capacity_share}",
         with: {items: 7, machines: 7, periods: 7, capacity_share: 0.7, seed: 1}}
    strategies:
      direct: direct
      default: {strategy: default, time_limit: 10, workers: 2}
      rh1: rh1
      rh2: rh2
      rh3: rh3
      rf1: rf1
      ateam: ateam
  two_workers:
    data: {generate: flowshop, with: {items: 7, machines: 7, periods: 7, seed: 2}, label: 7x7x7}
    time_limit: 30
    workers: 2
    strategies:
      direct: direct
      default: default
