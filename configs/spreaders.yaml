# yaml-language-server: $schema=schema.json
# Three kinds of superspreading. In each, an early case infects 2 people, with a dispersion k of 0.3.
# `python -m studies.people` judges the results by thresholds that were set before the first run:
# - Two kinds are alike in an outcome if they are within 10% of each other, and differ if they are over 25% apart.
# - Something tells two kinds apart if 100 traced cases would show it: by 3 standard errors.
model: [abm, difference, branching]
seed: 1
replicates: 4000
curves: 1
baseline: false
parameters:
  r_star: 2
  population: 100_000
  infectious_days: 4
grids:
  # Individuals: some cases are far more infectious than others.
  - {hotspot_weight: 0, risk_family: constant, risk_mean: 0.0405, infectiousness_k: 0.3}
  # A crowd: everyone goes to the hot spot, and as seldom as anyone else.
  - {hotspot_weight: 0.75, risk_family: constant, risk_mean: 0.0405}
  # Regulars: a few people make most of the visits.
  - {hotspot_weight: 0.75, risk_variance: high, risk_mean: 0.00792}
figures:
  - {name: time_course, hue: infectiousness_k, style: risk_family, only: {model: difference}}
