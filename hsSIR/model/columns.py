"""Arithmetic and refusals that are written once, and serve one scenario or a column of many."""

import dataclasses
import itertools
from collections.abc import Callable
from typing import Any, Self

import numpy as np

from hsSIR.arrays import Counts
from hsSIR.errors import InputError

Number = Any
"""One value for every epidemic, or a column with a row for each."""


def is_column(value: Any) -> bool:
    return isinstance(value, np.ndarray)


def each(function: Callable[..., Any], *arguments: Any) -> Any:
    """A function of single values, applied to every row if any argument is a column."""
    if not any(map(is_column, arguments)):
        return function(*arguments)
    columns = [argument.tolist() if is_column(argument) else itertools.repeat(argument) for argument in arguments]
    return np.array(list(map(function, *columns)))


def first(value: Any) -> Any:
    """A single value, or the first row of a column whose rows are alike."""
    return value[0] if is_column(value) else value


def as_float(number: Number) -> Number:
    return number if is_column(number) else float(number)


def rounded(number: Number, digits: int) -> Number:
    """A single value to so many digits, so that no hash hangs on its last bit. A column stays as it is."""
    return number if is_column(number) else float(f"{number:.{digits}g}")


class HoldsColumns:
    """A frozen dataclass whose numbers may be columns."""

    def take(self, rows: Counts | int) -> Self:
        """Some rows, or the single values of one."""

        def of(value: Any) -> Any:
            if isinstance(value, tuple):
                return tuple(map(of, value))
            if is_column(value):
                return value.item(rows) if isinstance(rows, int) else value[rows]
            return value.take(rows) if isinstance(value, HoldsColumns) else value

        holder: Any = self
        names = [field.name for field in dataclasses.fields(holder)]
        return dataclasses.replace(holder, **{name: of(getattr(holder, name)) for name in names})


class Refusals:
    """What cannot exist. A single value is refused with a message, and the rows of a column are marked in `mask`."""

    def __init__(self) -> None:
        self.mask: Any = False

    def refuse(self, where: Any, message: Callable[[], str]) -> None:
        if is_column(where):
            self.mask = self.mask | where
        elif where:
            raise InputError(message())

    def attempt(self, function: Callable[..., Any], *arguments: Any, instead: Any) -> Any:
        """`each`, for a function that raises its own InputError. A row that it refuses gets a value `instead`."""
        if not any(map(is_column, arguments)):
            return function(*arguments)
        refused = []

        def tried(*row: Any) -> Any:
            try:
                result = function(*row)
            except InputError:
                result = None
            refused.append(result is None)
            return instead if result is None else result

        results = each(tried, *arguments)
        self.mask = self.mask | np.array(refused)
        return results
