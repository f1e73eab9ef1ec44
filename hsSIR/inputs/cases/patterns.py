"""Signs that counts are not what they would be taken for."""

import calendar
import re

import numpy as np

from hsSIR.arrays import Counts, Floats
from hsSIR.errors import note
from hsSIR.inputs.cases.options import setting
from hsSIR.inputs.cases.periods import Series

_BY_CHANCE = 1e-3
_CUT_SHORT = 0.6


def looks_cumulative(name: str, counts: Floats) -> bool:
    """Whether they are named so, or next to never fall, which new cases do even while an outbreak grows."""
    known = counts[np.isfinite(counts)]
    rises = np.sum(np.diff(known) > 0)
    falls = np.sum(np.diff(known) < 0)
    return bool(re.search(r"(?i)\b[ck]um|_[ck]um|acumul|running", name)) or bool(
        rises >= 4 and rises >= 8 * falls and known[-1] >= 0.9 * known.max()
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
    days = series.lengths
    weekly = len(series) >= 17 and (days[-17:] == 1).all()
    rates = series.cases / days
    if len(series) < 3:
        return
    for length, lag in ((3, 7), (1, 7)) if weekly else ((1, 1),):
        last, before, earlier, leading, led = (
            rates[max(len(rates) - back - length, 0) : len(rates) - back].sum()
            for back in (0, lag, 2 * lag, length, length + lag)
        )
        expected = before * min(1, before / max(earlier, 1e-9), leading / max(led, 1e-9)) * days[-1]
        cases = last * days[-1]
        if cases < _CUT_SHORT * expected and cases < expected - 3 * np.sqrt(expected):
            since = series.calendar.name(series.first[-length])
            note(
                f"{source}: the last period looks cut short, with {cases:,.0f} cases from {since} where the trend "
                f"gives {expected:,.0f}. If reports are still coming in, name the column of their dates as `reported`, "
                f"or leave out the last days with {setting('incomplete_days', str(days[-length:].sum()))}."
            )
            return
