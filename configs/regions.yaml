# yaml-language-server: $schema=fit.schema.json
# A forecast for each of six simulated regions and for their total, in the middle of their third winter.
name: Simulated regions
data:
  file: regions.csv
  by: region
places: region_places.csv   # each region's name and population
seed: 1
parameters:
  latent_days: 2
  infectious_days: 3
