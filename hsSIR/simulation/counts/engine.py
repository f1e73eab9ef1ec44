"""Counted people behind the stepping interface."""

from collections.abc import Sequence

import numpy as np
from numpy.random import SeedSequence

from hsSIR.arrays import TINY, Counts, Floats
from hsSIR.model.scenario import Scenario
from hsSIR.simulation.counts.by_level import SharedDensity, Waning
from hsSIR.simulation.counts.one_day import OneDayPeople
from hsSIR.simulation.counts.per_node import PeoplePerNode, totals
from hsSIR.simulation.engine import Simulation, needs_other_nodes
from hsSIR.simulation.streams import Streams
from hsSIR.stepping.batch import Batch, Day, Risks
from hsSIR.stepping.rates import Rates, infection_chance
from hsSIR.stepping.stack import Stack
from hsSIR.stepping.timeline import Timeline


def _people_on_day_zero(stack: Stack, which: Counts, streams: Streams, traced: bool) -> OneDayPeople | PeoplePerNode:
    """The cheapest way of counting people that is exact for these scenarios."""
    one_day = (stack.infectious_days == 1).all() and not stack.latent_stages and stack.hotspots == 1
    people: PeoplePerNode
    if stack.waning is not None:
        people = Waning.on_day_zero(stack, which, streams)
    elif one_day and not (stack.susceptibility_varies or stack.goes_by_risk or traced):
        return OneDayPeople(stack, which)
    elif stack.susceptibility_varies or stack.changing_habit is not None:
        people = SharedDensity(stack, which, streams)
    else:
        people = PeoplePerNode.on_day_zero(stack, which, streams)
    people.traced = traced
    return people


class Counted(Simulation):
    per_row = (*Batch.per_row, "_streams", "_people", "_escaped")

    def __init__(
        self,
        stack: Stack,
        which: Counts,
        seeds: Sequence[SeedSequence],
        fork: Stack | None = None,
        *,
        traced: bool = False,
    ) -> None:
        self.timeline, self._streams = Timeline(stack, which), Streams(seeds, which)
        self.susceptible = (stack.population - stack.initial_infected)[which]
        self.infectious = stack.initial_infected[which]
        self._people = _people_on_day_zero(stack, which, self._streams, traced)
        self._fork, self._escaped = fork, None
        """The susceptibles' density f(ρ) Π(1 − q_s ρ) on the fork's nodes, by row and home, if it will be needed."""
        if fork is not None and needs_other_nodes(stack, fork):
            self._escaped = np.repeat(fork.weights[which, None, :], stack.homes.shape[1], axis=1)

    @staticmethod
    def cells(scenario: Scenario, nodes: int) -> int:
        stages = scenario.course.latent.stages + scenario.course.infectious.stages
        return len(scenario.hotspots.homes) * nodes * max(stages, 2) + 4 * (scenario.hotspots.count - 1)

    def _spread(self, by_place: bool) -> Day:
        timeline = self.timeline
        community, exposure = self._chances()
        day = self._people.pass_day(community, exposure, timeline, self._streams, by_place)
        if self._fork is not None and self._escaped is not None:
            self._escaped *= 1 - exposure[:, :, None] * self._fork.nodes[timeline.which, None, :]
        self.susceptible = self.susceptible - day.infections
        self.infectious = self.infectious + day.becoming_infectious - day.recoveries
        if timeline.stack.latent_stages:
            self.latent = self.latent + day.infections - day.becoming_infectious
        if isinstance(self._people, Waning):
            cases = self.cases_so_far()
            self.susceptible, self.immunized = totals(self._people.susceptible), totals(self._people.immunized)
            self.waned = self.waned + cases - self.cases_so_far()
        return day

    def _chances(self) -> tuple[Floats, Floats]:
        """Draw today's visits. Returns u and each home's exposure, by level if people differ in susceptibility."""
        timeline, hazards = self.timeline, self.hazards()
        stack = timeline.stack
        infectious: Counts | Floats = self.infectious
        visitors: Counts | Floats = np.zeros((len(self), stack.hotspots), dtype=np.int64)
        if stack.has_hotspot:
            visitors = self._visitors(self._people.outings(hazards.attendance, timeline, self._streams), hazards)
        if stack.infectiousness_shape is not None:
            # The sum of n multipliers is Gamma(n κ)/κ. The last column has those who stayed at home.
            shape = stack.infectiousness_shape[timeline.which, None]
            sums = self._streams.gamma(np.column_stack([visitors, infectious - visitors.sum(axis=1)]) * shape) / shape
            infectious, visitors = np.einsum("rv->r", sums), sums[:, :-1]
        if stack.susceptibility_varies:
            return hazards.chances_by_level(infectious, visitors, stack.levels[timeline.which])
        if not stack.has_hotspot:
            return hazards.community_chance(infectious), np.zeros((len(self), stack.homes.shape[1]))
        return hazards.community_chance(infectious), hazards.exposure(infection_chance(hazards.hotspot, visitors))

    def _visitors(self, outings: Counts, rates: Rates) -> Counts:
        """The infectious at each hot spot. Those who are not at their usual one are pooled, and split once."""
        if rates.hotspot.shape[1] == 1:
            return outings
        stay, roam, destination = rates.routes
        staying = self._streams.binomial(outings, stay)
        roaming = self._streams.binomial(outings - staying, (roam / (1 - stay + TINY)).clip(max=1))
        return staying + self._streams.multinomial(roaming.sum(axis=1), destination, by_row=True)

    def _give_doses(self) -> None:
        if (chance := self.timeline.immunizing()) is None:
            return
        if self._fork and self._escaped is not None:
            self._escaped *= self.timeline.spared(self._fork.chosen)[:, None, :]
        # A scenario with no dose today must leave its stream alone, whatever else is in the batch.
        rows = np.flatnonzero(np.isin(self.timeline.which, self.timeline.which[chance.any(axis=1)], kind="table"))
        immunized = np.zeros(len(self), dtype=np.int64)
        if len(rows):
            immunized[rows] = self._people.immunize(rows, chance[rows], self._streams.take(rows))
        self.susceptible, self.immunized = self.susceptible - immunized, self.immunized + immunized

    def risks(self) -> Risks:
        return self._people.risks(self.timeline)

    def switch(self, timeline: Timeline, seeds: Sequence[SeedSequence]) -> None:
        self.timeline = timeline
        self._streams = Streams(seeds, timeline.which)
        if self._escaped is not None:
            self._people = self._regrouped(self._escaped)
            self._escaped = None

    def _regrouped(self, density: Floats) -> PeoplePerNode:
        """The infected keep their nodes. Nothing has shown the susceptibles' risks yet, so those are drawn afresh."""
        stack = self.timeline.stack
        by_home, nodes, stages = self._people.by_node(self._streams)
        shares = density / (density.sum(axis=2, keepdims=True) + TINY)
        susceptible = self._streams.multinomial(by_home, shares, by_row=True)
        old, new = nodes.shape[1], stack.nodes.shape[1]
        return PeoplePerNode(
            stack,
            np.hstack([np.broadcast_to(nodes, (len(stack), old)), stack.nodes]),
            np.pad(susceptible, [(0, 0), (0, 0), (old, 0)]),
            [np.pad(stage, [(0, 0), (0, 0), (0, new)]) for stage in stages],
        )
