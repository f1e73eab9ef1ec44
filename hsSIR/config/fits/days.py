"""A fit's days: day 0, the periods that are fitted, the horizon, and the dates on which measures start and end."""

import math
from typing import Any, NamedTuple

import numpy as np

from hsSIR.config.fits.defaults import Defaults
from hsSIR.config.fits.history import UNTIL, Values
from hsSIR.config.priors import prior_parts
from hsSIR.config.settings import FIT_SETTINGS
from hsSIR.errors import InputError, note
from hsSIR.inputs.cases.dates import Calendar, is_date
from hsSIR.inputs.cases.options import MOST_FITTED_DAYS
from hsSIR.inputs.cases.series import Series
from hsSIR.inputs.keys import Entries, normal_name
from hsSIR.inputs.located import Problems
from hsSIR.inputs.numbers import read_number
from hsSIR.inputs.values import read_value
from hsSIR.model.parameters import PARAMETERS
from hsSIR.model.priors import Prior, quantile_of


class FitDays(NamedTuple):
    """Where a fit lies in its series. `start` is day 0 and `now` the day after the last fitted one, as day numbers."""

    calendar: Calendar
    start: int
    now: int
    fitted: int
    horizon: int


class Dated(NamedTuple):
    """A start as it was written, which waits for day 0 to be known."""

    key: Any
    value: Any


class Until(NamedTuple):
    """An intervention_until as it was written, which stands for intervention_days until day 0 is known."""

    key: Any
    value: Any
    start: Dated | Prior | int | None = None
    """The intervention_day that the length is counted from, or None if the measure waits for a prevalence."""

    def counted_in(self, measure: Values) -> "Until":
        """This end, counted from that measure's start."""
        return self._replace(start=None if "intervention_prevalence" in measure else measure.get("intervention_day", 0))


def is_now(value: Any) -> bool:
    return normal_name(value) == "now"


def _is_time(value: Any) -> bool:
    return is_now(value) or is_date(str(value))


def is_dated(value: Any) -> bool:
    """Whether a value is a date, `now`, or a prior with one of those."""
    parts = prior_parts(value)
    return any(map(_is_time, parts[1])) if parts else _is_time(value)


def _day(value: Any, span: FitDays) -> int:
    """A date or `now`, as days from day 0."""
    day = span.now if is_now(value) else span.calendar.read(value)
    if day < span.start:
        raise InputError(f"{value} is before day 0, which is {span.calendar.name(span.start)}. Move it, or `start`.")
    if day - span.start > PARAMETERS["intervention_day"].most:
        raise InputError(f"{value} is centuries after day 0. Check the year.")
    return day - span.start


def _day_or_prior(value: Any, span: FitDays) -> int | Prior:
    if (parts := prior_parts(value)) is None:
        return _day(value, span)
    kind, (first, second) = parts
    if kind == "uniform" and _is_time(first) and _is_time(second) and _day(first, span) < _day(second, span):
        return Prior(kind, _day(first, span), _day(second, span), PARAMETERS["intervention_day"])
    if kind == "normal" and not _is_time(second):
        return Prior(kind, _day(first, span), float(read_number(second)), PARAMETERS["intervention_day"])
    raise InputError("a prior with dates is {uniform: [first date, last date]} or {normal: [date, sd in days]}.")


def _length(until: Until, span: FitDays) -> int | Prior:
    """The days from a measure's start to the day before it is lifted, both included."""
    start = _day_or_prior(until.start.value, span) if isinstance(until.start, Dated) else until.start
    if not isinstance(start, int):
        cause = "waits for a prevalence" if start is None else "has a prior on intervention_day"
        raise InputError(f"needs a known start, but the measure {cause}. Give intervention_days in its place.")
    field = PARAMETERS["intervention_days"]
    end = _day_or_prior(until.value, span) if is_dated(until.value) else _day_number(until.value)
    earliest = int(end.first) if isinstance(end, Prior) else end
    if earliest <= start:
        lifted, begun = (span.calendar.name(span.start + day) for day in (earliest, start))
        raise InputError(
            f"lifts the measure on {lifted}, but it starts on {begun} (intervention_day), so it would never be in "
            "force. Move one of them, or drop the measure."
        )
    if isinstance(end, Prior):
        return Prior(end.kind, end.first - start, end.second - start if end.kind == "uniform" else end.second, field)
    return end - start


def _day_number(value: Any) -> int:
    try:
        return int(read_value(PARAMETERS["intervention_day"], value))
    except InputError:
        raise InputError(
            f"takes a date, `now` or a whole number of days from day 0, as in {UNTIL}: 2025-03-31."
        ) from None


def with_days(values: Values, span: FitDays, problems: Problems) -> Values:
    """The values, with each start as days from day 0, and each end as days from its start."""
    values, known = dict(values), len(problems)
    for name, value in values.items():
        if isinstance(value, Dated):
            with problems.about(*value):
                values[name] = _day_or_prior(value.value, span)
    starts_hold = len(problems) == known
    for name, value in values.items():
        if isinstance(value, Until) and starts_hold:
            with problems.about(value.key, value.value):
                values[name] = _length(value, span)
    return values


def _lead(values: Values) -> int:
    """Days from the first cases to the first reports of those whom they infect."""

    def median(name: str, default: int = 0) -> float:
        return quantile_of(values.get(name, default), 0.5)

    infectious = 1 / median("gamma") if "gamma" in values else median("infectious_days", 1)
    return math.ceil(median("latent_days") + infectious - 1e-9) + int(median("report_delay"))


def read_span(
    series: Series, settings: dict[str, Any], top: Entries, values: Values, defaults: Defaults, problems: Problems
) -> FitDays:
    """The days of a fit, from `start`, `until` and `horizon` or their defaults."""
    days = {"start": int(series.first[0]) - _lead(values), "until": int(series.last[-1])}
    for key in (key for key in days if settings[key] is not None):
        with problems.about(*top[key]):
            days[key] = series.calendar.read(settings[key], last=key == "until")
    problems.raise_any()
    fitted = int(np.searchsorted(series.last, days["until"], "right"))
    name = series.calendar.name
    if not np.isfinite(series.cases[:fitted]).any():
        raise InputError(f"until: leaves no count to fit, as the first period ends on {name(series.last[0])}. Move it.")
    last = int(series.last[fitted - 1])
    if not 0 <= last - days["start"] < MOST_FITTED_DAYS:
        raise InputError(
            f"start: from {name(days['start'])} to the last fitted day, {name(last)}, is {last - days['start'] + 1:,} "
            f"days. A fit takes 1 to {MOST_FITTED_DAYS:,}: change `start` or `until`, or use `from` and `to`."
        )
    rest = min(int(series.last[-1]) - last, int(FIT_SETTINGS["horizon"].most))
    usual = max(defaults.horizon, rest) if defaults.scores_all else defaults.horizon
    horizon = usual if settings["horizon"] is None else settings["horizon"]
    if unscored := int(np.sum(series.last > last + horizon)):
        note(f"horizon: {unscored:,} periods lie more than {horizon} days ahead, so are neither fitted nor scored.")
    return FitDays(series.calendar, days["start"], last + 1, fitted, horizon)
