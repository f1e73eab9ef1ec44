"""Copies of epidemics as they stood when an intervention would have started, to be run on with it."""

from collections.abc import Sequence
from typing import Generic, TypeVar

import numpy as np
from numpy.random import SeedSequence

from hsSIR.arrays import Counts
from hsSIR.simulation.engine import Simulation
from hsSIR.stepping.rows import PerRow
from hsSIR.stepping.stack import Stack
from hsSIR.stepping.timeline import Policy

Record = TypeVar("Record", bound=PerRow)
NOT_YET = -1


class Forks(PerRow, Generic[Record]):
    """Follows the rows of a batch under the calendar of the `fork` stack. `copy_of` numbers each row's copy."""

    per_row = ("policy", "copy_of")

    def __init__(self, fork: Stack, which: Counts) -> None:
        self.policy = Policy(fork, which)
        self.copy_of = np.full(len(which), NOT_YET)
        self._copies: list[tuple[Simulation, Policy, Record]] = []

    def notice(self, batch: Simulation, record: Record, *, also: Counts | None = None) -> None:
        """Each morning, copy the rows whose intervention starts, or which are `also` wanted, with their record."""
        self.policy.day = batch.policy.day
        self.policy.notice(batch.infectious)
        due = self.policy.start <= self.policy.day + np.zeros(len(batch))
        if also is not None:
            due[also] = True
        rows = np.flatnonzero(due & (self.copy_of == NOT_YET) & (batch.infectious + batch.latent > 0))
        if len(rows):
            self.copy_of[rows] = len(self) + np.arange(len(rows))
            self._copies.append((batch.take(rows), self.policy.take(rows), record.take(rows)))

    def waiting(self) -> Policy:
        """The calendar, on which rows that have their copy wait for nothing more."""
        self.policy.start = np.where(self.copy_of == NOT_YET, self.policy.start, -np.inf)
        return self.policy

    def __len__(self) -> int:
        return sum(len(batch) for batch, _, _ in self._copies)

    def records(self) -> Record:
        """Those of all the copies, by number."""
        records = [record for _, _, record in self._copies]
        return records[0].join(records, [len(batch) for batch, _, _ in self._copies])

    def resume(self, numbers: Counts, seeds: Sequence[SeedSequence], policy: Policy | None = None) -> Simulation:
        """Some copies, given in the order of their scenarios, as one batch under the fork's policy, or another."""
        batches, policies, _ = zip(*self._copies, strict=True)
        sizes = [len(batch) for batch in batches]
        policy = policy or Policy.join(policies, sizes).take(numbers)
        return batches[0].join(batches, sizes).take(numbers).switch(policy, seeds)
