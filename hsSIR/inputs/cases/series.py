"""From a file to periods of new cases, settling repeats, gaps, running totals and corrections on the way."""

import datetime
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hsSIR.arrays import Counts, Flags, Floats
from hsSIR.errors import InputError, collected_notes, note
from hsSIR.inputs.cases.completeness import Completeness, TooShortError, estimate
from hsSIR.inputs.cases.layouts import DatedRows, open_table
from hsSIR.inputs.cases.options import Reading, setting
from hsSIR.inputs.cases.patterns import ask_if_cumulative, note_cut_short, note_leaps, note_weekday_pattern, starts_late
from hsSIR.inputs.cases.periods import Series, summed
from hsSIR.inputs.cases.questions import Offer, UnclearError, asking_all_at_once
from hsSIR.inputs.cases.releases import Releases, releases_of
from hsSIR.inputs.cases.repeats import Tally, by_report, one_per_day, without_vanished_totals
from hsSIR.inputs.cases.reports import Reports
from hsSIR.inputs.cases.snapshots import Snapshot, Window, open_file
from hsSIR.inputs.cases.spans import Rows, from_totals, row_spans, with_absent_groups, without_gaps
from hsSIR.inputs.located import listed

__all__ = ["Series", "open_series", "read_series", "series_of"]

_LONGEST_SILENCE = 28


def read_series(reading: Reading) -> Series:
    return open_series(reading)[2]


def open_series(reading: Reading) -> tuple[Snapshot, Window, Series]:
    """The file's rows, the days to read, and their series with its notes. All that is unclear is asked at once."""
    with collected_notes() as notes:
        snapshot, window, series = asking_all_at_once(_open, reading._replace(source=open_table(reading)))
    return snapshot, window, replace(series, notes=tuple(notes))


def _open(reading: Reading) -> tuple[Snapshot, Window, Series]:
    snapshot, window = open_file(reading)
    return snapshot, window, series_of(snapshot, window, reading)


def series_of(snapshot: Snapshot, window: Window, reading: Reading) -> Series:
    """The series of a file's rows within the window, with notes on what looks amiss."""
    keys, source = reading.keys, snapshot.entries.cells.source
    if keys["by"]:
        raise InputError("by: is for `forecast` and `backtest`. Choose one place with `where` instead.")
    prevalence = keys["observes"] == "infectious"
    if prevalence and (
        keys["cumulative"] or keys["every"] or keys["gaps"] in ("merged", "spanned") or not snapshot.entries.column
    ):
        raise InputError(
            f"{source}: the number infectious cannot be summed. Remove cumulative, every or gaps, and name `cases`."
        )
    rows, reports, releases = _rows(snapshot, window, reading)
    fitted = rows.series.last <= _until(rows.series, reading)
    series = _corrected(rows, source, keys["corrections"], prevalence, window.low, fitted)
    if keys["cumulative"]:
        rows, series = _without_earlier_totals(rows, series, window.low, fitted, source)
        note_leaps(source, series)
    series = _settled(series, releases.today if releases else window.as_of, keys["incomplete_days"], source)
    if reports and releases:
        series = replace(series, completeness=_completeness(rows, reports, releases, reading, source))
    if not (keys["every"] or prevalence or reading.ending) and series.calendar.dated:
        daily = (series.first == series.last) & (series.complete > 0.9)
        note_weekday_pattern(source, series.last, np.where(daily, series.cases, np.nan))
    if not (reports or prevalence) and keys["incomplete_days"] is None and window.high >= snapshot.entries.days.max():
        note_cut_short(source, series)
    if keys["every"]:
        series = summed(series, keys["every"], reading.ending, source)
    if not np.isfinite(series.cases).any():
        raise InputError(f"{source}: every count is missing. Check the column, `gaps`, and `from` and `to`.")
    return replace(series, column=snapshot.entries.column or "")


def _rows(snapshot: Snapshot, window: Window, reading: Reading) -> tuple[Rows, Reports | None, Releases | None]:
    """The periods within the window, any reports that made up their counts, and the calendar of those."""
    keys, entries = reading.keys, snapshot.entries
    source, prevalence = entries.cells.source, keys["observes"] == "infectious"
    tally, reports, releases = _tally(snapshot, window, reading)
    events = not entries.column or (reports is not None and not reports.versions)
    if keys["cumulative"] is None and not (events or prevalence):
        ask_if_cumulative(f"{source}, from row {tally.rows.min()}", str(entries.column), tally.counts)
    rows = with_absent_groups(row_spans(entries, tally, reading), tally, keys, source)
    gaps = keys["gaps"] or ("zero" if events else None)
    if keys["cumulative"]:
        rows = from_totals(rows, tally, source)
    elif gaps == "zero" or not prevalence:
        today = window.as_of
        if releases is not None:  # a version that lacks a date does not say that it had no cases
            today = releases.today if events else None
        start, end = window.low, _last_day(entries, window, today)
        if reading.file_days is not None:  # a place with no row before or after is as absent as one with none between
            start = start if np.isfinite(start) else rows.series.first[0] - (tally.days[0] - reading.file_days[0])
            end = end if np.isfinite(end) else rows.series.last[-1] + (reading.file_days[-1] - tally.days[-1])
        rows = without_gaps(rows, gaps, source, (start, end))
    return rows, reports, releases


def _tally(snapshot: Snapshot, window: Window, reading: Reading) -> tuple[Tally, Reports | None, Releases | None]:
    """One count for each date within the window, with the reports and their calendar if the file has report dates."""
    keys, (entries, reported) = reading.keys, snapshot
    if keys["cumulative"] and keys["blanks"] == "zero":
        entries = without_vanished_totals(entries, reported)
    # A running total needs the row before the window, so it is cut later.
    within = np.flatnonzero((entries.days <= window.high) & ((entries.days >= window.low) | bool(keys["cumulative"])))
    if not (entries.days[within] >= window.low).any():
        span = " to ".join(entries.calendar.name(day) for day in (entries.days.min(), entries.days.max()))
        raise InputError(f"{entries.cells.source}: has no row between `from` and `to`. Its rows run from {span}.")
    if reported is None:
        return one_per_day(entries.only(within), reading), None, None
    tally, reports = by_report(entries.only(within), reported[within], reading)
    # The rows outside the window also show on which days reports came.
    written = Reports(entries.days, reported, np.nan_to_num(entries.counts), reports.versions)
    return tally, reports, releases_of(written, window.as_of, line_list=not entries.column)


def _last_day(entries: DatedRows, window: Window, today: int | None) -> float:
    """The last day on which the lack of a row means no cases."""
    if today is not None and window.as_of is None and min(today, window.high) > entries.days.max() + _LONGEST_SILENCE:
        name = entries.calendar.name
        note(
            f"{entries.cells.source}: ends with its last case, though reports go on to {name(today)}. If there were no "
            f"more cases, give {setting('as_of', entries.calendar.as_written(today))}."
        )
        today = None
    end = min(window.high, np.inf if today is None else today)
    if entries.calendar.dated and np.isfinite(end):
        return min(end, max(datetime.date.today().toordinal(), entries.days.max(), today or 0))
    return end


def _corrected(rows: Rows, source: str, corrections: str | None, prevalence: bool, low: float, fitted: Flags) -> Series:
    """The series with no count below zero. A correction that came after the `fitted` rows does not change them."""
    series = rows.series
    falls = np.flatnonzero((series.cases < 0) & (series.last >= low))
    if not len(falls):
        return series
    if prevalence:
        raise InputError(f"{source}, row {rows.numbers[falls[0]]}: the number infectious is below zero. Correct it.")
    if not corrections:
        raise UnclearError(
            f"{source}, row {rows.numbers[falls[0]]}: the count falls by {-series.cases[falls[0]]:g} on "
            f"{series.calendar.name(series.last[falls[0]])}.",
            Offer(
                "Take such corrections off earlier rows, or leave their rows out, with",
                "corrections",
                ["earlier", "missing"],
            ),
        )
    done = "left out" if corrections == "missing" else "taken off earlier rows"
    amount = -series.cases[falls].sum()
    note(f"{source}: corrections of {amount:g} in all were {done}: row {listed(rows.numbers[falls])}.")
    if corrections == "missing":
        return replace(series, cases=np.where(series.cases < 0, np.nan, series.cases))
    if not fitted[falls[-1]]:
        note(f"{source}: corrections after `until` were not taken off the fitted rows, which they came too late for.")
    cases = _taken_off_earlier(series.cases)
    cases[fitted] = _taken_off_earlier(series.cases[fitted])
    return replace(series, cases=cases)


def _taken_off_earlier(cases: Floats) -> Floats:
    totals = np.minimum.accumulate(np.nancumsum(cases)[::-1])[::-1].clip(min=0)
    return np.where(np.isnan(cases), np.nan, np.diff(totals, prepend=0))


def _until(series: Series, reading: Reading) -> int:
    """The last day that will be fitted. A bad `until` is refused where the config is checked."""
    with suppress(InputError):
        if reading.until is not None:
            return series.calendar.read(reading.until, last=True)
    return int(series.last[-1])


def _without_earlier_totals(rows: Rows, series: Series, low: float, fitted: Flags, source: str) -> tuple[Rows, Series]:
    """The rises of a running total from day `low`, but not a first total that was built up before counting began.

    That total and any zeros before it are also made missing in the rows, where they would pass for a count's history.
    """
    wanted, first = rows.days >= low, int(np.argmax(series.cases > 0))
    if fitted[first] and starts_late(series.only(fitted), first):
        if wanted[first]:
            note(
                f"{source}: the first total, {series.cases[first]:,.0f}, is far more than one period's cases, so was "
                f"left out. The counts start on {series.calendar.name(series.first[first + 1])}."
            )
        later = np.arange(len(series)) > first
        wanted &= later
        rows = rows._replace(series=replace(rows.series, cases=np.where(later, rows.series.cases, np.nan)))
    return rows, replace(series.only(wanted), open_start=bool(wanted[0]))


def _settled(series: Series, today: int | None, incomplete_days: int | None, source: str) -> Series:
    """The series without the periods that have not ended, or that reach into the incomplete days."""
    if not len(series):
        raise InputError(f"{source}: every count is missing. Check the column, and `from` and `to`.")
    end = (series.last[-1] if today is None else today) - (incomplete_days or 0)
    kept, name = series.last <= end, series.calendar.name
    if not kept.any():
        raise InputError(f"{source}: no period has ended by {name(end)}. Lower `incomplete_days`, or move `as_of`.")
    if not kept.all():
        note(
            f"{source}: left out as incomplete: {series.calendar.span(series.first[~kept][0], series.last[-1])}, with "
            f"{np.nansum(series.cases[~kept]):,.0f} cases so far."
        )
    return series.only(kept)


def _completeness(
    rows: Rows, reports: Reports, releases: Releases, reading: Reading, source: str
) -> Completeness | None:
    """How complete the last rows are, or None, with a note, if the reports go back too short a time to tell."""
    in_file = np.flatnonzero(rows.numbers)
    at: Counts = in_file[np.searchsorted(rows.days[in_file], reports.days).clip(max=len(in_file) - 1)]
    known = rows.days[at] == reports.days
    at, reported, added = at[known], reports.reported[known], reports.added[known]
    if reading.keys["cumulative"]:  # what a total gains, the next period loses, from when that has a total too
        published = np.full(len(rows.series) + 1, releases.today)
        np.minimum.at(published, at, reported)
        inner = at + 1 < len(rows.series)
        reported = np.append(reported, np.maximum(reported, published[at + 1])[inner])
        at, added = np.append(at, at[inner] + 1), np.append(added, -added[inner])
    counted = np.isfinite(rows.series.cases[at])
    ends, at, reported, added = rows.series.last, at[counted], reported[counted], added[counted]
    try:
        found = estimate(ends, Reports(ends[at], reported, added, reports.versions), releases)
    except TooShortError as error:
        cause = f"{source}: the history is too short to tell how complete the last counts are, as {error}"
        if reading.keys["incomplete_days"] is not None:
            note(f"{cause}. Those before the incomplete days were taken as complete.")
            return None
        delays = reported - ends[at] if len(at) else [0]
        days = int(np.clip(7 if reports.versions else np.quantile(delays, 0.9), 1, max(releases.today - ends[0], 1)))
        note(
            f"{cause}. No correction was made, so they may be too low. To leave them out, give "
            f"{setting('incomplete_days', str(days))}."
        )
        return None
    if found.erratic:
        note(f"{source}: earlier counts were revised too unevenly to go by, so no correction was made.")
    return found
