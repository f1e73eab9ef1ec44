"""Copies of epidemics as they stood on the first morning on which another timeline differed, to be run on under it."""

from collections.abc import Sequence
from typing import Generic, TypeVar

import numpy as np
from numpy.random import SeedSequence

from hsSIR.arrays import Counts, Flags, Floats
from hsSIR.stepping.batch import Batch
from hsSIR.stepping.rates import Rates
from hsSIR.stepping.rows import PerRow
from hsSIR.stepping.stack import Stack
from hsSIR.stepping.timeline import Timeline

Watcher = TypeVar("Watcher", bound=PerRow)
NOT_YET = -1
_ROUNDING = 1e-12


def _what_matters(betas: Rates) -> Floats:
    """A row of numbers for each epidemic. Where nobody can be infected at a hot spot, visits do not matter."""
    at_hotspots = [betas.hotspot, betas.attendance[:, None], *(betas.routes if betas.hotspot.shape[1] > 1 else ())]
    open_for_infection = betas.exposure(betas.hotspot).any(axis=1, keepdims=True)
    return np.hstack([betas.community[:, None], np.hstack(at_hotspots) * open_for_infection])


def differ(original: Timeline, fork: Timeline) -> Flags:
    """Whether today's rates or doses do. The fork has the same campaigns, and perhaps more after them."""
    (our_regimes, our_regime), (their_regimes, their_regime) = original.regimes(), fork.regimes()
    differs = _apart(_what_matters(our_regimes.betas)[our_regime], _what_matters(their_regimes.betas)[their_regime])
    if fork.stack.campaigns:
        differs |= _apart(original.spared(fork.stack.chosen), fork.spared(fork.stack.chosen))
    return differs


def _apart(ours: Floats, theirs: Floats) -> Flags:
    return np.count_nonzero(np.abs(ours - theirs) > _ROUNDING * ours, axis=1) > 0


class Forks(PerRow, Generic[Watcher]):
    """Follows the rows of a batch under the timeline of the `fork` stack. `copy_of` numbers each row's copy."""

    per_row = ("timeline", "copy_of")

    def __init__(self, fork: Stack, which: Counts) -> None:
        self.timeline = Timeline(fork, which)
        self.copy_of = np.full(len(which), NOT_YET)
        self._copies: list[tuple[Batch, Timeline, Watcher]] = []

    def notice(self, batch: Batch, record: Watcher, *, from_measure: int | None = None) -> None:
        """Each morning before the doses, copy the rows that part today. None does before `from_measure` has started."""
        self.timeline.day = batch.timeline.day
        for timeline in (self.timeline, batch.timeline):
            timeline.notice(batch.infectious)
        waits = (self.copy_of == NOT_YET) & batch.going()
        if from_measure is not None:
            waits &= self.timeline.start[:, from_measure] <= self.timeline.day
        if len(rows := np.flatnonzero(waits)):
            self.copy(batch, record, rows[differ(batch.timeline.take(rows), self.timeline.take(rows))])

    def copy(self, batch: Batch, record: Watcher, rows: Counts) -> None:
        if len(rows):
            self.copy_of[rows] = len(self) + np.arange(len(rows))
            self._copies.append((batch.take(rows), self.timeline.take(rows), record.take(rows)))

    def waiting(self, batch: Batch) -> tuple[Floats, Floats]:
        """For each row that has no copy yet, the day and the number of infectious at which it must be looked at."""
        timeline, waits = self.timeline, self.copy_of == NOT_YET
        timeline.day = batch.timeline.day
        return np.where(waits, timeline.next_event(), np.inf), np.where(waits, timeline.next_trigger(), np.inf)

    def __len__(self) -> int:
        return sum(len(batch) for batch, _, _ in self._copies)

    def records(self) -> Watcher:
        """The records of all the copies, in the order of their numbers."""
        records = [record for _, _, record in self._copies]
        return records[0].join(records, [len(batch) for batch, _, _ in self._copies])

    def resume(self, numbers: Counts, seeds: Sequence[SeedSequence], *, unchanged: bool = False) -> Batch:
        """Some copies, given in the order of their scenarios, as one batch under the fork's timeline or their own."""
        batches, timelines, _ = zip(*self._copies, strict=True)
        sizes = [len(batch) for batch in batches]
        batch = batches[0].join(batches, sizes).take(numbers)
        batch.switch(batch.timeline if unchanged else Timeline.join(timelines, sizes).take(numbers), seeds)
        return batch
