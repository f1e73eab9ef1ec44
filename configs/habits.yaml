# yaml-language-server: $schema=schema.json
# How long does a hot spot's herd immunity last when habits change? A case arrives every ten days, and no policy changes.
# `python -m studies.people` judges the results by thresholds that were set before the first run:
# - Herd immunity lasts from when Re falls below 1 until it is above 1 again.
# - A second wave is a rise to 0.5% of people infectious, after a fall from the first peak to under half of that.
# - It comes, in the simulation, if at least half of the runs have one within three years.
model: [abm, difference]
seed: 1
replicates: 50
curves: 50
baseline: false
parameters:
  r_star: 3
  hotspot_weight: 0.75
  risk_mean: 1/8
  population: 100_000
  initial_infected: 10
  infectious_days: 5
  recovery: geometric
  imports: 0.1
  import_days: 1095
  run_days: 1095
  habit_days: [none, 10, 30, 100, 300, 1000]
figures:
  - {name: time_course, only: {model: difference}}
