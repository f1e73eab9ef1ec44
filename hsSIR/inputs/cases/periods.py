"""A series of periods with their counts, and its sums over longer periods."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from hsSIR.arrays import Columns, Counts, Flags, Floats
from hsSIR.errors import InputError, note
from hsSIR.inputs.cases.completeness import Completeness
from hsSIR.inputs.cases.dates import Calendar
from hsSIR.inputs.cases.options import setting
from hsSIR.inputs.located import listed

_DAYS_IN_A_MONTH = 30.44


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
    column: str = ""
    """The header of the counts, which tells what they are of. A line list has none."""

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
        """The usual days from one period to the next. For calendar months, enough days to hold any of them."""
        return 31 * self._months or self._spacing

    @property
    def _spacing(self) -> int:
        return usual_step(self.last) if len(self) > 2 else int(self.lengths.max())

    @property
    def _months(self) -> int:
        """The calendar months from one period to the next, or 0 if periods do not follow the months."""
        if self._spacing < 28 or not self.calendar.dated:
            return 0
        whole = _starts_month(self.last + 1).all() and _starts_month(self.first[-1:]).all()
        sampled = (self.first == self.last).all() and any(_starts_month(self.last + shift).all() for shift in (0, 1))
        return round(self._spacing / _DAYS_IN_A_MONTH) if whole or sampled else 0

    def ends_ahead(self, origin: int, horizon: int) -> Counts:
        """The last days of the periods that follow the one ending on `origin`, and end within `horizon` days."""
        if not (months := self._months):
            return np.arange(origin + self.step, origin + horizon + 1, self.step)
        days = np.arange(origin + 1, origin + horizon + 1)
        dated_first = _starts_month(self.last[-1:])[0]  # as the number infectious may be
        return days[_starts_month(days if dated_first else days + 1)][months - 1 :: months]

    def periods_between(self, origin: Counts | int, last: Counts) -> Floats:
        """How many usual periods after `origin` each day of `last` is."""
        months = self._months
        return np.round((last - origin) / _DAYS_IN_A_MONTH) / months if months else (last - origin) / self.step

    def through(self, end: int) -> Self:
        """The periods that have ended by that day. Those beyond the data are added, with missing counts."""
        if end <= self.last[-1]:
            return self.only(self.last <= end)
        last = np.append(self.last, self.ends_ahead(self.last[-1], end - self.last[-1]))
        added = last[len(self) :]
        first = added if (self.first == self.last).all() else last[len(self) - 1 : -1] + 1
        cases = np.append(self.cases, np.full(len(added), np.nan))
        return replace(self, first=np.append(self.first, first), last=last, cases=cases)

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


def _starts_month(days: Counts) -> Flags:
    dates = np.datetime64("0001-01-01") + (days - 1)
    return np.asarray(dates == dates.astype("datetime64[M]"))


def usual_step(days: Counts) -> int:
    """The commonest distance between days in a row."""
    steps, often = np.unique(np.diff(days), return_counts=True)
    return int(steps[often.argmax()])


def summed(series: Series, every: int, ending: bool, source: str) -> Series:
    """Periods of `every` days. A row that straddles two joins them, and a missing row makes its period missing."""
    step, name = series.step, series.calendar.name
    if every < step or (every % step and len(set(np.diff(series.first).tolist())) == 1):
        better = f"as with {setting('every', str(math.ceil(every / step) * step))}" if step < 28 else "or remove it"
        raise InputError(
            f"every: {every} days is not a whole number of the {step}-day rows of {source}. Change it, {better}."
        )
    starting = series.first % every == _phase(series, every, ending)
    begins = np.union1d([0], np.flatnonzero(starting))
    last = series.last[np.append(begins[1:], len(series)) - 1]
    periods = replace(series, first=series.first[begins], last=last, cases=np.add.reduceat(series.cases, begins))
    if ending and len(periods) > 1 and not periods.open_start and periods.lengths[0] < every:
        cases = f"{np.nan_to_num(periods.cases[0]):,.0f}"
        note(
            f"{source}: periods end on {name(last[-1])}, so the days before {name(periods.first[1])} do not fill a "
            f"whole period, and were left out. They had {cases} case{'s' * (cases != '1')}."
        )
        periods = periods.only(slice(1, None))
    _note_uneven(periods, every, source)
    return periods


def _phase(series: Series, every: int, ending: bool) -> int:
    """Where periods start, in days modulo `every`: with the first row if no other start splits fewer rows."""
    at_start, at_end = int(series.first[0] % every), int((series.last[-1] + 1) % every)
    if ending:
        return at_end
    inner_days = [np.arange(first + 1, last + 1) for first, last in zip(series.first, series.last, strict=True)]
    splits = np.bincount(np.concatenate(inner_days) % every, minlength=every)
    return min([at_start, at_end, *range(every)], key=lambda phase: splits[phase])


def _note_uneven(periods: Series, every: int, source: str) -> None:
    name, days = periods.calendar.name, periods.lengths
    for which, at in {"first": 0, "last": -1}.items():
        if days[at] < every and (which == "last" or len(periods) > 1):
            length = "1 day" if days[at] == 1 else f"{days[at]} days"
            note(f"{source}: the {which} period, from {name(periods.first[at])}, has only {length} of {every}.")
    if len(joined := periods.first[days > every]):
        note(
            f"{source}: where a row straddles two periods they were merged, as in those from "
            f"{listed(map(name, joined))}."
        )
    if len(lost := periods.first[np.isnan(periods.cases)]):
        note(f"{source}: a period with any missing count was treated as missing: {listed(map(name, lost))}.")
