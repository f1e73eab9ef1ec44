"""Forecasts of case counts that blend the model with simple rules, and the backtests that score them."""
