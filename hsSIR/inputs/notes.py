"""Keeping the notes that are made while something is read."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from hsSIR.errors import InputWarning, note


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
