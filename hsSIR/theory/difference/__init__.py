"""The difference model: the agent-based model with expected values in place of draws."""
