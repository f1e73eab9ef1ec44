# yaml-language-server: $schema=schema.json
# A lockdown, a careful reopening and a vaccination campaign, in a city where cases keep arriving from outside.
model: difference
curves: 1
baseline: false
parameters:
  r0: 2
  population: 100_000
  latent_days: 3
  infectious_days: 4
  recovery: geometric
  initial_infected: 10
  imports: 1
  import_days: 200
measures:
  lockdown: {intervention_day: 20, intervention_days: 42, community_reduction: 0.5, hotspot_reduction: 0.9}
  reopening: {intervention_day: 62, intervention_days: 60, attendance_reduction: 0.4}
  campaign: {intervention_day: 80, vaccination_share: 0.2, vaccination_target: visitors, vaccination_days: 28}
figures: [time_course]
