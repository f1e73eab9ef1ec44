# yaml-language-server: $schema=schema.json
# Immunity fades after half a year. Does a hot spot keep the disease alive in a town, and does closing it end that?
# `python -m studies.people` judges the results by thresholds that were set before the first run:
# - The disease lives on if someone is still infected after two years in over half of the runs.
# - It dies out if that is so in under a tenth of them.
# - The hot spot keeps it alive if it lives on with the hot spot, and dies out in the same town without.
# R0 = 0.9 was added after that run, which had found no such town at R0 = 1.2.
seed: 1
replicates: 300
baseline: false
parameters:
  population: [300, 1000, 3000, 10_000, 30_000]
  initial_infected: 20
  infectious_days: 7
  recovery: geometric
  immune_days: 180
  run_days: 730
grids:
  - {r0: [0.9, 1.2], hotspot_weight: 0.5}
  # No hot spot, with the same R0, or with the early growth that the hot spot gives at 1.2.
  - {r0: [0.9, 1.2, 2.12], hotspot_weight: 0}
  # Closed after a year, for a month or for the whole second year.
  - {r0: 1.2, hotspot_weight: 0.5, intervention_day: 365, intervention_days: [30, 365], hotspot_reduction: 1}
figures:
  - {name: still_going, x: population, hue: r0, style: intervention_days, col: hotspot_weight}
