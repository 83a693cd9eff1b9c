# Leite and Fiorotto's Table 1 for 12 items. See docs/benchmarks/parallel.md.
title: The value of machine flexibility
models: parallel
time_limit: 6
workers: 1
data:
  generate: parallel
  with:
    file: data/trigeiro/G5[1-5].DAT
    capacity: [140, 120, 100, 80, 60, 40]
    links: [dedicated, chain, total]
  label: "{file} {capacity} {links}"
