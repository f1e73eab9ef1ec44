"""Paths of a drifting epidemic given the counts. The forecast, the outlook and the what-ifs all come from these.

A path follows its filter up to the last count. There it takes a random error from the filter's covariance, and goes on
with fresh noise to the horizon, after which x fades. Its earlier errors are then drawn backwards, each given the next.
"""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator, SeedSequence

from hsSIR.arrays import Counts, Floats
from hsSIR.inference.drift import (
    LEAST_X,
    MOST_X,
    WEEK,
    Drift,
    DriftFilter,
    Errors,
    days_from_middle,
    rescaled,
    weekly_mornings,
)
from hsSIR.inference.problem import Periods, Problem
from hsSIR.inference.quick.course import Watch, follow
from hsSIR.inference.reports import Reporting
from hsSIR.stepping.batch import Day
from hsSIR.stepping.nodes import quick_stacks
from hsSIR.stepping.rates import Rates
from hsSIR.stepping.stack import Stack
from hsSIR.stepping.table import Table
from hsSIR.theory.difference.expected import Expected

_FREEDOM, _MOST_NOISE, _NOISE_SD = 4, 6, 1.3592
"""ε is Student's t with so many degrees of freedom, kept within ± so much, over its standard deviation then."""
_FADED = 1e-3
"""Past the horizon, a smaller x counts as 0."""


class DriftPaths(NamedTuple):
    """The days are cut into stretches, which begin on the `mornings`. The other arrays are by stretch and row.

    The last stretch lies past the horizon, and never ends.
    """

    mornings: Counts
    x: Floats
    shift: Floats
    """Of the level, at the end of the stretch."""
    x_error: Floats
    level_error: Floats
    """At the end of the stretch, before the shift. Both errors are what hindsight adds, and are 0 after the counts."""
    drift: Drift

    def at(self, rows: Counts) -> "DriftPaths":
        by_stretch = (self.x, self.shift, self.x_error, self.level_error)
        x, shift, x_error, level_error = (column[:, rows] for column in by_stretch)
        return DriftPaths(self.mornings, x, shift, x_error, level_error, self.drift.at(rows))

    def stretch_of(self, day: Counts | int) -> Counts:
        return np.asarray(np.searchsorted(self.mornings, day, "right") - 1).clip(min=0)


class _Stop(NamedTuple):
    """What the filter knew and did at the end of a stretch, for drawing its errors backwards."""

    before: Errors
    """Before the count."""
    after: Errors
    cut: Floats
    level_shift: Floats
    x_shift: Floats


def _draw(errors: Errors, generator: Generator) -> tuple[Floats, Floats]:
    """Normal errors in the level and in x, with these covariances."""
    first, second = generator.standard_normal((2, len(errors.x)))
    level = first * np.sqrt(np.maximum(errors.level, 0))
    slope = errors.cross / (errors.level + 1e-12)
    return level, slope * level + second * np.sqrt(np.maximum(errors.x - slope * errors.cross, 0))


class _PathDrawer(DriftFilter):
    """A filter that goes on past the counts, and writes what it does into some `rows` of the `paths`."""

    def __init__(
        self, paths: DriftPaths, rows: Counts, reporting: Reporting, counts: Periods, generator: Generator
    ) -> None:
        super().__init__(paths.drift.at(rows), reporting.at(rows), counts, int(paths.mornings[-1]))
        self.stops = set(paths.mornings[1:].tolist())
        self._paths, self._rows, self._generator = paths, rows, generator
        self._now = int(counts.last[-1]) + 1
        self._past: list[_Stop] = []

    def steer(self, day: int, events: Floats) -> Floats:
        shift = self._filter(day, events) if day <= self._now else np.zeros(len(self.x))
        if day in self.weekly:
            self._begin_week()
        if day in self.weekly and self._now <= day < self._paths.mornings[-1]:
            noise = self._generator.standard_t(_FREEDOM, len(self.x)).clip(-_MOST_NOISE, _MOST_NOISE) / _NOISE_SD
            self.x = np.clip(self.x + self.drift.size * noise, LEAST_X, MOST_X)
        stretch = self._paths.stretch_of(day)
        self._paths.shift[stretch - 1, self._rows], self._paths.x[stretch, self._rows] = shift, self.x
        return shift

    def _filter(self, day: int, events: Floats) -> Floats:
        cut = self._carry_errors(day)
        before, x = self.errors, self.x
        shift = self._learn(day, events)
        self._past.append(_Stop(before, self.errors, cut, shift, self.x - x))
        if day < self._now:
            return shift
        level_error, x_error = _draw(self.errors, self._generator)
        self.x = np.clip(self.x + x_error, LEAST_X, MOST_X)
        self._look_back(level_error, x_error)
        return shift + level_error

    def _look_back(self, level: Floats, x: Floats) -> None:
        """From the errors that are left after the last count, draw those of every earlier stretch."""
        paths = self._paths
        for stretch in reversed(range(len(self._past))):
            stop = self._past[stretch]
            level, x = level + stop.level_shift, x + stop.x_shift
            paths.level_error[stretch, self._rows], paths.x_error[stretch, self._rows] = level, x
            if stretch:
                level, x = self._errors_before(stretch, level, x)

    def _errors_before(self, stretch: int, level: Floats, x: Floats) -> tuple[Floats, Floats]:
        """The errors at the start of a stretch, given those at its end.

        A free draw is carried through the stretch. What it then misses is put right by regression.
        """
        start, end = self._paths.mornings[stretch : stretch + 2].tolist()
        earlier, stop = self._past[stretch - 1].after, self._past[stretch]
        new_week, span = start in self.weekly, (end - start) * self.drift.pace
        kept = self.drift.kept if new_week else 1
        free_level, free_x = _draw(earlier, self._generator)
        carried_x = kept * free_x + new_week * self.drift.size * self._generator.standard_normal(len(x))
        carried_level = stop.cut * (free_level + span * carried_x)
        for_level, for_x = _solve(stop.before, level - carried_level, x - carried_x)
        for_level, for_x = stop.cut * for_level, kept * (for_x + span * stop.cut * for_level)
        return (
            free_level + earlier.level * for_level + earlier.cross * for_x,
            free_x + earlier.cross * for_level + earlier.x * for_x,
        )


def _solve(errors: Errors, level: Floats, x: Floats) -> tuple[Floats, Floats]:
    """The inverse of the covariance matrix, times a vector. A touch of variance keeps it regular at the start."""
    level_variance, x_variance = errors.level + 1e-10, errors.x + 1e-10
    determinant = level_variance * x_variance - errors.cross**2
    return (
        (x_variance * level - errors.cross * x) / determinant,
        (level_variance * x - errors.cross * level) / determinant,
    )


def repeated(points: Floats, paths: int) -> Floats:
    """Each point as often as it takes to have so many paths."""
    return np.repeat(points, math.ceil(paths / len(points)), axis=0)


def draw_paths(problem: Problem, points: Floats, periods: Periods, seed: SeedSequence) -> tuple[DriftPaths, Floats]:
    """A path for each point, and its events by point and period. The `periods` begin with those fitted."""
    table, counts = problem.table(points)[0], problem.periods
    drift, reporting = Drift.of(problem.parameters(points), np.arange(len(points)), table), problem.reporting(points)
    end = problem.last_day + problem.config.horizon + 1
    weekly = weekly_mornings(counts, end + WEEK - 1)  # to the end of the horizon's week
    mornings = np.unique([0, *weekly, *(counts.last + 1).clip(min=0)])
    x, shift, x_error, level_error = np.zeros((4, len(mornings), len(points)))
    paths, generator = DriftPaths(mornings, x, shift, x_error, level_error, drift), np.random.default_rng(seed)
    events = follow(
        table,
        Watch.of(problem.config.observes, periods, int(mornings[-1])),
        problem.config.settings["engine"],
        lambda rows: _PathDrawer(paths, rows, reporting, counts, generator),
    )
    stretch, back = paths.stretch_of(periods.last), days_from_middle(periods.lengths)[:, None] * drift.pace
    return paths, (events.by_period[:-1] * np.exp(level_error[stretch] - back * x_error[stretch])).T


class Drifting(Expected):
    """The difference model along `paths`, which have a row for each scenario. A copy keeps its path."""

    def __init__(self, stack: Stack, paths: DriftPaths) -> None:
        super().__init__(stack)
        self._paths = paths

    def _today(self, by_stretch: Floats) -> Floats:
        return by_stretch[self._paths.stretch_of(self.timeline.day), self.timeline.which]

    def x(self) -> Floats:
        weeks_past = np.maximum(self.timeline.day - self._paths.mornings[-1], 0) // WEEK
        x = self._today(self._paths.x) * self._paths.drift.kept[self.timeline.which] ** weeks_past
        return np.where((weeks_past > 0) & (np.abs(x) < _FADED), 0, x)

    def hazards(self) -> Rates:
        return self.timeline.betas(self.infectious).scaled(np.exp(self.x())).as_hazards()

    def betas_in_hindsight(self) -> Rates:
        betas = self.timeline.betas(self.infectious).scaled(np.exp(self.x() + self._today(self._paths.x_error)))
        return betas._replace(hotspot=betas.hotspot.clip(max=1))

    def level_in_hindsight(self) -> Floats:
        """The factor by which all the counts show today's events to be higher than the filter then took them to be."""
        paths, day = self._paths, self.timeline.day
        days_left = np.append(paths.mornings[1:], 0)[paths.stretch_of(day)] - day - 1
        to_come = days_left * paths.drift.pace[self.timeline.which] * self._today(paths.x_error)
        return np.exp(self._today(paths.level_error) - to_come)

    def _spread(self, by_place: bool) -> Day:
        day = super()._spread(by_place)
        stretch_ends = np.isin(self.timeline.day + 1, self._paths.mornings)
        if not stretch_ends.any():
            return day
        infected = self.infectious + self.latent
        on_infected, on_susceptible = rescaled(
            stretch_ends * self._today(self._paths.shift), infected, self.susceptible
        )
        self.rescale(on_infected, on_susceptible)
        return day._replace(becoming_infectious=day.becoming_infectious * on_infected)


def drifting_batches(
    problem: Problem, points: Floats, table: Table, days: int, seed: SeedSequence
) -> Iterator[tuple[Drifting, Counts]]:
    """Day 0 of a path for each point, in batches, each with its rows of the `table`. They last for so many days."""
    paths, _ = draw_paths(problem, points, problem.periods, seed)
    for rows, stack in quick_stacks(table, days, partial(problem.together, table, 2)):
        yield Drifting(stack, paths.at(rows)), rows
