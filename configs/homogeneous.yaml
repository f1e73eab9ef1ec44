# yaml-language-server: $schema=schema.json
# The ordinary SIR model against its closed forms.
seed: 1
replicates: 10_000
parameters:
  r0: {start: 0, stop: 5, step: 0.2}
  hotspot_weight: 0
figures:
  - {name: final_size_histogram, only: {r0: 2}}
  - extinction
