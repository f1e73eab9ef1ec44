"""A fit, a forecast or a backtest as a job: checked, run and stored by one driver."""
