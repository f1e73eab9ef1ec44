"""The dates on which cases or counts were reported."""

from typing import NamedTuple

import numpy as np

from hsSIR.arrays import Counts, Flags, Floats
from hsSIR.errors import InputError, note
from hsSIR.inputs.cases import dates
from hsSIR.inputs.cases.headers import says
from hsSIR.inputs.cases.layouts import DatedRows
from hsSIR.inputs.cases.options import Reading
from hsSIR.inputs.cases.questions import Offer, UnclearError
from hsSIR.inputs.cases.times import read_column
from hsSIR.inputs.columns import is_missing, is_numeric
from hsSIR.inputs.located import listed, shown

_UNKNOWN = -(10**9)


class Reports(NamedTuple):
    """On each day of `reported`, so many cases were `added` to the count of one of the `days`."""

    days: Counts
    reported: Counts
    added: Floats
    versions: bool
    """Whether each row of the file replaces its date's count. A date with no row yet is then unknown, and not 0."""


def days_in(entries: DatedRows, column: int, reading: Reading) -> tuple[dates.Calendar, Counts]:
    """How a column of reports or versions counts time, and each row's last day there. An unknown one sorts first."""
    calendar, spans = read_column(entries.cells, column, reading.keys, entries.times[:1])
    return calendar, np.array([span[1] if span else _UNKNOWN for span in spans])


def read_report_days(entries: DatedRows, column: int, reading: Reading) -> tuple[DatedRows, Counts]:
    """The rows that have a report date on or after their own, and those dates."""
    cells, name = entries.cells, entries.cells.header[column]
    calendar, reported = days_in(entries, column, reading)
    unknown = reported == _UNKNOWN
    if calendar.dated != entries.calendar.dated and not unknown.all():
        kinds = "dates, but the times are numbers" if calendar.dated else "numbers, but the times are dates"
        raise InputError(f"{cells.source}: {name} has {kinds}. Write both as dates.")
    early = ~unknown & (reported < entries.days - _days_before(entries, reading))
    faulty = np.flatnonzero((unknown | early) & (np.nan_to_num(entries.counts) != 0))
    if (unknown | early).all():
        raise InputError(
            f"{cells.place(0)}: {name} has no date on or after that of its row. Check that `time` names the dates of "
            "the cases, and `reported` those of their reports."
        )
    if len(faulty) and not reading.keys["faulty_reports"]:
        offer = Offer("Correct it, or leave such rows out with", "faulty_reports", ["skip"])
        raise UnclearError("\n".join(_faults(entries, column, faulty, unknown)), offer)
    if len(faulty):
        note(
            f"{cells.source}: left out {entries.counts[faulty].sum():,.0f} cases whose {name} is missing or too early: "
            f"row {listed(cells.rows[faulty])}."
        )
    kept = np.flatnonzero(~unknown & ~early)
    return entries.only(kept), reported[kept]


def _days_before(entries: DatedRows, reading: Reading) -> int:
    """The days by which a report may precede its row's date, as for a week that is dated by its end."""
    ending = reading.keys["dated"] == "last" or says(entries.cells.header[entries.times[0]], "last")
    return max(int(np.gcd.reduce(np.diff(np.unique(entries.days)))) - 1, 0) if ending else 0


def _faults(entries: DatedRows, column: int, faulty: Counts, unknown: Counts) -> list[str]:
    cells, lines = entries.cells, []
    for rows in filter(len, (faulty[unknown[faulty]], faulty[~unknown[faulty]])):
        text = cells.columns[column][rows[0]]
        if unknown[rows[0]]:
            cause = "the report date is missing" if is_missing(text) else f"{shown(text)} is not a report date"
        else:
            cause = f"the report on {text} is dated before its case, on {entries.calendar.name(entries.days[rows[0]])}"
        more = f" Likewise row {listed(cells.rows[rows[1:]])}." if len(rows) > 1 else ""
        lines.append(f"{cells.place(rows[0])}: {cells.header[column]}: {cause}.{more}")
    return lines


def version_column(entries: DatedRows) -> int | None:
    """A column of dates or version numbers that differs between the counts of one date."""
    cells = entries.cells
    if entries.column:
        for at in sorted(entries.others, key=lambda at: not says(cells.header[at], "version")):
            texts = cells.columns[at]
            ordered = dates.has_dates(texts) or (says(cells.header[at], "version") and is_numeric(texts))
            if ordered and len(set(zip(entries.days.tolist(), texts, strict=True))) > len(np.unique(entries.days)):
                return at
    return None


def in_turn(entries: DatedRows, reported: Counts, groups: Counts) -> tuple[Counts, Flags]:
    """The rows that have a count, by date, group and report; and whether the next has each one's date and group."""
    order = np.lexsort((reported, groups, entries.days))
    order = order[np.isfinite(entries.counts[order])]
    return order, (np.diff(entries.days[order]) == 0) & (np.diff(groups[order]) == 0)


def holds_versions(entries: DatedRows, name: str, reported: Counts, groups: Counts) -> bool | None:
    """Whether a date's rows replace each other, and so seldom fall, or add up. None where the file cannot tell."""
    order, follows = in_turn(entries, reported, groups)
    counts = entries.counts[order]
    follows &= counts[:-1] > 0
    if says(name, "version") or not follows.any():
        return says(name, "version") and not (counts < 0).any()
    before, after = counts[:-1][follows], counts[1:][follows]
    falls, rises = np.sum(after < 0.8 * before), np.sum(after > before)
    if falls > 0.15 * len(before) or (counts < 0).any():
        return False
    # Small reports are often equal, but versions are also complete: a date is in each one after its first.
    issue = np.searchsorted(np.unique(reported), reported[order])
    complete = np.mean(np.diff(issue)[follows] == 1) > 0.95
    if falls <= 0.05 * len(before) and rises and (complete or rises > 0.8 * len(before)):
        return True
    return False if not complete and rises <= 2 * falls else None
