# yaml-language-server: $schema=schema.json
# Peak size, final size and duration of outbreaks: how each differs from that without a hot spot.
seed: 1
replicates: 1000
parameters:
  r0: {start: 0, stop: 8, step: 0.1}
  hotspot_weight: [0.25, 0.5, 0.75]
  risk_mean: [1/8, 1/4, 1/2]
  risk_variance: [low, medium, high]
  population: 1000
  infectious_days: 1
figures: [differences]
