"""The paper's claims, judged against the results of the bundled sweeps."""
