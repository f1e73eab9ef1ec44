# yaml-language-server: $schema=schema.json
# From a hundred people to a billion.
model: [abm, difference, ode]
seed: 1
replicates: 10_000
baseline: false
parameters:
  r0: [1.2, 2, 3]
  population: {start: 100, stop: 1e9, count: 8, log: true}
figures:
  - {name: overview, x: population, col: r0, hue: model}
