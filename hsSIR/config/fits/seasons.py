"""Where a forecast's fit starts: at the first case, and in the current wave. Neither rule sees past the origin."""

import contextlib
from dataclasses import replace
from typing import Any

import numpy as np

from hsSIR.config.fits.days import Dated, is_now
from hsSIR.config.fits.history import Values, measures_in
from hsSIR.config.priors import prior_parts
from hsSIR.errors import InputError, note
from hsSIR.inputs.cases.series import Series
from hsSIR.model.parameters import plain_name

_COUNTED_FROM_DAY_0 = ("intervention_day", "intervention_until", "import_days", "run_days")
_YEAR = 366
_FEWEST_DAYS, _FEWEST_PERIODS = 84, 6
_SMOOTHING_DAYS = 14
"""A rate of cases is the mean over so many days on each side."""
_QUIET_FACTOR, _QUIET_CASES_A_DAY = 2, 0.3
_GRID_DAYS = 28
"""Starts lie this far apart, so that next week's forecast seldom has a new one, and can carry on."""


def _wave_start(seen: Series) -> int:
    """The first period of the wave or season in which the series ends, or 0 if it spans no more than a year.

    That is the last time, from a year to 12 weeks back, at which the counts were within twice their lowest.
    """
    if len(seen) <= _FEWEST_PERIODS or seen.last[-1] - seen.first[0] < _YEAR:
        return 0
    latest = min(seen.last[-1] - _FEWEST_DAYS, seen.last[-_FEWEST_PERIODS])
    counted = seen.only(np.isfinite(seen.cases))
    days = counted.last[(counted.last > seen.last[-1] - _YEAR) & (counted.last <= latest)]
    if len(days):
        near = np.abs(counted.last - days[:, None]) <= _SMOOTHING_DAYS
        rates = (near @ counted.cases) / (near @ counted.lengths)
        latest = days[rates <= _QUIET_FACTOR * rates.min() + _QUIET_CASES_A_DAY][-1]
    return int(np.searchsorted(seen.last, latest - latest % _GRID_DAYS))


def quiet_days(seen: Series, timelines: list[Values]) -> int:
    """The days before the first period with a case, by which day 0 can be put off.

    An epidemic that began with the zeros would have settled before its first case. But day 0 stays where it is if the
    history or a what-if names a day other than `now`, which may count from it or lie among the zeros.
    """
    for values in timelines:
        for name, value in values.items():
            from_now = isinstance(value, Dated) and is_now(value.value)
            if plain_name(name) in _COUNTED_FROM_DAY_0 and not from_now:
                return 0
    with_cases = seen.first[seen.cases > 0]
    return int(with_cases[0] - seen.first[0]) if len(with_cases) else 0


def _earliest_measure(series: Series, values: Values) -> int | None:
    """The day on which the first measure starts, if one has a date. One that counts from day 0 needs all the days."""
    days = []
    for start in (measure.get("intervention_day") for measure in measures_in(values).values()):
        if isinstance(start, Dated):
            written = parts[1][0] if (parts := prior_parts(start.value)) else start.value
            if not is_now(written):
                days.append(series.calendar.read(written))
        elif start is not None:
            days.append(int(series.first[0]))
    return min(days, default=None)


def current_wave(series: Series, settings: dict[str, Any], values: Values) -> Series:
    """The periods that the model is given. A `start`, or a measure in an earlier wave, takes the place of the rule."""
    with contextlib.suppress(InputError):  # a faulty date is reported with its line, when the fit's days are read
        until = series.last[-1] if settings["until"] is None else series.calendar.read(settings["until"], last=True)
        seen = series.only(series.last <= until)
        if not len(seen) or seen.last[-1] - seen.first[0] < _YEAR:
            return series
        if settings["start"] is not None:
            first = min(int(np.searchsorted(seen.last, series.calendar.read(settings["start"]))), len(seen) - 1)
        else:
            first = _wave_start(seen)
            if (day := _earliest_measure(series, values)) is not None:
                first = min(first, _wave_start(seen.only(seen.last <= day)))
        if first:
            _note_the_cut(series, first, settings)
            return replace(series.only(slice(first, None)), open_start=False)
    return series


def _note_the_cut(series: Series, first: int, settings: dict[str, Any]) -> None:
    day = series.calendar.name(series.first[first])
    if settings["start"] is not None:
        note(f"start: the model is fitted to the counts from {day} on.")
        return
    which = (
        "the wave in which each origin lies, the last of them" if "first_origin" in settings else "the current wave,"
    )
    note(
        f"The counts go back more than a year, so the model is fitted to {which} from {day} on. To choose another "
        "beginning, give `start`."
    )
