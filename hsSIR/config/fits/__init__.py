"""A fit's config, which forecasts and backtests share. `fit.py` drives the rest."""
