title: Large job shops
models: jobshop
data:
  - data/jobshop/ta80
  - {generate: jobshop, with: {jobs: 1000, machines: 20}, label: "{jobs}x{machines}"}
  - {generate: jobshop, with: {jobs: [50, 100, 200], machines: 100}, label: "{jobs}x{machines}"}
time_limit: 10
workers: 2
