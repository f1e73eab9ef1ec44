"""The difference model for the many rows of a fit, written for speed. The plain `Expected` judges it."""
