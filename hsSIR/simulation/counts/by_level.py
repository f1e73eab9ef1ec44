"""Counted people who differ in susceptibility σ, change their habits, or lose their immunity.

A kind is a level of σ and a node of risk. Chances come by level: `community` by row, and `exposure` by row and home.
"""

import numpy as np

from hsSIR.arrays import TINY, Counts, Floats
from hsSIR.simulation.counts.per_node import PeoplePerNode, stages_on_day_zero, totals
from hsSIR.simulation.engine import risks_of_kinds
from hsSIR.simulation.streams import Streams
from hsSIR.stepping.batch import Risks
from hsSIR.stepping.stack import Stack
from hsSIR.stepping.timeline import Timeline


def _chances(community: Floats, exposure: Floats, risk: Floats) -> tuple[Floats, Floats]:
    """By row, home, level and node: u + (1 − u) q ρ, and its second term."""
    community = community.reshape(len(community), 1, -1, 1)
    at_hotspot = (1 - community) * exposure.reshape(*exposure.shape[:2], -1, 1) * risk[:, :, None, :]
    return community + at_hotspot, at_hotspot


class SharedDensity(PeoplePerNode):
    """Where immunity lasts, the susceptibles of a home are independent given the history, and share one `density`.

    So they are only counted by home. A case's σ no longer matters, and the infected are counted by node.
    """

    per_row = (*PeoplePerNode.per_row, "density")

    def __init__(self, stack: Stack, which: Counts, streams: Streams) -> None:
        susceptible = streams.multinomial((stack.population - stack.initial_infected)[which], stack.homes)
        super().__init__(stack, stack.nodes, susceptible, stages_on_day_zero(stack, which, stack.weights, streams))
        self.density = stack.by_level(np.repeat(stack.kind_weights[which, None], stack.homes.shape[1], axis=1))
        """By row, home, level and node. It adds up to 1 for each home."""

    def _infect(
        self, community: Floats, exposure: Floats, which: Counts, streams: Streams, by_place: bool
    ) -> tuple[Counts, Floats | None]:
        chance, at_hotspot = _chances(community, exposure, self._risk(which))
        infected = np.einsum("rhln,rhln->rhn", self.density, chance)
        share = np.einsum("rhln,rhln->rhn", self.density, at_hotspot) / (infected + TINY) if by_place else None
        mean_chance = np.einsum("rhn->rh", infected)
        cases = streams.binomial(self.susceptible, mean_chance.clip(max=1))
        self.susceptible, self.density = self.susceptible - cases, _survivors(self.density, chance)
        return streams.multinomial(cases, infected / (mean_chance[:, :, None] + TINY), by_row=True), share

    def _pass_night(self, recoveries: Counts, timeline: Timeline, streams: Streams) -> None:
        """At each level of σ, the density moves a share 1/H of the way back to f."""
        stack, which = timeline.stack, timeline.which
        if stack.changing_habit is not None:
            changing = stack.changing_habit[which, None, None]
            moving = changing * np.einsum("rhln->rhl", self.density)
            self.density *= 1 - changing[..., None]
            self.density += moving[..., None] * stack.weights[which, None, None, :]

    def immunize(self, rows: Counts, chance: Floats, streams: Streams) -> Counts:
        mean_chance = np.einsum("rhln,rn->rh", self.density[rows], chance)
        immunized = streams.binomial(self.susceptible[rows], mean_chance.clip(max=1))
        self.susceptible[rows] -= immunized
        self.density[rows] = _survivors(self.density[rows], chance[:, None, None, :])
        return immunized.sum(axis=1)

    def risks(self, timeline: Timeline) -> Risks:
        infectious = (self.infectious.total * self._risk(timeline.which)).sum(axis=2)
        return risks_of_kinds(timeline, self.susceptible[:, :, None, None] * self.density, infectious)


def _survivors(density: Floats, chance: Floats) -> Floats:
    """The density of those to whom something with this chance has not happened."""
    left = density * (1 - chance)
    left /= np.einsum("rhln->rh", left)[:, :, None, None] + TINY
    return left


class Waning(PeoplePerNode):
    """The general day. People come back with the risk and σ that they had, so every compartment is counted by kind.

    Arrays are by row, home and kind.
    """

    per_row = (*PeoplePerNode.per_row, "recovered", "immunized")

    def __init__(self, stack: Stack, nodes: Floats, susceptible: Counts, stages: list[Counts]) -> None:
        super().__init__(stack, nodes, susceptible, stages)
        self.recovered, self.immunized = np.zeros_like(susceptible), np.zeros_like(susceptible)
        self._by_level = stack.by_level

    def _infectious_by_node(self) -> Counts:
        return self._by_level(self.infectious.total).sum(axis=2)

    def _infect(
        self, community: Floats, exposure: Floats, which: Counts, streams: Streams, by_place: bool
    ) -> tuple[Counts, Floats | None]:
        by_level = _chances(community, exposure, self._risk(which))
        chance, at_hotspot = (values.reshape(self.susceptible.shape) for values in by_level)
        cases = streams.binomial(self.susceptible, chance)
        self.susceptible = self.susceptible - cases
        return cases, at_hotspot / (chance + TINY) if by_place else None

    def _pass_night(self, recoveries: Counts, timeline: Timeline, streams: Streams) -> None:
        """Those who were immune this morning may turn susceptible. Then all but the infected may change habits."""
        stack, which = timeline.stack, timeline.which
        assert stack.waning is not None
        waned = _some_of(self.recovered, stack.waning[which], streams)
        self.recovered = self._change_habits(self.recovered - waned + recoveries, timeline, streams)
        if stack.campaigns:
            unprotected = _some_of(self.immunized, stack.waning[which], streams)
            self.immunized = self._change_habits(self.immunized - unprotected, timeline, streams)
            waned += unprotected
        self.susceptible = self._change_habits(self.susceptible + waned, timeline, streams)

    def _change_habits(self, people: Counts, timeline: Timeline, streams: Streams) -> Counts:
        stack = timeline.stack
        if stack.changing_habit is None:
            return people
        changing = _some_of(people, stack.changing_habit[timeline.which], streams)
        changed = streams.multinomial(self._by_level(changing).sum(axis=3), stack.weights)
        return people - changing + changed.reshape(people.shape)

    def immunize(self, rows: Counts, chance: Floats, streams: Streams) -> Counts:
        susceptible = self._by_level(self.susceptible[rows])
        immunized = streams.binomial(susceptible, np.broadcast_to(chance[:, None, None, :], susceptible.shape))
        immunized = immunized.reshape(*immunized.shape[:2], -1)
        self.susceptible[rows] -= immunized
        self.immunized[rows] += immunized
        return totals(immunized)

    def risks(self, timeline: Timeline) -> Risks:
        infectious = (self._infectious_by_node() * self._risk(timeline.which)).sum(axis=2)
        return risks_of_kinds(timeline, self.susceptible, infectious)


def _some_of(people: Counts, chance: Floats, streams: Streams) -> Counts:
    """Draw how many of each count of people something happens to, with one chance for each row."""
    return streams.binomial(people, np.broadcast_to(chance[:, None, None], people.shape))
