"""An epidemic under the fitted history and under a what-if. They share one path until their timelines first differ."""

from dataclasses import astuple, replace
from typing import NamedTuple

import numpy as np
from numpy.random import SeedSequence

from hsSIR.arrays import Counts, Flags, Floats
from hsSIR.inference.answers.drifting import Drifting
from hsSIR.inference.answers.forecast import periods_ahead
from hsSIR.inference.likelihood import Epidemics
from hsSIR.inference.problem import Periods, Problem
from hsSIR.model.conditions import Conditions
from hsSIR.model.measures import Measure
from hsSIR.stepping.batch import Batch
from hsSIR.stepping.forks import NOT_YET, Forks
from hsSIR.stepping.rows import PerRow
from hsSIR.stepping.stack import Stack
from hsSIR.theory.difference import endings
from hsSIR.theory.difference.endings import Rebounds
from hsSIR.theory.difference.expected import Expected

DAYS_AHEAD = 1000
"""After the forecast, a prevalence trigger gets this many days to fire."""


def _apart(conditions: Conditions) -> tuple[list[Measure], list[Measure]]:
    """The cuts and closures, and the campaigns, as measures of their own."""
    measures = [measure for measure in (*conditions.measures, conditions.intervention) if measure]
    campaigns = [
        Measure(measure.day, measure.prevalence, measure.delay, vaccination=measure.vaccination)
        for measure in measures
        if measure.vaccination
    ]
    return [replace(measure, vaccination=None) for measure in measures], campaigns


def _same(first: Measure, second: Measure) -> bool:
    values = [
        [campaign.day, campaign.prevalence, campaign.delay, *astuple(campaign.vaccination)]
        for campaign in (first, second)
        if campaign.vaccination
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
    crowding = [cut for cut in new_cuts if cut.hotspots_closed]  # which may call for more nodes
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
    events_ahead: Floats
    """By period of the forecast."""


class _Tally(PerRow):
    """Each row's observed events so far in the periods `ahead`, and the onsets that are due today."""

    per_row = ("events", "onsets")

    def __init__(self, observes: str, ahead: Periods, rows: int) -> None:
        self._observes, self._ahead = observes, ahead
        self.events, self.onsets = np.zeros((rows, len(ahead.last))), np.zeros(rows)

    def add(self, rows: Counts | slice, day: Counts | int, events: Floats) -> None:
        """The `day` may differ by row."""
        days = np.reshape(day, (-1, 1))
        if (within := (self._ahead.first <= days) & (days <= self._ahead.last)).any():
            self.events[rows] += within * events[:, None]

    def step(self, batch: Batch, rows: Counts) -> None:
        """Live through today with a batch that holds these of the rows."""
        day, infectious, onsets = batch.timeline.day, batch.infectious, self.onsets[rows]
        lived = batch.step()
        self.onsets[rows] = lived.becoming_infectious
        self.add(
            rows, day, {"onsets": onsets, "recoveries": lived.recoveries, "infectious": infectious}[self._observes]
        )


def _run_out(batch: Batch, tally: _Tally, horizon: int) -> Ending:
    """How each epidemic ends. `horizon` is the last day of the forecast."""
    size, measures = len(batch), batch.timeline.stack.measures
    ending = Ending(np.zeros(size), np.zeros(size), np.full(size, np.nan), np.zeros((size, measures)), tally.events)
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
            tally.step(batch, live)
    return ending._replace(rebound_from=rebounds.lowest)


class Twins(Epidemics):
    """Epidemics under the fitted history, each copied on the morning when the what-if first differs from it."""

    per_row = (*Epidemics.per_row, "forks", "_tally")

    def __init__(self, problem: Problem, batch: Batch, what_if: Stack) -> None:
        super().__init__(problem, batch)
        self.forks = Forks[_Tally](what_if, batch.timeline.which)
        self._tally = _Tally(problem.config.observes, periods_ahead(problem), len(batch))

    def step(self) -> Floats:
        self.forks.notice(self.batch, self._tally)
        events = super().step()
        self._tally.add(slice(None), self.day - 1, events)
        self._tally.onsets = self.onsets.astype(float)
        return events

    def _may_still_part(self, horizon: int) -> Flags:
        self.forks.timeline.day = self.day
        changes = np.zeros(len(self.batch), dtype=bool)
        for timeline in (self.batch.timeline, self.forks.timeline):
            changes |= np.isfinite(timeline.next_event())
            changes |= np.isfinite(timeline.next_trigger()) & (self.day <= horizon + DAYS_AHEAD)
        return changes & (self.forks.copy_of == NOT_YET) & self.batch.going()

    def endings(self, horizon: int, seed: SeedSequence) -> tuple[Ending, Ending]:
        """The endings without the what-if and with it.

        Both are run afresh from where they part. Were one held to later data, the difference would include its luck.
        """
        while self._may_still_part(horizon).any():
            self.step()
        together = self.forks.copy_of == NOT_YET
        self.forks.copy(self.batch, self._tally, np.flatnonzero(together))
        endings = []
        for unchanged in (True, False):
            seeds = seed.spawn(len(self.batch.timeline.stack))
            twin = self.forks.resume(self.forks.copy_of, seeds, unchanged=unchanged)
            twin.reseed(seeds)
            endings.append(_run_out(twin, self.forks.records().take(self.forks.copy_of), horizon))
        without, with_it = endings
        with_it.by_horizon[together] = without.by_horizon[together]
        with_it.in_the_end[together] = without.in_the_end[together]
        with_it.events_ahead[together] = without.events_ahead[together]
        return without, with_it
