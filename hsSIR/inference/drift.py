"""Transmission that drifts, and the Kalman filter that follows it through the counts for each draw.

Both betas are multiplied by e^x. x starts at 0, and each week becomes φ x + σ ε, where σ is `drift`,
φ = e^(−7/`drift_days`), and ε has mean 0 and variance 1.

The filter steps one epidemic, with its best guess of x. It keeps the covariance of two errors: that in x, and that in
the `level`, which is the log of the number infected. Each day adds 1/(L + D) of the first to the second. Each count
corrects both. So a draw has one deterministic likelihood, which approximates the mean over all paths of x.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from hsSIR.arrays import TINY, Counts, Floats
from hsSIR.inference.problem import Periods
from hsSIR.inference.reports import Reporting, widened
from hsSIR.stepping.table import Table

WEEK = 7
LEAST_X, MOST_X = -8, 3
_MOST_VARIANCE = 1.0
"""Of the level. A run of zeros rules out a high level, but tells a linear filter next to nothing."""
_MOST_SHIFT = 3.0
"""Of the level, by one count."""


class Drift(NamedTuple):
    """By row: σ, φ, and the `pace` 1/(L + D) at which x moves the level."""

    size: Floats
    kept: Floats
    pace: Floats

    @classmethod
    def of(cls, values: Mapping[str, Any], rows: Counts, table: Table) -> "Drift":
        """From the parameters of many points, for those `rows` of them that make the table."""
        size, days = (
            np.full(len(rows), values[name][rows] if np.ndim(values[name]) else values[name])
            for name in ("drift", "drift_days")
        )
        course = table.columns.course
        return cls(size, np.exp(-WEEK / days), np.full(len(rows), 1 / (course.latent_days + course.infectious_days)))

    def at(self, rows: Counts) -> "Drift":
        return Drift._make(column[rows] for column in self)


class Errors(NamedTuple):
    """By row, the variances of the errors in the level and in x, and their covariance."""

    level: Floats
    x: Floats
    cross: Floats


def weekly_mornings(counts: Periods, end: int) -> range:
    """Those on which x changes, up to the `end`. They keep step with the counts, so that a week of those has one x."""
    return range(int(counts.last[0]) % WEEK + 1, end + 1, WEEK)


def days_from_middle(length: Counts) -> Floats:
    """From the middle of a period to its last day. A count tells of the level in the middle."""
    return (length - 1) / 2


class DriftFilter:
    """Guides some epidemics through the counts, and is asked to `steer` on each of its `stops`."""

    def __init__(self, drift: Drift, reporting: Reporting, counts: Periods, end: int) -> None:
        self.drift, self._reporting, self._counts = drift, reporting, counts
        self.weekly = weekly_mornings(counts, end)
        self._period_before = {
            int(counts.last[period]) + 1: period for period in np.flatnonzero(~np.isnan(counts.cases))
        }
        self.stops = {*self.weekly, *self._period_before}
        self.day = 0
        self.x = np.zeros(len(drift.size))
        self.errors = Errors(self.x, self.x, self.x)
        self.variance = np.zeros((len(counts.cases), len(self.x)))
        """By period and row, that of the log of the expected count, before the count was seen."""

    def steer(self, day: int, events: Floats) -> Floats:
        """Update x for this morning, and return the shift of the level. `events` are by period and row."""
        self._carry_errors(day)
        shift = self._learn(day, events)
        if day in self.weekly:
            self._begin_week()
        return shift

    def _carry_errors(self, day: int) -> Floats:
        """Bring them forward to this day. The result is the factor by which the level's error was then cut back."""
        level, x, cross = self.errors
        span = (day - self.day) * self.drift.pace
        later_cross = cross + span * x
        level = level + span * (cross + later_cross)
        cut = np.sqrt(_MOST_VARIANCE / np.maximum(level, _MOST_VARIANCE))
        self.day, self.errors = day, Errors(level * cut**2, x, later_cross * cut)
        return cut

    def _learn(self, day: int, events: Floats) -> Floats:
        """Correct x by the count of any period that ended yesterday, and return the correction of the level."""
        if (period := self._period_before.get(day)) is None:
            return np.zeros(len(self.x))
        first, last, cases, complete, spread = (column[period] for column in self._counts)
        reporting, errors = self._reporting, self.errors
        happened = np.maximum(events[period], 0)
        whole = reporting.mean(happened, last - first + 1)
        from_epidemic = reporting.share * happened / (whole + TINY)  # the rest is background
        back = days_from_middle(last - first + 1) * self.drift.pace  # ln μ errs by the level's error less back × x's
        with_level = from_epidemic * (errors.level - back * errors.cross)
        with_x = from_epidemic * (errors.cross - back * errors.x)
        variance = self.variance[period] = np.maximum(from_epidemic * (with_level - back * with_x), 0)

        mean, k = complete * whole, widened(reporting.dispersion, spread)
        k_with_drift = widened(k, np.sqrt(variance))
        surprise = np.log((cases + k_with_drift) / (mean + k_with_drift)) / (variance + 1 / k)
        self.x = np.clip(self.x + with_x * surprise, LEAST_X, MOST_X)
        precision = 1 / (variance + 1 / k + 2 / (mean + cases + TINY))
        self.errors = Errors(
            errors.level - precision * with_level**2,
            errors.x - precision * with_x**2,
            errors.cross - precision * with_level * with_x,
        )
        return np.clip(with_level * surprise, -_MOST_SHIFT, _MOST_SHIFT)

    def _begin_week(self) -> None:
        (level, x, cross), (size, kept, _) = self.errors, self.drift
        self.x = kept * self.x
        self.errors = Errors(level, kept**2 * x + size**2, kept * cross)


def rescaled(shift: Floats, infected: Floats, susceptible: Floats) -> tuple[Floats, Floats]:
    """The factors on the infected and on the susceptibles that shift the level, by moving people between the two.

    No more are moved than half of the susceptibles.
    """
    most = np.maximum(susceptible, 0) / 2
    moved = np.clip(infected * np.expm1(shift), -most, most)
    return 1 + moved / (infected + TINY), 1 - moved / (2 * most + TINY)
