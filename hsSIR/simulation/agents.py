"""The agents engine: the model taken literally, with a row per replicate and a cell per agent."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import SeedSequence
from numpy.typing import NDArray

from hsSIR.arrays import TINY, Counts, Flags, Floats
from hsSIR.model.risk.targeting import chance_of_dose
from hsSIR.model.scenario import Scenario
from hsSIR.simulation.engine import Simulation
from hsSIR.simulation.streams import Streams
from hsSIR.stepping.batch import Batch, Day, Risks
from hsSIR.stepping.rates import Rates, infection_chance
from hsSIR.stepping.stack import Stack
from hsSIR.stepping.timeline import Timeline

AT_HOME = -1
_NEVER = -1
_SUSCEPTIBLE, _IMMUNE = 0, -1
"""The stages of an infection count from 1, and one past the last is recovered."""


class Encounters(NamedTuple):
    """Who did what on one day, by row and agent."""

    infectious: Flags
    place: Counts
    infected_in_community: Flags
    infected_at_hotspot: Flags
    becoming_infectious: Flags
    imported_share: Floats
    """By row, of the infections in the community."""


class Agents(Simulation):
    """All scenarios of a stack have the same population."""

    on_nodes = False
    per_row = (*Batch.per_row, "_streams", "risk", "_usual", "_stage", "_immune_on", "_tiebreak")
    encounters: Encounters
    """Those of the last step."""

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
        people = int(stack.population[0])
        self.risk = self._streams.each(lambda own, at, rows: stack.scenarios[at].risk.draw(own, (len(rows), people)))
        self._usual = self._choose(stack.homes[which]) if stack.homes.shape[1] > 1 else None
        # Risks and usual places are independent, so the first few agents are as random a choice of first cases as any.
        first_cases = np.arange(people) < stack.initial_infected[which, None]
        self._stage = first_cases * np.int16(stack.latent_stages + 1)
        self._immune_on: list[NDArray[np.int16]] = []
        """For each campaign, the day of its roll-out on which an agent's dose would work."""
        self._tiebreak: Floats | None = None
        """Orders continuous risks that are equal only by rounding, in the same way for every campaign."""
        self._count()
        self._plan_doses()

    @staticmethod
    def cells(scenario: Scenario, nodes: int) -> int:
        return 8 * scenario.population

    def switch(self, timeline: Timeline, seeds: Sequence[SeedSequence]) -> None:
        self.timeline = timeline
        self._streams = Streams(seeds, timeline.which)
        self._plan_doses()

    def _happens(self, chance: Floats) -> Flags:
        """An independent event for every agent."""
        return self._streams.uniform(self.risk.shape) < chance

    def _choose(self, shares: Floats) -> Counts:
        """A hot spot for every agent, by each row's shares."""
        uniform = self._streams.uniform(self.risk.shape)
        edges = shares.cumsum(axis=1)
        return np.array(
            [np.searchsorted(own[:-1], u * own[-1], "right") for own, u in zip(edges, uniform, strict=True)]
        )

    def _in_stages(self) -> tuple[Flags, Flags]:
        """Who is latent, and who is infectious."""
        stack, stage = self.timeline.stack, self._stage
        past_latent = stage > stack.latent_stages
        return (stage > 0) & ~past_latent, past_latent & (stage <= stack.latent_stages + stack.infectious_stages)

    def _count(self) -> None:
        self.latent, self.infectious = (np.count_nonzero(own, axis=1) for own in self._in_stages())
        self.susceptible = np.count_nonzero(self._stage == _SUSCEPTIBLE, axis=1)

    def _spread(self, by_place: bool) -> Day:
        stack = self.timeline.stack
        which = self.timeline.which
        hazards = self.hazards()
        susceptible = self._stage == _SUSCEPTIBLE
        latent, infectious = self._in_stages()

        # 1. Every agent decides whether to go out, and where.
        place = self._go_out(hazards)

        # 2. The infectious expose everyone, and those at a hot spot expose its other visitors as well.
        rows, agents = np.nonzero(infectious & (place != AT_HOME))
        visitors = np.zeros(hazards.hotspot.shape)
        np.add.at(visitors, (rows, place[rows, agents]), 1)
        chance = infection_chance(hazards.hotspot, visitors)
        chance = chance if chance.shape[1] == 1 else np.take_along_axis(chance, place, axis=1)
        in_community = susceptible & self._happens(hazards.community_chance(self.infectious)[:, None])
        at_hotspot = susceptible & (place != AT_HOME) & self._happens(chance) & ~in_community

        # 3. The infected may leave their stage, and today's cases enter the first.
        moves = in_community | at_hotspot
        for among, leaving in ((latent, stack.leaving_latent), (infectious, stack.leaving_infectious)):
            moves |= among if (leaving == 1).all() else among & self._happens(leaving[which, None])
        becoming_infectious = moves & (self._stage == stack.latent_stages)
        self._stage = self._stage + moves

        imports = 0 if hazards.imports is None else hazards.imports
        imported = imports / (imports + hazards.community * self.infectious + TINY)
        self.encounters = Encounters(infectious, place, in_community, at_hotspot, becoming_infectious, imported)
        before = self.susceptible, self.infectious
        self._count()
        onsets = np.count_nonzero(becoming_infectious, axis=1)
        by_hotspot = np.count_nonzero(at_hotspot, axis=1) if by_place else None
        return Day(before[0] - self.susceptible, onsets, before[1] + onsets - self.infectious, by_hotspot)

    def _go_out(self, rates: Rates) -> Counts:
        """Each agent's hot spot today, or AT_HOME."""
        goes_out = self._happens(self.risk * rates.attendance[:, None])
        if rates.hotspot.shape[1] == 1:
            return np.add(goes_out, AT_HOME, dtype=np.int8)
        usual = np.zeros(self.risk.shape, dtype=np.int64) if self._usual is None else self._usual
        stay, roam = (np.take_along_axis(own, usual, axis=1) for own in (rates.routes.stay, rates.routes.roam))
        mood = self._streams.uniform(self.risk.shape)
        elsewhere = self._choose(rates.routes.destination)
        return np.select([goes_out & (mood < stay), goes_out & (mood < stay + roam)], [usual, elsewhere], AT_HOME)

    def _plan_doses(self) -> None:
        """Draw whom each new campaign chooses, whose dose would work, and on which day."""
        stack, which = self.timeline.stack, self.timeline.which
        for campaign in range(len(self._immune_on), len(stack.campaigns)):
            chance = np.zeros(self.risk.shape)
            ranked = np.zeros(len(which), dtype=bool)
            for at in np.unique(which).tolist():
                own = stack.scenarios[at]
                ranked[which == at] = own.risk.continuous and own.campaigns[campaign].target == "highest_risk"
                chance[which == at] = chance_of_dose(own.risk, own.campaigns[campaign], self.risk[which == at])
            luck = self._streams.uniform(self.risk.shape)
            if ranked.any():
                unset = np.full(self.risk.shape, np.nan) if self._tiebreak is None else self._tiebreak
                self._tiebreak = np.where(ranked[:, None] & np.isnan(unset), luck, unset)
                luck = np.where(ranked[:, None], self._tiebreak, luck)
            works = (luck < chance) & self._happens(stack.efficacy[which, campaign, None])
            day = self._streams.uniform(self.risk.shape) * stack.rollout[which, campaign, None]
            self._immune_on.append(np.where(works, day, _NEVER).astype(np.int16))

    def _give_doses(self) -> None:
        for campaign, immune_on in enumerate(self._immune_on):
            today = self.timeline.doses_given()[:, campaign, None]
            dosed = (immune_on == today) & (today >= 0) & (self._stage == _SUSCEPTIBLE)
            self._stage = np.where(dosed, np.int16(_IMMUNE), self._stage)
            self.immunized = self.immunized + np.count_nonzero(dosed, axis=1)
            self._count()

    def risks(self) -> Risks:
        homes = self.timeline.stack.homes.shape[1]
        cell = homes * np.arange(len(self))[:, None] + (
            np.zeros_like(self._stage) if self._usual is None else self._usual
        )

        def total(values: Floats) -> Floats:
            return np.bincount(cell.ravel(), values.ravel(), homes * len(self)).reshape(-1, homes).astype(float)

        susceptible = self.risk * (self._stage == _SUSCEPTIBLE)
        return Risks(total(susceptible), total(susceptible**2), total(self.risk * self._in_stages()[1]))
