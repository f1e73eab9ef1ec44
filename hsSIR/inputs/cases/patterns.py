"""Signs that counts are not what they would be taken for."""

import calendar
import re

import numpy as np

from hsSIR.arrays import Counts, Floats
from hsSIR.errors import note
from hsSIR.inputs.cases.headers import says
from hsSIR.inputs.cases.options import setting
from hsSIR.inputs.cases.periods import Series
from hsSIR.inputs.cases.questions import Offer, UnclearError

_BY_CHANCE = 1e-3
_CUT_SHORT = 0.6
_FIRST_BATCH = 50
"""So many cases may be found at once, as an outbreak comes to light."""
_RESTART = 3
"""A fall by half counts as this many, since a correction is seldom so large."""
_DEEP_FALL = 0.9
"""A correction takes a total below this share of itself in one place at times, but not in most places."""
_LONGEST_GROWTH = 15
"""With more rises than this, a running total is the likelier answer."""


def ask_if_cumulative(place: str, name: str, *series: Floats) -> None:
    """Ask about counts that are named as running totals, or next to never fall, as new cases do even in growth."""
    known = [counts[np.isfinite(counts)] for counts in series if np.isfinite(counts).any()]
    rises = sum(int(np.sum(np.diff(counts) > 0)) for counts in known)
    falls = sum(int(np.sum(np.diff(counts) < 0)) for counts in known)
    if not says(name, "total"):
        falls += (_RESTART - 1) * sum(map(_restarts, known))
    most_fall = not says(name, "total") and sum(map(_falls_deeply, known)) > max(len(known) / 2, 1)
    ends_high = sum(counts[-1] for counts in known) >= 0.9 * sum(counts.max() for counts in known)
    rising = rises >= max(4, 8 * falls) and ends_high and not (most_fall or says(name, "new"))
    if rising or re.search(r"(?i)\b[ck]um|_[ck]um|acumul|running", name):
        offers = [Offer("If it is, give", "cumulative", [True]), Offer("If it is not, give", "cumulative", [False])]
        may_be_growth = not says(name, "total") and rises < _LONGEST_GROWTH * len(known)
        raise UnclearError(
            f"{place}: {name} looks like a running total.", *(reversed(offers) if may_be_growth else offers)
        )


def _restarts(counts: Floats) -> int:
    """How often small counts fall by half or more. A large one that does may be a total that was left blank as 0."""
    before, after = counts[:-1], counts[1:]
    return int(np.sum((after <= before / 2) & (before > 0) & (before <= counts.max() / 4)))


def _falls_deeply(counts: Floats) -> bool:
    """Whether a large count ever falls by a tenth or more, but not to the 0 of a total that was left blank."""
    before, after = counts[:-1], counts[1:]
    return bool(np.any((after <= _DEEP_FALL * before) & (after > 0) & (before >= _FIRST_BATCH)))


def starts_late(series: Series, at: int) -> bool:
    """Whether this rise of a running total is far larger than those after it, and so holds many earlier periods."""
    following = series.only(slice(at + 1, at + (8 if series.step == 1 else 4)))
    days = following.lengths[np.isfinite(following.cases)].sum()
    if not days or series.cases[at] <= 2 * np.nanmax(following.cases / following.lengths) * series.lengths[at]:
        return False  # as where a daily total is brought up to date once a week
    return bool(series.cases[at] > 5 * series.lengths[at] * np.nansum(following.cases) / days + _FIRST_BATCH)


def note_leaps(source: str, series: Series) -> None:
    """Point out rises of a running total that are far larger than those on both sides, as a backlog is."""
    cases = series.cases
    for at in (np.flatnonzero(cases[1:] > 5 * cases[:-1] + _FIRST_BATCH) + 1).tolist():
        if cases[at] > 2 * np.nanmax(cases[max(at - 7, 0) : at]) and starts_late(series, at):
            after = series.calendar.as_written(series.first[at + 1])
            note(
                f"{source}: the total leaps by {cases[at]:,.0f} on {series.calendar.name(series.last[at])}. If those "
                f"are earlier cases, start after them with {setting('from', after)}."
            )


def note_weekday_pattern(source: str, days: Counts, cases: Floats) -> None:
    """Compare each day with the week around it, and test whether the weekdays differ by more than the days do."""
    if len(cases) < 27:
        return
    around = np.convolve(cases, np.ones(7) / 7, "valid")
    usable = (around > 0) & (days[6:] - days[:-6] == 6)
    around, ratios, weekdays = around[usable], cases[3:-3][usable] / around[usable], (days[3:-3][usable] - 1) % 7
    if len(ratios) < 21 or len(set(weekdays.tolist())) < 7:
        return
    from scipy.special import fdtri

    factors = np.bincount(weekdays, around * ratios) / np.bincount(weekdays, around)
    between = around @ (factors[weekdays] - np.average(ratios, weights=around)) ** 2 / 6
    within = around @ (ratios - factors[weekdays]) ** 2 / (len(ratios) - 7)
    if between > within * fdtri(6, len(ratios) - 7, 1 - _BY_CHANCE) and np.ptp(factors) > 0.2:
        low, high = (
            f"{factors[at]:.2f} on {calendar.day_name[at]}s" for at in (int(factors.argmin()), int(factors.argmax()))
        )
        note(
            f"{source}: counts depend on the day of the week, ranging from {low} to {high} times the week's mean. The "
            f"model has no such pattern, so sum them with {setting('every', '7')}."
        )


def note_cut_short(source: str, series: Series) -> None:
    """Point out last counts that lie well below even a falling trend. Days are compared with the week before."""
    if len(series) < 3:
        return
    days = series.lengths
    daily = len(series) >= 17 and (days[-17:] == 1).all()
    rates = series.cases / days
    for length in (3, 1) if daily else (1,):
        cases = rates[-length:].sum() * days[-1]
        expected = _by_the_trend(rates, length, lag=7 if daily else 1) * days[-1]
        if cases < _CUT_SHORT * expected and cases < expected - 3 * np.sqrt(expected):
            since = series.calendar.name(series.first[-length])
            note(
                f"{source}: the last period looks cut short, with {cases:,.0f} cases from {since} where the trend "
                f"gives {expected:,.0f}. If reports are still coming in, name the column of their dates as `reported`, "
                f"or leave out the last days with {setting('incomplete_days', str(days[-length:].sum()))}."
            )
            return


def _by_the_trend(rates: Floats, length: int, lag: int) -> float:
    """The expected sum of the last `length` rates: that of `lag` periods before, less the steeper of two late falls."""

    def ending(back: int) -> float:
        return float(rates[: len(rates) - back][-length:].sum())

    fall_a_lag_ago = ending(lag) / max(ending(2 * lag), 1e-9)
    fall_just_before = ending(length) / max(ending(length + lag), 1e-9)
    return ending(lag) * min(1, fall_a_lag_ago, fall_just_before)
