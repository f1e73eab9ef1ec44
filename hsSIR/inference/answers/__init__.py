"""What finished runs say: the posterior, the outlook, what-ifs and doubts. `conclusions.py` gathers them."""
