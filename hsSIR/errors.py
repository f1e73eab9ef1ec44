"""What users are told in plain words: two kinds of failure, and notes on their input."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A value, file or folder cannot be used. The message names the place, the cause and the remedy."""


class RunError(RuntimeError):
    """Work on good input could not be finished. What was already stored is kept."""


class InputWarning(UserWarning):
    """Part of the input was left unused, or was read in a way that its author should know of."""


def note(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


@contextmanager
def figures_come_last(folder: object) -> Iterator[None]:
    """Around drawing, once the results are stored. Matplotlib can fail in ways that depend on the user's set-up."""
    try:
        yield
    except (InputError, RunError):
        raise
    except Exception as error:
        raise RunError(
            f"{folder}: the results are stored, but a figure could not be drawn ({error!r:.200}). Check that "
            "Matplotlib works here, then run the same command again."
        ) from error


@contextmanager
def collected_notes(*, quiet: bool = False) -> Iterator[list[str]]:
    """The list is filled as the block ends, with each note once. Unless `quiet`, they are then told as usual."""
    notes: list[str] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            yield notes
    finally:
        notes += dict.fromkeys(str(warning.message) for warning in caught if warning.category is InputWarning)
        for other in (warning for warning in caught if warning.category is not InputWarning):
            warnings.warn_explicit(other.message, other.category, other.filename, other.lineno)
        if not quiet:
            for message in notes:
                note(message)
