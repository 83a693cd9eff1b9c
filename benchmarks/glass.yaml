title: Glass containers
models: glass
strategies:
  default: default
  direct: direct
  daily: {model: glass_daily, strategy: direct}
  rf: {strategy: rf, workers: 1}
  rf_fo: {strategy: rf_fo, workers: 1}
workers: 2
time_limit: 60
groups:
  largest:
    data:
      - {generate: glass, with: {furnaces: 7, months: 6, seed: 11}, label: SF7}
      - {generate: glass, with: {furnaces: 4, months: 9, seed: 12}, label: SH9}
  smallest:
    data: {generate: glass, with: {furnaces: 1, months: 6, seed: [1, 2, 3]}, label: "SF1 #{seed}"}
    strategies: [default, direct, rf, rf_fo]
    workers: 1
    time_limit: 10
