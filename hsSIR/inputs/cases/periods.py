"""A series of periods with their counts."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from hsSIR.arrays import Columns, Counts, Floats
from hsSIR.inputs.cases.completeness import Completeness
from hsSIR.inputs.cases.dates import Calendar


@dataclass(frozen=True)
class Series:
    """Periods from their `first` to their `last` day, in order. `cases` is NaN where it is missing."""

    first: Counts
    last: Counts
    cases: Floats
    calendar: Calendar
    open_start: bool = False
    """Whether the first period is a running total, and so holds all earlier days too."""
    completeness: Completeness | None = None
    notes: tuple[str, ...] = ()
    """What was guessed or left out as the file was read."""

    def __len__(self) -> int:
        return len(self.cases)

    def only(self, rows: NDArray[Any] | slice) -> Self:
        return replace(self, first=self.first[rows], last=self.last[rows], cases=self.cases[rows])

    @property
    def lengths(self) -> Counts:
        """The days in each period."""
        return self.last - self.first + 1

    @property
    def step(self) -> int:
        """The usual days from one period to the next."""
        return usual_step(self.last) if len(self) > 2 else int(self.lengths.max())

    @property
    def complete(self) -> Floats:
        """The share of each period's final count that should be in."""
        return self._shares()[0]

    @property
    def complete_spread(self) -> Floats:
        """The standard deviation of that share, as a part of it."""
        draws = self._shares()[1:]
        return draws.std(axis=0) / draws.mean(axis=0)

    def draw_complete(self, generator: np.random.Generator, count: int) -> Floats:
        """That share with its uncertainty, by draw and period."""
        return generator.choice(self._shares()[1:], count)

    def _shares(self) -> Floats:
        return self.completeness.of(self.first, self.last) if self.completeness else np.ones((2, len(self)))

    def columns(self) -> Columns:
        first, last = (np.array([self.calendar.show(day) for day in days]) for days in (self.first, self.last))
        columns: Columns = {"first": first, "last": last, "cases": self.cases}
        if self.completeness:
            columns["complete"] = np.array([float(f"{share:.4g}") for share in self.complete])
        return columns


def usual_step(days: Counts) -> int:
    steps, often = np.unique(np.diff(days), return_counts=True)
    return int(steps[often.argmax()])
