"""Infections that an intervention averts, over the posterior. Each epidemic is compared with its own twin."""

from typing import Any

import numpy as np
from numpy.random import SeedSequence

from hsSIR.arrays import Floats
from hsSIR.config.fit_parameters import Values, laid_over
from hsSIR.errors import InputError
from hsSIR.inference.forecast import paths_each, some_rows
from hsSIR.inference.likelihood import Epidemics, run_filter
from hsSIR.inference.problem import Problem
from hsSIR.simulation.engine import Simulation
from hsSIR.simulation.forks import NOT_YET, Forks
from hsSIR.stepping.batch import Batch
from hsSIR.stepping.nodes import quick_rules, quick_sizes
from hsSIR.stepping.stack import Stack
from hsSIR.stepping.table import Table, refusal, tabulate
from hsSIR.stepping.timeline import Timeline
from hsSIR.theory.difference.expected import Expected
from hsSIR.theory.final_size import LAST_CASE

DAYS_AHEAD = 1000
"""Infections are counted to the end of the epidemic, or to this many days after the data."""


class Forking(Epidemics):
    """Simulated epidemics that are copied on the morning when the what-if, or a fitted intervention, starts."""

    per_row = (*Epidemics.per_row, "forks")

    def __init__(self, problem: Problem, batch: Batch, fork: Stack) -> None:
        super().__init__(problem, batch)
        self.forks = Forks[Timeline](fork, batch.timeline.which)

    def step(self) -> Floats:
        assert isinstance(self.batch, Simulation)
        started = np.flatnonzero(self.batch.timeline.start <= self.day) if self.batch.timeline.stack.measures else None
        self.forks.notice(self.batch, self.batch.timeline, also=started)
        return super().step()


def _cases(batch: Batch) -> Floats:
    return batch.timeline.stack.population[batch.timeline.which] - batch.susceptible - batch.immunized + 0.0


def _cases_in_the_end(batch: Batch, last_day: int) -> Floats:
    cases, live = np.zeros(len(batch)), np.arange(len(batch))
    while len(live):
        cases[live] = _cases(batch)
        going = np.flatnonzero((batch.infectious + batch.latent >= LAST_CASE / 100) & (batch.timeline.day < last_day))
        if len(going) < len(live):
            batch, live = batch.take(going), live[going]
        if len(live):
            batch.step()
    return cases


def _simulated_pairs(
    problem: Problem, stack: Stack, fork: Stack, points: Floats, particles: int, each: int, seed: SeedSequence
) -> tuple[Floats, Floats]:
    """A what-if in the past starts from an epidemic that went on to fit the data.

    Both twins are run afresh from there. Were one held to the data, doing nothing would seem to change the outcome.
    """
    generator = np.random.default_rng(seed.spawn(1)[0])
    last_day = problem.last_day + DAYS_AHEAD
    forking = Forking(problem, problem.start(stack, particles, seed.spawn(len(stack)), fork), fork)
    forking, filtered = run_filter(problem, forking, problem.reporting(points), generator)
    forking = forking.take(some_rows(len(stack), particles, each, generator))
    while forking.day < last_day and (forking.batch.infectious + forking.batch.latent).any():
        forking.step()
    without = _cases(forking.batch)
    with_it = _cases(forking.batch)
    copies = forking.forks.copy_of
    if (parted := copies != NOT_YET).any():
        unchanged = forking.forks.records().take(copies[parted])
        unchanged.stack = Stack(stack.scenarios, fork.rules)
        seeds = seed.spawn(len(stack))
        for cases, timeline in ((without, unchanged), (with_it, None)):
            twins = forking.forks.resume(copies[parted], seeds, timeline)
            twins.reseed(seed.spawn(len(stack)))
            cases[parted] = _cases_in_the_end(twins, last_day)
    fits = np.isfinite(filtered.log_likelihood)[forking.batch.timeline.which]
    return without[fits], with_it[fits]


def changed_scenarios(problem: Problem, points: Floats, name: str, changes: Values) -> Table:
    values = laid_over(problem.parameters(points), changes)
    try:
        table, exists = tabulate(values, len(points))
        if error := refusal(values, int(exists.argmin())):
            raise error
    except InputError as error:
        raise InputError(f"what_if {name}: {error}") from None
    return table


def averted(problem: Problem, points: Floats, particles: int, name: str, seed: SeedSequence) -> dict[str, Any]:
    """The posterior means, each with the interval that holds 95% of the pairs."""
    changed = changed_scenarios(problem, points, name, problem.config.what_ifs[name])
    last_day, pairs = problem.last_day + DAYS_AHEAD, []
    for positions, stack in problem.batches(points, particles, last_day):
        twins = changed.take(positions)
        fork = Stack(twins, quick_rules(twins, quick_sizes(twins, last_day)))
        if problem.simulated:
            each = paths_each(problem, points)
            pairs.append(_simulated_pairs(problem, stack, fork, points[positions], particles, each, seed))
        else:
            pairs.append((_cases_in_the_end(Expected(stack), last_day), _cases_in_the_end(Expected(fork), last_day)))
    without, with_it = np.hstack(pairs)
    saved = without - with_it
    measures = {
        "infections_averted": (saved.mean(), saved),
        "share_averted": (saved.sum() / without.sum(), saved / without),
    }
    row: dict[str, Any] = {"what_if": name}
    for measure, (mean, values) in measures.items():
        low, high = np.quantile(values, [0.025, 0.975]).tolist()
        row |= {measure: float(mean), f"{measure}_low": low, f"{measure}_high": high}
    return row | {"infections_without": float(without.mean())}
