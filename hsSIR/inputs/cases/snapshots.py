"""A file's rows as they stand, or as they stood on an earlier day."""

from typing import NamedTuple

import numpy as np

from hsSIR.arrays import Counts
from hsSIR.errors import InputError, note
from hsSIR.inputs.cases import dates
from hsSIR.inputs.cases.dates import Calendar
from hsSIR.inputs.cases.layouts import DatedRows, read_entries, read_table
from hsSIR.inputs.cases.options import Reading
from hsSIR.inputs.cases.reports import read_report_days, version_column
from hsSIR.inputs.located import Problems


class Window(NamedTuple):
    """The days of `from`, `to` and `as_of`."""

    low: float
    high: float
    as_of: int | None


class Snapshot(NamedTuple):
    """A file's rows, and the day on which each was reported, if the file says."""

    entries: DatedRows
    reported: Counts | None


def open_file(reading: Reading) -> tuple[Snapshot, Window]:
    entries = read_entries(read_table(reading), reading)
    snapshot, window = _with_reports(entries, reading), _read_window(entries.calendar, reading)
    return snapshot if window.as_of is None else as_it_stood(snapshot, window.as_of, reading), window


def _read_window(calendar: Calendar, reading: Reading) -> Window:
    days = {}
    problems = Problems()
    for key in (key for key in ("from", "to", "as_of") if reading.keys[key] is not None):
        with problems.about(key):
            days[key] = calendar.read(reading.keys[key], last=key != "from")
    problems.raise_any()
    return Window(days.get("from", -np.inf), days.get("to", np.inf), days.get("as_of"))


def _with_reports(entries: DatedRows, reading: Reading) -> Snapshot:
    if reading.keys["reported"]:
        return Snapshot(*read_report_days(entries, entries.cells.require(reading.keys["reported"]), reading))
    if reading.keys["faulty_reports"]:
        note(f"{entries.cells.source}: `faulty_reports` was not used, as `reported` names no column.")
    return Snapshot(entries, None)


def as_it_stood(whole: Snapshot, day: int, reading: Reading) -> Snapshot:
    """The rows that were dated and reported by that day. They are read afresh, so that no guess rests on later ones."""
    entries, reported = whole
    source, name = entries.cells.source, entries.calendar.name
    if reported is None:
        column = version_column(entries)
        if column is not None and dates.has_dates(entries.cells.columns[column]):
            entries, reported = read_report_days(entries, column, reading)
            note(f"{source}: left out the rows whose {entries.cells.header[column]} is after {name(day)}.")
        else:
            note(f"{source}: these counts may include reports that arrived after {name(day)}.")
    known_on = entries.ends if reported is None else np.maximum(entries.days, reported)
    if known_on.min() > day:
        raise InputError(
            f"{source}: had no row yet on {name(day)}, as the first is of {name(known_on.min())}. Move `as_of`."
        )
    if reported is not None and day > reported.max() + 7:
        note(f"{source}: its last report is of {name(reported.max())}, well before {name(day)}. Is it up to date?")
    if known_on.max() <= day:
        return whole
    known = entries.cells.only(np.flatnonzero(known_on <= day).tolist())
    return _with_reports(read_entries(known, reading, again=True), reading)
