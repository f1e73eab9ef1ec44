"""The calendar of a file's reports: the days on which any were released."""

import statistics
from typing import NamedTuple

import numpy as np

from hsSIR.arrays import Counts, Flags
from hsSIR.inputs.cases.reports import Reports

_STRAY_SHARE, _STRAY_SHARE_OFF_SCHEDULE = 0.1, 0.5
"""Reports that come to less than this part of a usual release are strays, which wait for the next."""
_FEWEST_TO_MISS = 5
"""Where a usual release has fewer cases, a day with none may be chance, unless it is off schedule."""
_USUAL_OF, _SCHEDULE_WEEKS = 5, 8
"""The releases that show what is usual, and the weeks with reports that show the schedule."""
_WEEK = 7


class Releases(NamedTuple):
    """The `days` on which whatever was ready came out, and `today`, up to which the file says what was reported."""

    days: Counts
    today: int


class _Batch(NamedTuple):
    """Some reports: their cases, those that were `late` additions to dates already begun, and how many dates."""

    cases: float = 0
    late: float = 0
    dates: float = 0


class _Usual(NamedTuple):
    """What a release is expected to bring. The late reports that are `owed` would come even if the cases had ended."""

    cases: float = 0
    dates: float = 0
    owed: float = 0


def releases_of(reports: Reports, as_of: int | None, line_list: bool = False) -> Releases:
    """The days of a file's releases, and the day on which its data end.

    That is the last release if they are versions, or if releases are a week apart or have paused so long. A weekend
    or a holiday without reports is part of the data.
    """
    today = int(reports.reported.max()) if as_of is None else as_of
    days = _version_days(reports) if reports.versions else _release_days(reports, today, line_list)
    gaps = np.diff(days[-_USUAL_OF - 1 :])
    weekly = len(gaps) > 0 and np.median(gaps) >= _WEEK - 1
    return Releases(days, int(days[-1]) if reports.versions or weekly or today - days[-1] >= _WEEK else today)


def _by_date_and_report(reports: Reports) -> Reports:
    """One report for each date and day of reporting, in that order."""
    order = np.lexsort((reports.reported, reports.days))
    days, reported = reports.days[order], reports.reported[order]
    starts = np.flatnonzero(np.append(True, (np.diff(days) != 0) | (np.diff(reported) != 0)))
    return Reports(days[starts], reported[starts], np.add.reduceat(reports.added[order], starts), reports.versions)


def _newest(dates: Counts, at: Counts) -> Counts:
    """The newest date in each day's reports. `at` numbers the days."""
    newest = np.full(at.max() + 1, dates.min())
    np.maximum.at(newest, at, dates)
    return newest


def _version_days(reports: Reports) -> Counts:
    """The days of the versions that bring a new date, or that have the newest and are not merely published again."""
    dates, reported, counts, _ = _by_date_and_report(reports)
    days, at = np.unique(reported, return_inverse=True)
    before = np.append(0, np.where(np.diff(dates) == 0, counts[:-1], 0))
    changes, newest = np.bincount(at, np.abs(counts - before)), _newest(dates, at)
    so_far = np.maximum.accumulate(newest)
    revised = (newest == so_far) & (changes > _STRAY_SHARE * np.median(changes))
    return days[np.append(True, np.diff(so_far) > 0) | revised]


def _release_days(reports: Reports, today: int, line_list: bool) -> Counts:
    """The days with enough reports for a release, and those with few or none because the cases themselves fell."""
    batches = _batches(reports)
    days = np.array(list(batches))
    on_schedule = _schedule(days)
    largest_to_come = np.maximum.accumulate([0, *(batch.cases for batch in reversed(batches.values()))])[::-1]
    # A list of cases that is kept up every working day, and has been silent for a week, may just have had none.
    may_have_ended = line_list and on_schedule.sum() >= 5 and today - days[-1] >= _WEEK
    releases, recent = [], list[_Batch]()
    waiting, usual, due = _Batch(), _Usual(), False
    for day in range(int(days[0]), max(today, int(days[-1])) + 1):
        scheduled = on_schedule[day % _WEEK]
        due = due or scheduled
        released = scheduled and usual.cases < _FEWEST_TO_MISS
        if batch := batches.get(day):
            waiting = _Batch(waiting.cases + batch.cases, waiting.late + batch.late, waiting.dates + batch.dates)
            enough = waiting.cases >= (_STRAY_SHARE if scheduled else _STRAY_SHARE_OFF_SCHEDULE) * usual.cases
            stays_low = waiting.cases >= _STRAY_SHARE * largest_to_come[np.searchsorted(days, day)]
            released = released or enough or (due and stays_low and _shows_a_fall(waiting, usual))
        elif may_have_ended and day > days[-1]:
            released = released or (scheduled and not usual.owed)
        if released:
            releases.append(day)
            if waiting.cases:
                recent = [*recent, waiting][-_USUAL_OF:]
                usual = _usual(recent)
            waiting, due = _Batch(), False
    return np.array(releases)


def _batches(reports: Reports) -> dict[int, _Batch]:
    """The reports of each day that has any, in order."""
    dates, reported, cases, _ = _by_date_and_report(reports._replace(added=np.abs(reports.added)))
    days, at = np.unique(reported, return_inverse=True)
    begun = np.append(dates.min() - 1, np.maximum.accumulate(_newest(dates, at)))
    sums = np.bincount(at, cases), np.bincount(at, cases * (dates <= begun[at])), np.bincount(at)
    return dict(zip(days.tolist(), map(_Batch, *(column.tolist() for column in sums)), strict=True))


def _schedule(days: Counts) -> Flags:
    """Which weekdays have lately had reports over a third as often as the busiest. With few days, any may."""
    weeks = days // _WEEK
    times = np.bincount(days[np.isin(weeks, np.unique(weeks)[-_SCHEDULE_WEEKS:])] % _WEEK, minlength=_WEEK)
    return (3 * times > times.max()) | (len(days) < _USUAL_OF)


def _usual(recent: list[_Batch]) -> _Usual:
    """What the recent releases brought. No figure is above the last one's, so that they keep up with a fall."""
    last, median = recent[-1], _Batch(*map(statistics.median_low, zip(*recent, strict=True)))
    cases, late, dates = map(min, last, median)
    in_full_flow = last.cases > median.cases * 2 / 3 and late >= max(_FEWEST_TO_MISS, 2 * _STRAY_SHARE * cases)
    return _Usual(cases, dates, late if in_full_flow else 0)


def _shows_a_fall(batch: _Batch, usual: _Usual) -> bool:
    """Whether a batch is like a release in all but size: it has new cases, on enough dates, and the late ones owed."""
    return batch.cases > batch.late >= _STRAY_SHARE * usual.owed and 2 * batch.dates >= usual.dates
