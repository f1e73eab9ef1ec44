# yaml-language-server: $schema=schema.json
# When to close the hot spot. The alarm sounds once 20 of 10,000 people are infectious.
seed: 1
replicates: 30_000
curves: 60
baseline: false
parameters:
  r0: 1.5
  hotspot_weight: 0.75
  risk_mean: 1/8
  risk_variance: [low, medium, high]
  population: 10_000
  intervention_prevalence: 0.2%
  intervention_delay: {start: 0, stop: 14, step: 1}
grids:
  - {hotspot_reduction: 1}                                  # close for good
  - {hotspot_reduction: 0.75, community_reduction: 0.75}    # the same cut in R0, spread over everyone
  - {hotspot_reduction: 1, intervention_days: 3}            # close, then reopen
figures:
  - timing
  - {name: waves, only: {hotspot_reduction: 1, intervention_delay: [0, 2, 5]}}
