"""An epidemic under the fitted history and under a what-if. They share one path until their timelines first differ."""

from dataclasses import astuple, replace
from typing import NamedTuple

import numpy as np
from numpy.random import SeedSequence

from hsSIR.arrays import Flags, Floats
from hsSIR.inference.answers.drifting import Drifting
from hsSIR.inference.likelihood import Epidemics
from hsSIR.inference.problem import Problem
from hsSIR.model.conditions import Conditions
from hsSIR.model.measures import Measure
from hsSIR.stepping.batch import Batch
from hsSIR.stepping.forks import NOT_YET, Forks
from hsSIR.stepping.stack import Stack
from hsSIR.stepping.timeline import Timeline
from hsSIR.theory.difference import endings
from hsSIR.theory.difference.expected import Expected
from hsSIR.theory.rebounds import Rebounds

DAYS_AHEAD = 1000
"""After the forecast, a prevalence trigger gets this many days to fire."""


def _apart(conditions: Conditions) -> tuple[list[Measure], list[Measure]]:
    """The cuts and closures, and the campaigns, as measures of their own."""
    measures = [own for own in (*conditions.measures, conditions.intervention) if own]
    campaigns = [Measure(own.day, own.prevalence, own.delay, vaccination=own.vaccination) for own in measures]
    return [replace(own, vaccination=None) for own in measures], [own for own in campaigns if own.vaccination]


def _same(first: Measure, second: Measure) -> bool:
    values = [
        [own.day, own.prevalence, own.delay, *astuple(own.vaccination)] for own in (first, second) if own.vaccination
    ]
    return all(np.all(one == other) for one, other in zip(*values, strict=True))


def _never(measure: Measure) -> Measure:
    return replace(measure, day=np.inf, prevalence=None, delay=None)


def aligned(history: Conditions, what_if: Conditions) -> tuple[Conditions, Conditions]:
    """Both with the same campaigns, so that one set of nodes serves them. Those that a twin lacks never start."""
    (old_cuts, old), (new_cuts, added) = _apart(history), _apart(what_if)
    kept = []
    for campaign in old:
        at = next((at for at, other in enumerate(added) if _same(campaign, other)), None)
        kept.append(_never(campaign) if at is None else added.pop(at))
    crowding = [own for own in new_cuts if own.hotspots_closed]  # which may call for more nodes
    return (
        replace(history, measures=(*old_cuts, *old, *map(_never, [*added, *crowding])), intervention=None),
        replace(what_if, measures=(*new_cuts, *kept, *added), intervention=None),
    )


class Ending(NamedTuple):
    """By row. `start` has a column per measure, and `rebound_from` is NaN where nothing grew from under one person."""

    by_horizon: Floats
    in_the_end: Floats
    rebound_from: Floats
    start: Floats


def _run_out(batch: Batch, horizon: int) -> Ending:
    """`horizon` is the last day of the forecast."""
    size, measures = len(batch), batch.timeline.stack.measures
    ending = Ending(np.zeros(size), np.zeros(size), np.full(size, np.nan), np.zeros((size, measures)))
    live, rebounds = np.arange(size), Rebounds(size)
    ending.by_horizon[:] = batch.cases_so_far()
    last_event = batch.timeline.day
    while len(live):
        day = batch.timeline.day
        ending.by_horizon[live] = np.where(day <= horizon + 1, batch.cases_so_far(), ending.by_horizon[live])
        over = ~batch.going()
        if isinstance(batch, Expected):
            rebounds.observe(live, batch.infectious + batch.latent, batch.timeline.importing())
        if isinstance(batch, Expected) and batch.timeline.stack.run_days is None:
            last_event = np.where(np.isfinite(batch.timeline.next_event()), day, last_event)
            settled = endings.settled(batch, batch.x() == 0 if isinstance(batch, Drifting) else True)
            over = (day > horizon) & (settled | (day > np.maximum(last_event, horizon) + DAYS_AHEAD))
        if over.any():
            done, going = batch.take(np.flatnonzero(over)), np.flatnonzero(~over)
            ending.in_the_end[live[over]] = (
                endings.final_size(done) if isinstance(done, Expected) else done.cases_so_far()
            )
            ending.start[live[over]] = done.timeline.start if measures else 0
            batch, live, last_event = batch.take(going), live[going], last_event[going]
        if len(live):
            batch.step()
    return ending._replace(rebound_from=rebounds.lowest)


class Twins(Epidemics):
    """Epidemics under the fitted history, each copied on the morning when the what-if first differs from it."""

    per_row = (*Epidemics.per_row, "forks")

    def __init__(self, problem: Problem, batch: Batch, what_if: Stack) -> None:
        super().__init__(problem, batch)
        self.forks = Forks[Timeline](what_if, batch.timeline.which)

    def step(self) -> Floats:
        self.forks.notice(self.batch, self.batch.timeline)
        return super().step()

    def _may_still_part(self, horizon: int) -> Flags:
        self.forks.timeline.day = self.day
        changes = np.zeros(len(self.batch), dtype=bool)
        for timeline in (self.batch.timeline, self.forks.timeline):
            changes |= np.isfinite(timeline.next_event())
            changes |= np.isfinite(timeline.next_trigger()) & (self.day <= horizon + DAYS_AHEAD)
        return changes & (self.forks.copy_of == NOT_YET) & self.batch.going()

    def endings(self, horizon: int, seed: SeedSequence) -> tuple[Ending, Ending]:
        """Without the what-if and with it.

        Both are run afresh from where they part. Were one held to later data, the difference would include its luck.
        """
        while self._may_still_part(horizon).any():
            self.step()
        together = self.forks.copy_of == NOT_YET
        self.forks.copy(self.batch, self.batch.timeline, np.flatnonzero(together))
        endings = []
        for unchanged in (True, False):
            seeds = seed.spawn(len(self.batch.timeline.stack))
            twin = self.forks.resume(self.forks.copy_of, seeds, unchanged=unchanged)
            twin.reseed(seeds)
            endings.append(_run_out(twin, horizon))
        without, with_it = endings
        with_it.by_horizon[together] = without.by_horizon[together]
        with_it.in_the_end[together] = without.in_the_end[together]
        return without, with_it
