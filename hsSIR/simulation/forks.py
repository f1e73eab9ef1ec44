"""Copies of epidemics as they stood when an intervention would have started, to be run on with it."""

from collections.abc import Sequence
from typing import Generic, TypeVar

import numpy as np
from numpy.random import SeedSequence

from hsSIR.arrays import Counts, Floats
from hsSIR.simulation.engine import Simulation
from hsSIR.stepping.rows import PerRow
from hsSIR.stepping.stack import Stack
from hsSIR.stepping.timeline import Timeline

Record = TypeVar("Record", bound=PerRow)
NOT_YET = -1


class Forks(PerRow, Generic[Record]):
    """Follows the rows of a batch under the calendar of the `fork` stack. `copy_of` numbers each row's copy."""

    per_row = ("timeline", "copy_of")

    def __init__(self, fork: Stack, which: Counts) -> None:
        self.timeline = Timeline(fork, which)
        self.copy_of = np.full(len(which), NOT_YET)
        self._copies: list[tuple[Simulation, Timeline, Record]] = []

    def notice(self, batch: Simulation, record: Record, *, also: Counts | None = None) -> None:
        """Each morning, copy the rows whose intervention starts, or which are `also` wanted, with their record."""
        self.timeline.day = batch.timeline.day
        self.timeline.notice(batch.infectious)
        due = self.timeline.start[:, -1] <= self.timeline.day
        if also is not None:
            due[also] = True
        rows = np.flatnonzero(due & (self.copy_of == NOT_YET) & batch.going())
        if len(rows):
            self.copy_of[rows] = len(self) + np.arange(len(rows))
            self._copies.append((batch.take(rows), self.timeline.take(rows), record.take(rows)))

    def waiting(self, batch: Simulation) -> tuple[Floats, Floats]:
        """For each row that has no copy yet, the day and the number of infectious at which it must be looked at."""
        self.timeline.day = batch.timeline.day
        waits = self.copy_of == NOT_YET
        trigger = self.timeline.stack.trigger[self.timeline.which, -1]
        alarm = np.where(waits & np.isinf(self.timeline.start[:, -1]), trigger, np.inf)
        return np.where(waits, self.timeline.next_event(), np.inf), alarm

    def __len__(self) -> int:
        return sum(len(batch) for batch, _, _ in self._copies)

    def records(self) -> Record:
        """Those of all the copies, by number."""
        records = [record for _, _, record in self._copies]
        return records[0].join(records, [len(batch) for batch, _, _ in self._copies])

    def resume(self, numbers: Counts, seeds: Sequence[SeedSequence], timeline: Timeline | None = None) -> Simulation:
        """Some copies, given in the order of their scenarios, as one batch under the fork's timeline, or another."""
        batches, policies, _ = zip(*self._copies, strict=True)
        sizes = [len(batch) for batch in batches]
        timeline = timeline or Timeline.join(policies, sizes).take(numbers)
        return batches[0].join(batches, sizes).take(numbers).switch(timeline, seeds)
