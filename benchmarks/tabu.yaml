# Cherri and Toledo's tabu searches on Trigeiro's class G, with backlog. See docs/benchmarks/tabu.md.
title: Class G with backlog
models: clsp_backlog
workers: 1
groups:
  small: # On the paper's model, in which demand may stay unmet.
    data:
      - {file: [data/trigeiro/G10.DAT, data/trigeiro/G30.DAT], set: {final_backlog: 1}, label: "{name}"}
      - {file: "data/trigeiro/G5[1-5].DAT", set: {final_backlog: 1}, label: "{name}"}
    time_limit: 10
    strategies:
      bt: bt
      bt_id: bt_id
      auto: {strategy: auto, time_limit: 4}
  large:
    data: [data/trigeiro/G57.DAT, data/trigeiro/G69.DAT]
    time_limit: 30
    strategies: [bt, bt_id]
    best_known: {G57: 130555, G69: 120933} # From the group below.
  hts:
    data:
      - data/trigeiro/G[13]0.DAT
      - data/trigeiro/G5[37].DAT
      - data/trigeiro/G6[29].DAT
      - data/trigeiro/G72.DAT
    time_limit: 60
    strategies:
      hts: hts
      auto: {strategy: auto, time_limit: 10, workers: 2}
    # The first four are optima, by `direct(tighten=true)` with no gap.
    best_known: {G10: 44191, G30: 36123.14, G53: 65723, G57: 130555, G62: 57964, G69: 120933, G72: 271772.5}
