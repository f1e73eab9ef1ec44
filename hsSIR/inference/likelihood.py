"""The likelihood of case counts: start the epidemics, move them to the end of a period, and weigh them.

The abm has many particles for each scenario, which are resampled by weight. That estimates its likelihood without bias.
The difference model is the same filter with one particle.
"""

from typing import ClassVar, NamedTuple, TypeVar

import numpy as np
from numpy.random import Generator, SeedSequence

from hsSIR.arrays import Counts, Floats
from hsSIR.inference import reports
from hsSIR.inference.expectation import log_likelihoods_of
from hsSIR.inference.problem import Problem
from hsSIR.inference.reports import Reporting
from hsSIR.inference.sampler.resampling import log_mean_exp, systematic
from hsSIR.stepping.batch import Batch
from hsSIR.stepping.rows import PerRow

FITS = -1


class Epidemics(PerRow):
    """A batch, with what reports and tracing need to know of its past."""

    per_row: ClassVar[tuple[str, ...]] = ("batch", "onsets", "infections", "at_hotspot", "ancestor", "_ahead")

    def __init__(self, problem: Problem, batch: Batch) -> None:
        self.batch, self.day = batch, 0
        self._observes = problem.config.observes
        self._traced_until = problem.last_day if problem.traced else -1
        self.onsets, self.infections, self.at_hotspot = np.zeros((3, len(batch)))
        self.ancestor = np.arange(len(batch))
        """The row of day 0 from which each descends."""
        self._ahead: list[Floats] = []
        """The events of the latest days, if those were lived through before their reports were due."""

    def step(self) -> Floats:
        """Live through today, and return its events."""
        infectious = self.batch.infectious
        onsets = self.onsets
        traced = self.day <= self._traced_until
        day = self.batch.step(by_place=traced)
        self.day, self.onsets = self.day + 1, day.becoming_infectious
        if traced and day.at_hotspot is not None:
            self.infections, self.at_hotspot = self.infections + day.infections, self.at_hotspot + day.at_hotspot
        return {"onsets": onsets, "recoveries": day.recoveries, "infectious": infectious}[self._observes]

    def expect(self, first: int, last: int, reporting: Reporting) -> Floats:
        """Move past the last day of a period, and return its expected reports."""
        events = np.zeros(len(self.batch))
        for day in range(self.day - len(self._ahead), last + 1):
            events += (self._ahead.pop(0) if self._ahead else self.step()) * (day >= first)
        return reporting.mean(events, last - first + 1)

    def live_through(self, last: int) -> None:
        while self.day <= last:
            self._ahead.append(self.step())


Followed = TypeVar("Followed", bound=Epidemics)


class Filtered(NamedTuple):
    """By scenario. `failed` is the period that no particle could produce, their number for tracing, or FITS."""

    log_likelihood: Floats
    failed: Counts


def run_filter(
    problem: Problem, epidemics: Followed, reporting: Reporting, generator: Generator
) -> tuple[Followed, Filtered]:
    """The particles on the last fitted day, all of equal weight."""
    which = epidemics.batch.timeline.which
    scenarios = len(reporting.share)
    by_row = reporting.at(which)
    filtered = Filtered(np.zeros(scenarios), np.full(scenarios, FITS))

    def weigh(particles: Followed, log_weights: Floats, number: int) -> Followed:
        by_scenario = log_weights.reshape(scenarios, -1)
        filtered.log_likelihood[:] += log_weights if len(which) == scenarios else log_mean_exp(by_scenario)
        filtered.failed[np.isneginf(filtered.log_likelihood) & (filtered.failed == FITS)] = number
        return particles if len(which) == scenarios else particles.take(systematic(by_scenario, generator))

    for number, (first, last, cases, complete, spread) in enumerate(zip(*problem.periods, strict=True)):
        mean = complete * epidemics.expect(first, last, by_row)
        if not np.isnan(cases):
            k = reports.widened(reporting.dispersion, spread)
            epidemics = weigh(epidemics, reports.log_negative_binomial(cases, mean, k, which), number)
    if problem.traced:
        epidemics.live_through(problem.last_day)
        epidemics = weigh(
            epidemics,
            reports.log_binomial(problem.traced, epidemics.at_hotspot, epidemics.infections),
            len(problem.periods.cases),
        )
    return epidemics, filtered


def log_likelihoods(problem: Problem, points: Floats, particles: int, seed: SeedSequence) -> Filtered:
    """NaN where a point makes no scenario."""
    result = Filtered(np.full(len(points), np.nan), np.full(len(points), FITS))
    reporting = problem.reporting(points)
    generator = np.random.default_rng(seed.spawn(1)[0])
    for positions, stack in problem.batches(points, particles, problem.last_day + 1):
        batch = problem.start(stack, particles, seed.spawn(len(stack) * problem.simulated))
        _, filtered = run_filter(problem, Epidemics(problem, batch), reporting.at(positions), generator)
        result.log_likelihood[positions], result.failed[positions] = filtered
    return result


def estimate(problem: Problem, points: Floats, particles: int, seed: SeedSequence) -> Floats:
    """The log likelihoods alone, by the quickest way."""
    if problem.simulated:
        return log_likelihoods(problem, points, particles, seed).log_likelihood
    return log_likelihoods_of(problem, points, [problem.periods])[:, 0]
