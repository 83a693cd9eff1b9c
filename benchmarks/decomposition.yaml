title: "`auto` beside the solver alone"
workers: 2
models: clsp
strategies:
  auto: auto
  direct: direct
  respelt: {model: decomposition/respelt.lot, strategy: auto}
groups:
  optima:
    data:
      file: ["data/trigeiro/G5[37].DAT", "data/trigeiro/G6[29].DAT", data/trigeiro/G72.DAT]
    best_known: {G53: 74634, G57: 136509, G62: 61746, G69: 130596, G72: 287929}
    strategies: auto
    seeds: [0, 1, 2]
    time_limit: 10
  optima_peers:
    data:
      file: ["data/trigeiro/G5[37].DAT", "data/trigeiro/G6[29].DAT", data/trigeiro/G72.DAT]
    best_known: {G53: 74634, G57: 136509, G62: 61746, G69: 130596, G72: 287929}
    strategies:
      direct: direct
      respelt: {model: decomposition/respelt.lot, strategy: auto}
    time_limit: 10
  multilevel:
    models: multilevel
    data: data/multilsb/*.txt
    best_known: data/multilsb/best_known.csv
    strategies:
      auto: auto
      named: {strategy: relax_and_fix then fix_and_optimize, workers: 1}
    seeds: [0, 1, 2]
    time_limit: 60
  multilevel_peer:
    models: multilevel
    data: data/multilsb/*.txt
    best_known: data/multilsb/best_known.csv
    strategies: direct
    time_limit: 60
  multilevel_respelt:
    models: multilevel
    data: data/multilsb/SET3_10.txt
    best_known: data/multilsb/best_known.csv
    strategies:
      totals: {model: decomposition/respelt_multilevel.lot, strategy: auto}
      echelon: {model: decomposition/echelon_multilevel.lot, strategy: auto}
    time_limit: 60
  large:
    data: {generate: clsp, with: {items: 200, periods: 52, load: 1.1}, label: 200x52}
    strategies:
      auto: auto
      direct: {strategy: direct, time_limit: 120, workers: 1}
      respelt: {model: decomposition/respelt.lot, strategy: auto}
    time_limit: 30
  huge:
    data: {generate: clsp, with: {items: 2000, periods: 52, load: 1.1}, label: 2000x52}
    strategies:
      auto: auto
      respelt: {model: decomposition/respelt.lot, strategy: auto}
    time_limit: 120
  huge_and_tight:
    data: {generate: clsp, with: {items: 2000, periods: 52, load: 1.3}, label: 2000x52 tight}
    strategies:
      auto: auto
      respelt: {model: decomposition/respelt.lot, strategy: auto}
    time_limit: 60
  backlog:
    models: clsp_backlog
    data: ["data/trigeiro/G6[6-9].DAT", "data/trigeiro/G7[0-5].DAT"]
    strategies:
      auto: auto
      direct: direct
      respelt: {model: decomposition/respelt_backlog.lot, strategy: auto}
    time_limit: 20
  tight:
    data: data/trigeiro/X?2429?.DAT
    time_limit: 20
