"""Results in words and tables, for the console, a notebook, the figures and the brief."""
