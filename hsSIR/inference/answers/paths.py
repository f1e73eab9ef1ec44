"""Epidemics that the filter has brought through the data, from which forecasts and what-ifs go on."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.random import SeedSequence

from hsSIR.arrays import Counts, Floats
from hsSIR.errors import RunError
from hsSIR.inference.likelihood import Followed, run_filter
from hsSIR.inference.problem import Problem
from hsSIR.inference.reports import Reporting
from hsSIR.stepping.batch import Batch

SIMULATED_PATHS = 400


def some_rows(scenarios: int, particles: int, each: int, generator: np.random.Generator) -> Counts:
    """So many random rows of each scenario, in order."""
    return np.sort(
        np.repeat(np.arange(scenarios) * particles, each) + generator.integers(particles, size=scenarios * each)
    )


def paths_each(problem: Problem, points: Floats) -> int:
    return math.ceil(SIMULATED_PATHS / len(points)) if problem.simulated else 1


def filtered_paths(
    problem: Problem, points: Floats, particles: int, days: int, seed: SeedSequence, begin: Callable[[Batch], Followed]
) -> Iterator[tuple[Followed, Reporting]]:
    """Each point's epidemic is filtered through the data. Some of its particles go on, for up to so many days."""
    generator = np.random.default_rng(seed.spawn(1)[0])
    reporting = problem.reporting(points)
    lost = True
    for positions, stack in problem.batches(points, particles, days):
        batch = problem.start(stack, particles, seed.spawn(len(stack)))
        epidemics, filtered = run_filter(problem, begin(batch), reporting.at(positions), generator)
        rows = some_rows(len(stack), particles, paths_each(problem, points), generator)
        if len(rows := rows[np.isfinite(filtered.log_likelihood)[rows // particles]]):
            lost = False
            yield epidemics.take(rows), reporting.at(positions[rows // particles])
    if lost:
        raise RunError("No simulated epidemic (particle) matched the counts while forecasting. Raise `particles`.")
