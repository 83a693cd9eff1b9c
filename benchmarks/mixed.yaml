title: Models that mix the scheduling features, beside CP-SAT on the same model
strategies:
  auto: {strategy: auto, solver: highs}
  cpsat: {strategy: direct, solver: cpsat}
time_limit: 10
workers: 2
groups:
  bindery: {models: mixed/bindery.lot, data: mixed/bindery.json}
  moulding:  # CP-SAT refuses a row that adds up several times.
    models: mixed/moulding.lot
    data: mixed/moulding.json
    strategies: {auto: {strategy: auto, solver: highs}}
  garage: {models: mixed/garage.lot, data: mixed/garage.json}
