"""Keeping the notes that a user is given, to store them with the answer."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from hsSIR.errors import InputWarning


@contextmanager
def kept_notes() -> Iterator[list[str]]:
    """The list is filled at the end of the block, when the notes also go on to the user."""
    notes: list[str] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            yield notes
    finally:
        notes += [str(own.message) for own in caught if own.category is InputWarning]
        for own in caught:
            warnings.warn(own.message, stacklevel=1)
