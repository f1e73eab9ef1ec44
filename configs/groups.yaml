# yaml-language-server: $schema=groups.schema.json
# One group in ten transmits thirty times as fast as the rest. Run it with `hssir groups`.
disease: sis
group_size: 10
membership: 4
rate: {family: discrete, values: [0.01, 0.3], weights: [0.9, 0.1]}
recovery_rate: 1
initial_prevalence: 0.001
times: [2, 5, 10, 40]
