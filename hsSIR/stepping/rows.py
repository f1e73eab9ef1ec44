"""State with a row per epidemic, which can be copied by rows and put together again."""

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
        return self._with({name: _take(getattr(self, name), rows) for name in self.per_row})

    @classmethod
    def join(cls, parts: Sequence[Self], sizes: Sequence[int]) -> Self:
        """The rows of several copies, which have these numbers of them, one after another."""
        return parts[0]._with({name: _join([getattr(part, name) for part in parts], sizes) for name in cls.per_row})

    def _with(self, attributes: dict[str, Any]) -> Self:
        """A shallow copy with these changes. It is made many times a day, for which `copy.copy` is too slow."""
        other = object.__new__(type(self))
        other.__dict__ = self.__dict__ | attributes
        return other


def _take(value: Any, rows: Counts) -> Any:
    if isinstance(value, np.ndarray):
        return value.take(rows, axis=0)
    if value is None or isinstance(value, int):
        return value
    if isinstance(value, PerRow):
        return value.take(rows)
    if isinstance(value, list):
        return [array.take(rows, axis=0) for array in value]
    if isinstance(value, tuple):
        return type(value)(*(array.take(rows, axis=0) for array in value))
    return value


def _join(values: list[Any], sizes: Sequence[int]) -> Any:
    first = values[0]
    if first is None:
        return None
    if isinstance(first, PerRow):
        return first.join(values, sizes)
    if isinstance(first, list):
        return [np.concatenate(arrays) for arrays in zip(*values, strict=True)]
    if isinstance(first, tuple):
        return type(first)(*map(np.concatenate, zip(*values, strict=True)))
    return np.concatenate(
        [value if np.ndim(value) else np.full(size, value) for value, size in zip(values, sizes, strict=True)]
    )
