"""The days that each row covers, and what becomes of the days between rows."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hsSIR.arrays import Counts, Flags
from hsSIR.errors import InputError, note
from hsSIR.inputs.cases.dates import SATURDAY, month_around
from hsSIR.inputs.cases.headers import says
from hsSIR.inputs.cases.layouts import DatedRows
from hsSIR.inputs.cases.options import MOST_PERIODS, Reading, setting
from hsSIR.inputs.cases.patterns import starts_late
from hsSIR.inputs.cases.periods import Series, usual_step
from hsSIR.inputs.cases.questions import Offer, UnclearError
from hsSIR.inputs.cases.repeats import Tally
from hsSIR.inputs.located import listed

_SIDES = ("last", "first")
_LONGEST_LAG = 3
_NEAR_ZERO = 10


class Rows(NamedTuple):
    """A series, with each period's row in the file and its date there. Both are 0 for a period that was absent."""

    series: Series
    numbers: Counts
    days: Counts


def row_spans(entries: DatedRows, tally: Tally, reading: Reading) -> Rows:
    """Each row with the days that it would cover if none were absent. `entries` has the rows outside `tally` too."""
    source, dated = entries.cells.source, reading.keys["dated"]
    if reading.keys["observes"] == "infectious":
        if (tally.ends > tally.days).any():
            side = dated or "first"
            note(f"{source}: each number infectious was taken for that of the {side} day of its period (see `dated`).")
        first = last = tally.ends if dated == "last" else tally.days
    elif (entries.ends > entries.days).any():
        if dated:
            note(f"{source}: `dated` was not used, as the file gives the days of each period.")
        first, last = tally.days, tally.ends
    else:
        first, last = _around_dates(entries, tally.days, reading)
    if len(overlaps := np.flatnonzero(first[1:] <= last[:-1])):
        earlier, later = tally.rows[overlaps[0] : overlaps[0] + 2]
        raise InputError(f"{source}, row {later}: overlaps the days of row {earlier}. Correct it.")
    return Rows(Series(first, last, tally.counts, entries.calendar), tally.rows, tally.days)


def _around_dates(entries: DatedRows, days: Counts, reading: Reading) -> tuple[Counts, Counts]:
    """The first and last days of the periods that plain dates stand for, judging by their spacing."""
    source, header = entries.cells.source, entries.cells.header[entries.times[0]]
    keys, spaced = reading.keys, days if len(days) > 1 else np.unique(entries.days)
    spaced = spaced if reading.file_days is None else np.union1d(spaced, reading.file_days)
    side, reason = _side(header, keys)
    if entries.calendar.dated and (end := _months(spaced, side)):
        note(f"{source}: each date is the {end} of a month, and was taken for that whole month.")
        first, last = np.array([month_around(day) for day in days.tolist()]).T
        return first, last
    step = _step(spaced, entries, weekly=bool(keys["dated"]) or (says(header, "week") and says(header, *_SIDES)))
    if side is None and entries.calendar.dated and step == 7 and days[0] % 7 == SATURDAY:
        side, reason = "last", ", as all are Saturdays"
    if step > 1 and entries.calendar.dated and not keys["dated"] and side != "first":
        taken, other = ("last", "first") if side else ("first", "last")
        note(
            f"{source}: each date was taken for the {taken} of its {step} days{reason}. If it is not, give "
            f"{setting('dated', other)}."
        )
    return (days - step + 1, days) if side == "last" else (days, days + step - 1)


def _side(header: str, keys: Mapping[str, Any]) -> tuple[str | None, str]:
    """Whether the keys or the header make a date its period's first or last day, and the reason for a note."""
    if keys["dated"]:
        return keys["dated"], ""
    for side in _SIDES:
        if says(header, side):
            return side, f", as {header} says"
    return "last" if keys["cumulative"] or keys["gaps"] == "merged" else None, ""


def _months(days: Counts, side: str | None) -> str | None:
    """Which end of their months all the days are, if they are a month apart."""
    if len(days) < 2 or not 28 <= np.diff(days).min() <= 31:
        return None
    first, last = np.array([month_around(day) for day in days.tolist()]).T
    ends = {"first": first, "last": last}
    return next((end for end in ends if (days == ends[end]).all() and side in (end, None)), None)


def _step(days: Counts, entries: DatedRows, weekly: bool) -> int:
    """The days of a row. The dates of single cases are days, unless they are said to stand for weeks."""
    steps = np.diff(days)
    step = int(np.gcd.reduce(steps))
    if not entries.column or not step:
        return 7 if weekly and step % 7 == 0 else 1
    return 7 if step % 7 == 0 and len(set(steps.tolist())) > 1 else step


def with_absent_groups(rows: Rows, tally: Tally, keys: Mapping[str, Any], source: str) -> Rows:
    """The rows with a note on each sum that lacks a group, and with that sum missing where it cannot be whole."""
    if tally.presence is None or tally.presence.has_row.all() or keys["gaps"] == "zero":
        return rows
    labels, has_row = tally.presence
    absent, begun = ~has_row, has_row.cumsum(axis=1) > 0
    if keys["gaps"] == "missing":
        unknown = absent
    elif keys["cumulative"]:  # a total cannot vanish
        unknown = absent & begun
    else:
        unknown = absent & begun & _lagging(has_row)[:, None]
    for pairs, outcome, gaps in [
        (unknown, "so that sum is missing. If it had no cases", "zero"),
        (absent & ~unknown.any(axis=0), "which was added as zero. If that sum is unknown", "missing"),
    ]:
        if pairs.any():
            lacking = dict.fromkeys(labels[at] for at in np.flatnonzero(pairs.any(axis=1)))
            groups = listed(lacking) if len(lacking) == 1 else f"one or more of {listed(lacking)}"
            starts = listed(map(rows.series.calendar.name, rows.series.first[pairs.any(axis=0)][::-1]), 3)
            remedy = f"{outcome}, give {setting('gaps', gaps)}"
            note(f"{source}: has no row for {groups} in the period from {starts}, {remedy}.")
    return rows._replace(series=replace(rows.series, cases=np.where(unknown.any(axis=0), np.nan, rows.series.cases)))


def _lagging(has_row: Flags) -> Flags:
    """Which groups lack only the last few dates, in a table that otherwise has every row, and so writes its zeros."""
    dates, rows = has_row.shape[1], has_row.sum(axis=1)
    unbroken = (np.diff(has_row.astype(np.int8), axis=1) <= 0).all(axis=1)
    return unbroken & (unbroken.mean() >= 0.9) & (dates - rows <= _LONGEST_LAG) & (2 * rows > dates)


def from_totals(rows: Rows, tally: Tally, source: str) -> Rows:
    """New cases from running totals. A row whose total is missing is covered by the next."""
    known = np.isfinite(rows.series.cases)
    if not known.any():
        raise InputError(f"{source}: every count is missing. Check the column.")
    if not known.all():
        note(f"{source}: has no total in row {listed(rows.numbers[~known])}; any later one covers those days.")
    totals = rows.series.only(known)
    first = np.append(totals.last[0] - _usual_days(rows.series, 0), totals.last[:-1]) + 1
    series = Series(first, totals.last, np.diff(totals.cases, prepend=0), totals.calendar, open_start=True)
    return _without_late_joins(Rows(series, rows.numbers[known], rows.days[known]), tally, source)


def _without_late_joins(rows: Rows, tally: Tally, source: str) -> Rows:
    """The rises of a sum of running totals, with those missing that hold the earlier cases of a group that joins it."""
    if tally.presence is None:
        return rows
    series, cases = rows.series, rows.series.cases.copy()
    joins = np.searchsorted(rows.days, tally.days[tally.presence.has_row.argmax(axis=1)])
    for at in np.unique(joins[(joins > 0) & (joins < len(series))])[::-1].tolist():
        if starts_late(replace(series, cases=cases), at):
            joining = listed(tally.presence.labels[group] for group in np.flatnonzero(joins == at))
            note(
                f"{source}: the total leaps by {cases[at]:,.0f} on {series.calendar.name(series.last[at])}, with the "
                f"first row of {joining}. That is far more than one period's cases, so the period is missing."
            )
            cases[at] = np.nan
    return rows._replace(series=replace(series, cases=cases))


def _usual_days(series: Series, at: int) -> int:
    """The days covered by the first or last row, which has no neighbour to measure by."""
    length = int(series.lengths[at])
    return length if len(series) == 1 or length >= 28 else max(length, usual_step(series.last))


def without_gaps(rows: Rows, gaps: str | None, source: str, within: tuple[float, float]) -> Rows:
    """The rows with absent days treated as `gaps` says. With `zero`, they also reach out to the days `within`."""
    series = rows.series
    absent = np.flatnonzero(series.first[1:] > series.last[:-1] + 1)
    if len(absent) and not gaps:
        raise UnclearError(
            f"{source}, row {rows.numbers[absent[0] + 1]}: {series.calendar.name(series.last[absent[0]] + 1)} is "
            "absent, as no row before this one has it. Such dates may have no cases, be missing, be merged into the "
            "next row, or be spanned by the row before.",
            Offer("Say which with", "gaps", _meanings_of_gaps(series, absent)),
        )
    if gaps in ("merged", "spanned"):
        return _stretched(rows, gaps, source)
    return _filled(rows, gaps == "zero", source, within) if gaps else rows


def _meanings_of_gaps(series: Series, absent: Counts) -> list[str]:
    """The values of `gaps`, the likeliest first. A gap follows each of the periods at `absent`."""
    if _skips_the_same_weekdays(series):  # as where Monday's report holds the weekend's cases
        return ["merged", "zero", "missing", "spanned"]
    beside = np.fmin(series.cases[absent], series.cases[absent + 1])
    if not (series.cases == 0).any() and np.mean(beside < _NEAR_ZERO) > 0.5:  # the file leaves out its zeros
        return ["zero", "missing", "merged", "spanned"]
    return ["missing", "zero", "merged", "spanned"]


def _skips_the_same_weekdays(series: Series) -> bool:
    """Whether a day's having a row or none goes far more by the week before than by the day before."""
    if (series.lengths > 1).any() or series.last[-1] - series.first[0] < 14:
        return False
    has_row = np.bincount(series.first - series.first[0]) > 0
    unlike_yesterday, unlike_last_week = has_row[1:] != has_row[:-1], has_row[7:] != has_row[:-7]
    return bool(unlike_yesterday.sum() >= 4 and unlike_last_week.mean() < unlike_yesterday.mean() / 2)


def _stretched(rows: Rows, gaps: str, source: str) -> Rows:
    """The rows made longer, to cover absent days and blank rows on the side that `gaps` says."""
    known = np.isfinite(rows.series.cases)
    covered = known[::-1].cumsum()[::-1] if gaps == "merged" else known.cumsum()
    kept = known | (covered == 0)
    if not kept.all():
        holder = "next row" if gaps == "merged" else "row before"
        note(f"{source}: the cases of blank rows were taken to be in the {holder}: row {listed(rows.numbers[~kept])}.")
    holders = rows.series.only(kept)
    if gaps == "merged":
        first, last = np.append(rows.series.last[0] - _usual_days(rows.series, 0), holders.last[:-1]) + 1, holders.last
    else:
        first, last = (
            holders.first,
            np.append(holders.first[1:], rows.series.first[-1] + _usual_days(rows.series, -1)) - 1,
        )
    return Rows(Series(first, last, holders.cases, holders.calendar), rows.numbers[kept], rows.days[kept])


def _filled(rows: Rows, zero: bool, source: str, within: tuple[float, float]) -> Rows:
    series, name = rows.series, rows.series.calendar.name
    step = int(np.bincount(series.lengths).argmax())
    low, high = int(series.first[0]), int(series.last[-1])
    if zero and step < 28:
        low -= int(max(low - within[0], 0) // step * step) if np.isfinite(within[0]) else 0
        high += int(max(within[1] - high, 0) // step * step) if np.isfinite(within[1]) else 0
    if (high - low) // step >= MOST_PERIODS:
        raise InputError(
            f"{source}: from {name(low)} (the earliest is row {rows.numbers[0]}) to {name(high)} (the latest is row "
            f"{rows.numbers[-1]}) is past the limit of {MOST_PERIODS:,} periods. Correct the dates, or `from` and `to`."
        )
    outside = [(low, series.first[0] - 1), (series.last[-1] + 1, high)]
    if spans := [series.calendar.span(first, last) for first, last in outside if first <= last]:
        note(f"{source}: has no rows for {' or '.join(spans)}, which was taken to mean no cases.")
    starts = [series.first]
    for begin, end in zip([low, *(series.last + 1).tolist()], [*series.first.tolist(), high + 1], strict=True):
        if begin < end and step >= 28 and series.calendar.dated and month_around(begin)[0] == begin:
            starts.append(np.unique([month_around(day)[0] for day in range(begin, end, 14)]))
        elif begin < end:
            starts.append(np.arange(begin, end, step))
    first = np.sort(np.concatenate(starts))
    at = np.searchsorted(first, series.first)
    cases, numbers, days = np.full(len(first), 0.0 if zero else np.nan), np.zeros_like(first), np.zeros_like(first)
    cases[at], numbers[at], days[at] = series.cases, rows.numbers, rows.days
    return Rows(Series(first, np.append(first[1:] - 1, high), cases, series.calendar), numbers, days)
