"""Rows summed into periods of so many days."""

import math
from dataclasses import replace

import numpy as np

from hsSIR.errors import InputError, note
from hsSIR.inputs.cases.options import setting
from hsSIR.inputs.cases.periods import Series
from hsSIR.inputs.located import listed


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
