title: Glass containers
models: glass
workers: 1
time_limit: 60
groups:
  largest:
    data:
      - {generate: glass, with: {furnaces: 7, months: 6, seed: 11}, label: SF7}
      - {generate: glass, with: {furnaces: 4, months: 9, seed: 12}, label: SH9}
    strategies:
      default: default
      direct: direct
      daily: {model: glass_daily, strategy: direct}
      rf_fo: rf_fo
      rf: rf
  smallest:
    data: {generate: glass, with: {furnaces: 1, months: 6, seed: [1, 2]}, label: "SF1 #{seed}"}
    strategies: [default, direct, rf, rf_fo]
    time_limit: 10
