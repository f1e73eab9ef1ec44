"""Sweeps: config, design, plan, work, store and summary, and the ways of running them."""
