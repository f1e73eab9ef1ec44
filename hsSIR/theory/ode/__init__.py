"""The integro-differential model."""
