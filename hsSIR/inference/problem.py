"""One model of one series: from points of the prior to a table of parameters, and to batches."""

import copy
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.random import SeedSequence
from scipy.special import ndtr

from hsSIR.arrays import Columns, Counts, Flags, Floats
from hsSIR.config.fits.fit import FitConfig
from hsSIR.config.fits.history import Values
from hsSIR.inference.reports import Reporting
from hsSIR.inference.weekdays import weekday_factors
from hsSIR.model.build import build_columns
from hsSIR.model.columns import Refusals, first
from hsSIR.model.parameters import BETAS
from hsSIR.simulation.engines import engine_named
from hsSIR.stepping.batch import Batch
from hsSIR.stepping.nodes import quick_stacks
from hsSIR.stepping.stack import Stack
from hsSIR.stepping.table import Table, tabulate
from hsSIR.theory.difference.expected import Expected

_BATCH_CELLS = 800_000
"""Numbers stepped together. More would not stay in the processor's cache."""


class Periods(NamedTuple):
    """Periods of reports, by the days of their events. `cases` is NaN where there is nothing to fit.

    `complete` is the share of each final count that should be in, times any factor for its weekday. `spread` is that
    share's relative error.
    """

    first: Counts
    last: Counts
    cases: Floats
    complete: Floats
    spread: Floats

    @property
    def lengths(self) -> Counts:
        return self.last - self.first + 1

    def head(self, periods: int) -> "Periods":
        return Periods._make(column[:periods] for column in self)

    def agrees_with(self, longer: "Periods") -> Flags:
        """Which of these periods are the same in the other."""
        ours, theirs = np.array(self), np.array(longer.head(len(self.cases)))
        return ((ours == theirs) | (np.isnan(ours) & np.isnan(theirs))).all(axis=0)


class Problem:
    """A point has a coordinate for each free parameter, on a scale where the prior is a standard normal."""

    def __init__(self, config: FitConfig, role: str) -> None:
        self.config = config
        self.role = role
        self.priors = config.priors(role)
        self.known = {name: value for name, value in config.roles[role].items() if name not in self.priors}
        self.simulated = config.settings["model"] == "abm"
        self.drifts = "drift" in config.roles[role]
        self.traced = config.traced if role == "scenario" else None
        self.last_day = int(config.series.last[config.fitted - 1]) - config.start
        fitted = config.series.only(slice(config.fitted))
        self.periods = self.in_event_days(fitted.first, fitted.last, fitted.cases)._replace(
            complete=fitted.complete * weekday_factors(config, len(fitted)), spread=fitted.complete_spread
        )

    @cached_property
    def scenario(self) -> "Problem":
        """The same problem for the role with a hot spot."""
        return Problem(self.config, "scenario")

    def last_day_of(self, counts: Periods) -> int:
        """The day of the last report."""
        return int(counts.last[-1]) + self.known.get("report_delay", 0)

    def seeing(self, counts: Periods) -> "Problem":
        """The same model, fitted to other counts."""
        other = copy.copy(self)
        other.periods, other.last_day = counts, self.last_day_of(counts)
        return other

    def in_event_days(self, first: Counts, last: Counts, cases: Floats) -> Periods:
        """Complete periods that begin with the series' first, with their dates turned into the days of their events."""
        first, last = first - self.config.start, last - self.config.start
        if self.config.series.open_start:
            first[0] = min(first[0], 0)
        delay = self.known.get("report_delay", 0)
        return Periods(first - delay, last - delay, cases, np.ones(len(cases)), np.zeros(len(cases)))

    def values(self, points: Floats) -> Columns:
        return {name: prior.quantile(ndtr(points[:, at])) for at, (name, prior) in enumerate(self.priors.items())}

    def reporting(self, points: Floats) -> Reporting:
        return Reporting.of(self.known | self.values(points), len(points))

    def parameters(self, points: Floats) -> Values:
        """The values of the model's parameters, of which the free ones are columns."""
        whole = {name for name, prior in self.priors.items() if prior.field.kind == "integer"}
        free = {name: column.astype(int) if name in whole else column for name, column in self.values(points).items()}
        values = self.config.history(self.role) | free
        if self.role == "baseline" and values.keys() & BETAS:  # which give R0 only together
            r0 = build_columns(values, Refusals()).r0
            values = {name: value for name, value in values.items() if name not in BETAS} | {
                "r0": r0,
                "hotspot_weight": 0,
            }
        return values

    def table(self, points: Floats) -> tuple[Table, Flags]:
        """The epidemics of the points that make a scenario, and which points those are."""
        return tabulate(self.parameters(points), len(points))

    def exists(self, points: Floats) -> Flags:
        return self.table(points)[1]

    def cells(self, table: Table, nodes: int) -> int:
        """About how many numbers it takes to step one epidemic with so many nodes."""
        if self.simulated and self.config.settings["engine"] == "agents":
            return 8 * table.columns.population
        course, town = table.columns.course, first(table.columns.hotspots)
        stages = course.latent.stages + course.infectious.stages
        return ((nodes + stages) * len(town.homes) + 2 * town.count) * (stages + 2 if self.simulated else 4)

    def together(self, table: Table, particles: int, nodes: int) -> int:
        """How many scenarios to step as one batch."""
        return max(1, _BATCH_CELLS // (particles * self.cells(table, nodes)))

    def batches(self, points: Floats, particles: int, days: int) -> Iterator[tuple[Counts, Stack]]:
        """The positions of points that can be stepped together for so many days, and their stack."""
        table, exists = self.table(points)
        for rows, stack in quick_stacks(table, days, partial(self.together, table, particles)):
            yield np.flatnonzero(exists)[rows], stack

    def start(self, stack: Stack, particles: int, seeds: Sequence[SeedSequence]) -> Batch:
        """Day 0, with so many rows for each scenario."""
        if not self.simulated:
            return Expected(stack)
        which = np.repeat(np.arange(len(stack)), particles)
        return engine_named(self.config.settings["engine"])(stack, which, seeds, traced=bool(self.traced))
