"""A sweep's config. `sweep.py` drives the rest."""
