# yaml-language-server: $schema=schema.json
# The nine risk distributions, one run, and the two humps of final sizes.
seed: 1
replicates: 10_000
curves: 10
baseline: false
parameters:
  r0: 2
  hotspot_weight: 0.5
  risk_mean: [1/8, 1/4, 1/2]
  risk_variance: [low, medium, high]
figures:
  - {name: risk_densities, col: risk_mean, hue: risk_variance}
  - {name: example_run, only: &one {risk_mean: 1/4, risk_variance: high}}
  - {name: final_size_histogram, only: *one}
