# yaml-language-server: $schema=schema.json
# Longer infections, of a fixed length or of one that varies.
seed: 1
parameters:
  r0: {start: 0, stop: 6, step: 0.25}
  infectious_days: [1, 2, 4, 8]
  recovery: [fixed, geometric]
figures:
  - {name: outbreak_probability, col: infectious_days, style: recovery}
  - {name: differences, col: infectious_days, style: recovery}
