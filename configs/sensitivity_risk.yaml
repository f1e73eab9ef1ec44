# yaml-language-server: $schema=schema.json
# From rare visits to nearly daily ones. Rare visits need a large population, or beta_hotspot would pass 1.
seed: 1
parameters:
  r0: {start: 0, stop: 6, step: 0.25}
  risk_mean: [0.03, 0.06, 0.125, 0.25, 0.5, 0.75]
  risk_variance: [low, high]
  population: 10_000
figures:
  - {name: overview, hue: risk_mean, col: risk_variance}
