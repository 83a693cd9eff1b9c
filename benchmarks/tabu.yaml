# Cherri and Toledo's tabu searches on Trigeiro's class G, with backlog. See docs/benchmarks/tabu.md.
title: Class G with backlog
models: clsp_backlog
data:
  - data/trigeiro/G10.DAT  # 6 items, 15 periods
  - data/trigeiro/G30.DAT  # 6, 15
  - data/trigeiro/G53.DAT  # 12, 15
  - data/trigeiro/G57.DAT  # 24, 15
  - data/trigeiro/G62.DAT  # 6, 30
  - data/trigeiro/G69.DAT  # 12, 30
  - data/trigeiro/G72.DAT  # 24, 30
time_limit: 60
workers: 1
strategies:
  bt: bt
  bt_id: bt_id
  hts: hts
  auto: {strategy: auto, time_limit: 10, workers: 2}
  reference: {strategy: direct(tighten=true), gap: 0}
