"""When the days of the difference model no longer matter, and what is then still to come."""

import numpy as np

from hsSIR.arrays import Counts, Flags, Floats
from hsSIR.model.growth import Contacts, growth_factor
from hsSIR.theory.difference.expected import Expected
from hsSIR.theory.final_size import cases_to_come, still_to_spread

GONE = 1e-9
"""Changes of habit could revive any remnant. So fewer infected than this, and falling, count as the end."""


def _contacts(batch: Expected) -> Contacts:
    stack = batch.timeline.stack
    return batch.hazards().contacts(stack.infectious_days[batch.timeline.which])


def settled(batch: Expected, among: Flags | bool = True) -> Flags:
    """Which rows, `among` some, can stop: at `run_days`, or else once their rates are final and no wave can follow."""
    timeline, stack = batch.timeline, batch.timeline.stack
    over = among & ~batch.going()
    if stack.run_days is not None:
        return over
    infected = batch.infectious + batch.latent
    saturation = timeline.hazards(infected).hotspot.max(axis=1) + stack.caution[timeline.which]
    calm = infected * (saturation + timeline.still_to_settle(timeline.day)) < 1e-8
    if stack.renews:
        calm &= infected < GONE
    if len(rows := np.flatnonzero(among & calm & np.isinf(timeline.next_event()))):
        quiet = batch.take(rows)
        over[rows] |= growth_factor(_contacts(quiet), quiet.kinds.weighted_moments(quiet.people)) < 1
    return over


def final_size(batch: Expected) -> Floats:
    """The cases so far and, unless `run_days` cuts it off, the tail from the final-size equations."""
    stack = batch.timeline.stack
    if stack.run_days is not None:
        return batch.cases
    pending = np.einsum("rsk,s->rk", batch.sick, still_to_spread(stack.latent_stages, stack.infectious_stages))
    to_come = cases_to_come(batch.kinds, batch.people, _contacts(batch), pending).sum(axis=2).sum(axis=1)
    return np.minimum(batch.cases + to_come * pending.any(axis=1), stack.population[batch.timeline.which])


class Rebounds:
    """Watches some epidemics. `lowest` is the fewest infected from which each grew back to a whole person, or NaN."""

    def __init__(self, epidemics: int) -> None:
        self.lowest = np.full(epidemics, np.nan)
        self._trough = np.ones(epidemics)

    def observe(self, rows: Counts, infected: Floats, importing: Flags) -> None:
        """While imports arrive, a new wave needs no survivor."""
        trough = self._trough[rows] = np.where(importing, 1, np.minimum(self._trough[rows], infected))
        back = rows[(infected >= 1) & (trough < 1)]
        self.lowest[back] = self._trough[back]
