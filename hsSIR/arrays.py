"""Names for the array types, and tables as columns of arrays."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Counts = NDArray[np.int64]
Flags = NDArray[np.bool_]
Columns = dict[str, NDArray[Any]]
"""A table as equally long arrays. NaN, or None among text, stands for a missing value."""

TINY = 1e-300
"""A floor for divisors whose numerator vanishes with them."""

Item = TypeVar("Item")
Label = TypeVar("Label", bound=Hashable)


def concatenate(tables: Sequence[Columns]) -> Columns:
    """The rows of several tables with the same columns, one after another."""
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}


def select(table: Columns, rows: NDArray[Any] | slice) -> Columns:
    """Some rows of a table."""
    return {name: column[rows] for name, column in table.items()}


def evenly(length: int, most: int) -> Counts:
    """Up to `most` positions among so many, spread from the first to the last."""
    return np.linspace(0, length - 1, min(most, length)).round().astype(np.int64)


def positions_by(items: Iterable[Item], key: Callable[[Item], Label]) -> dict[Label, list[int]]:
    """The positions of the items that share each key, in order of first appearance."""
    groups: dict[Label, list[int]] = {}
    for position, item in enumerate(items):
        groups.setdefault(key(item), []).append(position)
    return groups


def by_batch(
    items: Sequence[Item], key: Callable[[Item], Label], solve: Callable[[list[Item]], Columns], size: int = 512
) -> Columns:
    """One row per item, in order, from a function that handles only items with the same key."""
    groups = positions_by(items, key).values()
    batches = [group[first : first + size] for group in groups for first in range(0, len(group), size)]
    solved = concatenate([solve([items[position] for position in batch]) for batch in batches])
    return select(solved, np.argsort(np.concatenate(batches)))
