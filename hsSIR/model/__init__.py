"""Scenarios, risk distributions and interventions: frozen values, with no input or output."""
