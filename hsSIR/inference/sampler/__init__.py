"""Sequential Monte Carlo for any prior and likelihood. It knows nothing of epidemics."""
