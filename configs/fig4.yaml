# yaml-language-server: $schema=schema.json
# Re, the infectious, the recovered and their mean risks over time, with a hot spot and without.
model: ode
curves: 1
parameters:
  r0: [1.2, 2, 3]
  hotspot_weight: 0.5
  risk_mean: 0.25
  risk_variance: high
figures: [time_course]
