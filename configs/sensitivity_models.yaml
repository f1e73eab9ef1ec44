# yaml-language-server: $schema=schema.json
# The three models overlaid. They meet only when infections are long and recovery is geometric.
model: [abm, difference, ode]
seed: 1
baseline: false
parameters:
  r0: {start: 1, stop: 6, step: 0.5}
  hotspot_weight: 0.75
  risk_mean: 1/8
  risk_variance: low
  population: 100_000
  infectious_days: [1, 4, 16]
  recovery: geometric
figures:
  - {name: overview, hue: model, col: infectious_days}
