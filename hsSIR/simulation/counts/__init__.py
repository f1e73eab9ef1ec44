"""The counts engine: the agent-based process, drawn exactly without touching single agents (docs/models.md)."""
