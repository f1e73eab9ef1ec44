"""Results without simulation: branching processes, closed forms and the two deterministic models."""
