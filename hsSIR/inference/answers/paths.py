"""Epidemics drawn given the counts, from which the forecast, the outlook and the what-ifs go on.

The sampler is exact with any number of particles, because it favours the filters that found a high likelihood. A filter
that is run again has no such correction: it ends with some epidemics even if all of them contradict the counts. Its
error falls as one over the effective number of its independent paths. So that number is measured here, and the
particles are raised until it is large.
"""

import math
from collections.abc import Callable, Iterator
from copy import deepcopy
from functools import partial
from typing import Generic, NamedTuple, Self

import numpy as np
from numpy.random import SeedSequence

from hsSIR.arrays import Counts, Floats, evenly
from hsSIR.errors import RunError, note
from hsSIR.inference.likelihood import Epidemics, Followed, run_filter
from hsSIR.inference.problem import Problem
from hsSIR.inference.reports import Reporting
from hsSIR.stepping.batch import Batch
from hsSIR.stepping.nodes import kinds_of_people, quick_sizes, quick_stacks
from hsSIR.stepping.table import Table

SIMULATED_PATHS = 400
_INDEPENDENT_PATHS = 20
"""To aim for in a filter. Its bias is then about as small as the sampling error of the SIMULATED_PATHS."""
_COLLAPSED = 5
"""A filter with fewer independent paths is run again with more particles."""
_FEWEST_PARTICLES, _MOST_PARTICLES, _GROWTH = 200, 100_000, 4
_MOST_CELLS = 20_000_000
"""In one filter, which then needs up to 1 GB."""
_TRIAL_POINTS, _FEWEST_POINTS = 20, 50
_PARTICLES_IN_ALL, _FILTERS_IN_ALL = 200_000, 4000
"""Fewer points are used once they need more particles than this, and more than so many of the sampler's filters."""
_DOUBTFUL_SHARE = 0.025
"""So many wrong paths can move the end of a 95% interval."""


class Selective(Epidemics):
    """Epidemics with records that are too dear to make for the many particles that the filter will discard."""

    lineage: dict[int, Counts] | None = None
    """While the filter runs, the rows that lead to a path, by the day from which that holds."""

    def lasting_rows(self) -> Counts:
        """The rows whose record of today will be used."""
        if self.lineage is None:
            return np.arange(len(self.batch))
        return self.lineage[max(day for day in self.lineage if day <= self.day)]


class _Rehearsal(Epidemics):
    """Epidemics that note each resampling. A filter with the same random numbers will do just the same."""

    def __init__(self, problem: Problem, batch: Batch) -> None:
        super().__init__(problem, batch)
        self._resamplings: list[tuple[int, Counts]] = []

    def take(self, rows: Counts) -> Self:
        self._resamplings.append((self.day, rows))
        return super().take(rows)

    def lineage_of(self, rows: Counts) -> dict[int, Counts]:
        """The ancestors of these rows after each day's last resampling, and on day 0."""
        lineage: dict[int, Counts] = {}
        for day, parents in reversed(self._resamplings):
            lineage.setdefault(day, np.unique(rows))
            rows = parents[rows]
        return {0: np.unique(rows)} | lineage


class _Drawn(NamedTuple, Generic[Followed]):
    """Equally many `paths` from the filter of each of the points at `positions`, which had so many `independent`."""

    positions: Counts
    independent: Floats
    paths: Followed


def _independent_paths(ancestors: Counts, filters: int) -> Floats:
    """By filter, 1/Σs², where s is the share of its particles that descend from each particle of day 0."""
    descendants = np.bincount(ancestors, minlength=len(ancestors)).reshape(filters, -1)
    return descendants.sum(axis=1) ** 2 / (descendants**2).sum(axis=1)


class _Filters:
    """Runs a filter for each of some points, with any number of particles. `table` has a row for each point."""

    def __init__(self, problem: Problem, points: Floats, table: Table, days: int, seed: SeedSequence) -> None:
        self._problem, self._table, self._days, self._seed = problem, table, days, seed
        self._generator = np.random.default_rng(seed.spawn(1)[0])
        self.reporting = problem.reporting(points)

    def draw(
        self, positions: Counts, particles: int, paths_each: int, begin: Callable[[Batch, Counts], Followed]
    ) -> Iterator[_Drawn[Followed]]:
        """Batch by batch. A filter in which no particle could give the counts has no independent path."""
        problem, table = self._problem, self._table.take(positions)
        for rows, stack in quick_stacks(table, self._days, partial(problem.together, table, particles)):
            reporting, seeds = self.reporting.at(positions[rows]), self._seed.spawn(len(stack))
            first_rows = np.repeat(np.arange(len(stack)) * particles, paths_each)
            chosen = np.sort(first_rows + self._generator.integers(particles, size=len(first_rows)))
            epidemics = begin(problem.start(stack, particles, seeds), positions[rows])
            if isinstance(epidemics, Selective) and problem.simulated:
                rehearsal = _Rehearsal(problem, problem.start(stack, particles, seeds))
                rehearsal, _ = run_filter(problem, rehearsal, reporting, deepcopy(self._generator))
                epidemics.lineage = rehearsal.lineage_of(chosen)
            epidemics, filtered = run_filter(problem, epidemics, reporting, self._generator)
            if isinstance(epidemics, Selective):
                epidemics.lineage = None
            independent = _independent_paths(epidemics.ancestor, len(stack)) * np.isfinite(filtered.log_likelihood)
            yield _Drawn(positions[rows], independent, epidemics.take(chosen))

    def most_particles(self) -> int:
        nodes = int(quick_sizes(self._table, self._days).max()) * kinds_of_people(self._table)
        return min(_MOST_CELLS // self._problem.cells(self._table, nodes), _MOST_PARTICLES)

    def enough_particles(self, fewest: int, most: int) -> int:
        """The number that should give _INDEPENDENT_PATHS and no collapse, by trials at a few points, or the `most`."""
        positions, particles = evenly(len(self._table), _TRIAL_POINTS), fewest
        while particles < most:
            trials = self.draw(positions, particles, 1, lambda batch, _: Epidemics(self._problem, batch))
            errors = 1 / np.concatenate([trial.independent for trial in trials]).clip(min=1)
            shortfall = max(errors.mean() * _INDEPENDENT_PATHS, errors.max() * _COLLAPSED, 1)
            if shortfall <= _GROWTH:  # beyond that, the errors are too near their limit of 1 to show what is needed
                return min(math.ceil(particles * shortfall), most)
            particles *= _GROWTH
        return most


def paths_given_counts(
    problem: Problem,
    points: Floats,
    table: Table,
    particles: int,
    days: int,
    seed: SeedSequence,
    begin: Callable[[Batch, Counts], Followed],
) -> Iterator[tuple[Followed, Reporting]]:
    """Batches of equally likely epidemics after the last count, which can go on until they are so many `days` old.

    `table` has the epidemic of each point, and `particles` is the sampler's number. `begin` is given a batch on day 0,
    and the positions of its scenarios among the points.
    """
    filters = _Filters(problem, points, table, days, seed)
    positions, most, paths_each = np.arange(len(points)), 1, 1
    if problem.simulated:
        affordable = max(_PARTICLES_IN_ALL, _FILTERS_IN_ALL * particles)
        most = max(filters.most_particles(), particles)
        particles = filters.enough_particles(max(particles, _FEWEST_PARTICLES), most)
        positions = evenly(len(points), max(affordable // particles, _FEWEST_POINTS))
        paths_each = math.ceil(SIMULATED_PATHS / len(positions))
    independent = np.zeros(len(points))
    waiting = positions
    while len(waiting):
        needed = _COLLAPSED if particles < most else 1  # in the end, any filter that could give the counts has to do
        for drawn in filters.draw(waiting, particles, paths_each, begin):
            independent[drawn.positions] = drawn.independent
            if len(rows := np.flatnonzero(np.repeat(drawn.independent >= needed, paths_each))):
                yield drawn.paths.take(rows), filters.reporting.at(drawn.positions[rows // paths_each])
        if particles == most:
            break
        waiting, particles = waiting[independent[waiting] < needed], min(_GROWTH * particles, most)
    if not independent.any():
        raise RunError("No simulated epidemic (particle) matched the counts while forecasting. Raise `particles`.")
    if problem.simulated and np.mean(independent[positions] < _COLLAPSED) > _DOUBTFUL_SHARE:
        note(
            f"Even among {most:,} simulated epidemics (particles), few match the counts, so the bands, the outlook and "
            "the what-ifs may be off. Raise `particles` above that, or allow a lower report_dispersion."
        )


def filtered_paths(
    problem: Problem, points: Floats, particles: int, days: int, seed: SeedSequence, begin: Callable[[Batch], Followed]
) -> Iterator[tuple[Followed, Reporting]]:
    """`paths_given_counts` for the fitted history as it stands, at the points that make a scenario."""
    table, exists = problem.table(points)
    return paths_given_counts(problem, points[exists], table, particles, days, seed, lambda batch, _: begin(batch))
