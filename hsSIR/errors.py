"""The two kinds of failure that users are told about in plain words."""


class InputError(ValueError):
    """A value, file or folder cannot be used. The message names the place, the cause and the remedy."""


class RunError(RuntimeError):
    """Work on good input could not be finished. What was already stored is kept."""
