# yaml-language-server: $schema=fit.schema.json
# A forecast from a simulated line list, exported on Saturday 26 April 2025. The outbreak had R0 = 1 and weight 0.6.
# Half of its cases are reported, 4 days after onset on average, so the last week is far from complete.
name: Simulated town
data:
  file: line_list.csv
  time: onset
  reported: reported
  cases: none             # each row is one case
  every: 7
seed: 1
parameters:
  population: 20_000
  latent_days: 3
  infectious_days: 4
  hotspot_weight: {uniform: [0, 1]}  # the town has a busy bar; by default, most outbreaks have no hot spot
what_if:
  close now: {intervention_day: now, hotspot_reduction: 1}
  vaccinate a tenth at the door:
    {intervention_day: now, vaccination_share: 0.1, vaccination_target: visitors, vaccination_days: 7}
