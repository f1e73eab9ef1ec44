"""The calendar of a file's reports: the days on which any were released."""

import statistics
from typing import NamedTuple

import numpy as np

from hsSIR.arrays import Counts
from hsSIR.inputs.cases.reports import Reports

_STRAY_SHARE = 0.1
"""Reports that come to less than this part of a usual release are strays, which wait for the next."""
_FEWEST_TO_MISS = 5
"""Where a usual release has fewer cases, a day with none may be chance, unless its weekday never has any."""
_USUAL_OF = 5
"""Releases that show what is usual."""
_WEEK = 7


class Releases(NamedTuple):
    """The `days` on which whatever was ready came out, and `today`, up to which the file says what was reported."""

    days: Counts
    today: int


def releases_of(reports: Reports, as_of: int | None) -> Releases:
    """The data end with the last release if they are versions, or if releases are a week apart or have paused so long.

    A weekend or a holiday without reports is part of the data.
    """
    today = int(reports.reported.max()) if as_of is None else as_of
    days = _release_days(reports, today)
    gaps = np.diff(days[-_USUAL_OF - 1 :])
    weekly = len(gaps) > 0 and np.median(gaps) >= _WEEK - 1
    return Releases(days, int(days[-1]) if reports.versions or weekly or today - days[-1] >= _WEEK else today)


def _release_days(reports: Reports, today: int) -> Counts:
    days, at = np.unique(reports.reported, return_inverse=True)
    if reports.versions:
        newest = np.full(len(days), reports.days.min())
        np.maximum.at(newest, at, reports.days)
        return days[newest == np.maximum.accumulate(newest)]  # one without the newest date only corrects an old count
    cases = dict(zip(days.tolist(), np.bincount(at, np.abs(reports.added)).tolist(), strict=True))
    weekdays = set((days % _WEEK).tolist()) if len(days) >= _USUAL_OF else set(range(_WEEK))
    releases, sizes = [], list[float]()
    usual = waiting = 0.0
    for day in range(int(days[0]), max(today, int(days[-1])) + 1):
        waiting += cases.get(day, 0)
        if day % _WEEK in weekdays and (usual < _FEWEST_TO_MISS or waiting >= _STRAY_SHARE * usual):
            releases.append(day)
            if waiting:
                sizes.append(waiting)
                usual, waiting = statistics.median_low(sizes[-_USUAL_OF:]), 0
    return np.array(releases)
