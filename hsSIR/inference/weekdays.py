"""The weekday pattern of daily counts, for a model that drifts and would otherwise take each weekend for a decline."""

from dataclasses import replace

import numpy as np

from hsSIR.arrays import Floats
from hsSIR.config.fits.fit import FitConfig
from hsSIR.inputs.cases.series import Series

_WEEKS, _CASES = 8, 10
"""A day's factor comes from so many earlier weeks, as if so many more cases had shown no pattern."""
_DAYS_WITHOUT = 10
"""The first days have no earlier week to go by, and so a factor of 1."""


def knows_weekdays(config: FitConfig) -> bool:
    """Whether the model's expected reports have a factor for each day of the week."""
    series = config.series
    daily = (series.lengths == 1).all() and (np.diff(series.last) == 1).all()
    return "drift" in config.roles["scenario"] and bool(daily) and config.observes != "infectious"


def weekday_factors(config: FitConfig, periods: int) -> Floats:
    """The factor on the expected reports of each of the first so many periods, which may go on past those fitted.

    It is the same weekday's counts in earlier weeks, over the means of the weeks around them. So a day's factor does
    not change when later counts arrive, and an update can carry on.
    """
    seen = config.seen
    if not knows_weekdays(config) or len(seen) < 7:
        return np.ones(periods)
    counts = seen.cases / np.maximum(seen.complete, 0.01)
    counts[0] = np.nan if seen.open_start else counts[0]
    weeks = np.lib.stride_tricks.sliding_window_view(counts, 7)
    around = np.nansum(weeks, axis=1) / np.maximum(np.isfinite(weeks).sum(axis=1), 1)
    days = np.arange(periods)
    days = np.where(days < len(seen), days, len(seen) + (days - len(seen)) % 7)  # all weeks ahead are alike
    earlier = days[:, None] - 7 * np.arange(1, _WEEKS + 1) - 3  # the first days of the weeks around them
    inside = earlier.clip(0, len(weeks) - 1)
    known = (inside == earlier) & np.isfinite(weeks[inside, 3])
    found, expected = (np.where(known, cases[inside], 0).sum(axis=1) + _CASES for cases in (weeks[:, 3], around))
    return found / expected


def counts_to_check(config: FitConfig) -> Series:
    """The fitted counts by which the fit is judged. Those without a weekday factor are left out, if most have one."""
    seen = config.seen
    if not knows_weekdays(config) or np.isfinite(seen.cases[_DAYS_WITHOUT:]).sum() <= _DAYS_WITHOUT:
        return seen
    return replace(seen, cases=np.where(np.arange(len(seen)) < _DAYS_WITHOUT, np.nan, seen.cases))
