"""State with a row per epidemic, which can be copied by rows and put together again."""

import copy
from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np

from hsSIR.arrays import Counts


class PerRow:
    """`per_row` names the attributes that follow the rows: arrays, lists or named tuples of them, or such state.

    A plain number or None stands for the same in every row. All other attributes are shared between copies.
    """

    per_row: ClassVar[tuple[str, ...]]

    def take(self, rows: Counts) -> Self:
        """A copy with these rows, which may repeat."""
        taken = copy.copy(self)
        for name in self.per_row:
            setattr(taken, name, _take(getattr(self, name), rows))
        return taken

    @classmethod
    def join(cls, parts: Sequence[Self], sizes: Sequence[int]) -> Self:
        """The rows of several copies, which have these numbers of them, one after another."""
        joined = copy.copy(parts[0])
        for name in cls.per_row:
            setattr(joined, name, _join([getattr(part, name) for part in parts], sizes))
        return joined


def _take(value: Any, rows: Counts) -> Any:
    if isinstance(value, np.ndarray):
        return value.take(rows, axis=0)
    if isinstance(value, list):
        return [own.take(rows, axis=0) for own in value]
    if isinstance(value, tuple):
        return type(value)(*(own.take(rows, axis=0) for own in value))
    return value.take(rows) if isinstance(value, PerRow) else value


def _join(values: list[Any], sizes: Sequence[int]) -> Any:
    first = values[0]
    if first is None:
        return None
    if isinstance(first, PerRow):
        return first.join(values, sizes)
    if isinstance(first, list):
        return [np.concatenate(own) for own in zip(*values, strict=True)]
    if isinstance(first, tuple):
        return type(first)(*map(np.concatenate, zip(*values, strict=True)))
    return np.concatenate(
        [own if np.ndim(own) else np.full(size, own) for own, size in zip(values, sizes, strict=True)]
    )
