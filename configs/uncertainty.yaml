# yaml-language-server: $schema=schema.json
# What to expect of a new disease in a town of 10,000, and which unknowns decide it. A day is one generation.
# An input is said to decide an outcome if the whole interval of its total index is above 0.1, and not to matter if it
# is all below 0.05.
seed: 1
samples: 128
replicates: 100
baseline: false
parameters:
  population: 10_000
  r0: {uniform: [1.1, 3]}
  hotspot_weight: {uniform: [0.1, 0.75]}
  risk_mean: {uniform: [0.125, 0.5]}
  risk_shape: {log_uniform: [0.1, 2]}    # from the paper's high variance to its low one
  initial_infected: {uniform: [1, 5]}
grids:
  - {}                                   # nothing is done
  - intervention_prevalence: {log_uniform: [0.1%, 2%]}    # the hot spot closes for good, some time after this alarm
    intervention_delay: {uniform: [0, 3]}
    hotspot_reduction: 1
figures: [overview]
