"""The difference model has no last day. This says when the days no longer matter, and what is then still to come."""

import numpy as np

from hsSIR.arrays import Flags, Floats
from hsSIR.model.growth import Contacts, growth_factor
from hsSIR.theory.difference.expected import Expected
from hsSIR.theory.final_size import cases_to_come, moments_of


def _contacts(batch: Expected) -> Contacts:
    stack = batch.timeline.stack
    return batch.hazards().contacts(stack.infectious_days[batch.timeline.which])


def settled(batch: Expected, among: Flags | bool = True) -> Flags:
    """Which rows, `among` some, can stop: their rates are final, no wave can follow, and the tail is known."""
    timeline = batch.timeline
    infected = batch.infectious + batch.latent
    saturation = timeline.hazards(infected).hotspot.max(axis=1) + timeline.stack.caution[timeline.which]
    calm = infected * (saturation + timeline.still_to_settle(timeline.day)) < 1e-8
    over = among & ~batch.going()
    if len(rows := np.flatnonzero(among & calm & np.isinf(timeline.next_event()))):
        quiet = batch.take(rows)
        over[rows] |= growth_factor(_contacts(quiet), moments_of(quiet.people, quiet.risk)) < 1
    return over


def final_size(batch: Expected) -> Floats:
    """The cases so far, and the tail from the final-size equations."""
    stack = batch.timeline.stack
    unspent = np.concatenate([np.ones(stack.latent_stages), np.linspace(1, 0, stack.infectious_stages, endpoint=False)])
    pending = np.einsum("rsk,s->rk", batch.sick, unspent)
    to_come = cases_to_come(batch.risk, batch.people, _contacts(batch), pending).sum(axis=2).sum(axis=1)
    return np.minimum(batch.cases + to_come * pending.any(axis=1), stack.population[batch.timeline.which])
