"""The calendar of each epidemic in a batch: its day, when its intervention starts, and so what is in force."""

from typing import Any

import numpy as np

from hsSIR.arrays import Counts, Floats
from hsSIR.stepping.rows import PerRow
from hsSIR.stepping.stack import Rates, Stack


class Policy(PerRow):
    """`which` is each row's scenario in the stack. `start` is infinite until it is known."""

    per_row = ("which", "day", "start")

    def __init__(self, stack: Stack, which: Counts, day: Counts | int = 0) -> None:
        self.stack, self.which, self.day = stack, which, day
        self.start: Any = stack.start[which] if stack.intervenes else np.inf

    def notice(self, infectious: Counts | Floats) -> None:
        """Set the start wherever this morning's prevalence is the first to call for one."""
        if self.stack.triggered:
            reached = (infectious >= self.stack.trigger[self.which]) & np.isinf(self.start)
            self.start = np.where(reached, self.day + self.stack.delay[self.which], self.start)

    def regime(self) -> Counts:
        """Which row of the stack's rates holds today."""
        if not self.stack.intervenes:
            return self.which
        active = (self.start <= self.day) & (self.day < self.start + self.stack.length[self.which])
        return self.which + len(self.stack) * active

    def in_force(self, rates: Rates, infectious: Counts | Floats) -> Rates:
        """Today's rows of the stack's betas or hazards, with caution's effect on visits."""
        stack = self.stack
        today = rates.at(self.regime())
        if stack.cautious:
            return today._replace(attendance=today.attendance * np.exp(-stack.caution[self.which] * infectious))
        return today

    def next_change(self) -> Floats:
        """The day up to which the rates stay as they are. It is today while a start or a dose is still to come."""
        if not self.stack.intervenes:
            return np.full(len(self.which), np.inf)
        end, last_dose = (
            self.start + own[self.which] for own in (self.stack.length, np.maximum(self.stack.rollout - 1, 0))
        )
        return np.where(self.day < last_dose, self.day, np.where(self.day < end, end, np.inf))

    def immunizing(self) -> Floats | None:
        """The chance that a susceptible at each node becomes immune this morning, if any roll-out is under way.

        On day j of T it is 1 − (1 − e v j/T)/(1 − e v (j − 1)/T).
        """
        if not self.stack.vaccinates:
            return None
        before, days = self.day - self.start, self.stack.rollout[self.which]
        today = (before >= 0) & (before < days)
        if not today.any():
            return None
        works = (self.stack.efficacy[:, None] * self.stack.chosen)[self.which]
        days_left = np.where(today, days, 1)[:, None] - works * np.where(today, before, 0)[:, None]
        return today[:, None] * works / days_left
