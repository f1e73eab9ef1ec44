"""The agents engine: the model taken literally, with a row per replicate and a cell per agent."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import SeedSequence
from numpy.typing import NDArray

from hsSIR.arrays import TINY, Counts, Flags, Floats
from hsSIR.model.risk.targeting import chance_of_dose
from hsSIR.model.scenario import Scenario
from hsSIR.model.susceptibility import LEAST_VARIANCE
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
    infectiousness: Floats | None
    """Today's multipliers, if cases differ in them."""


class Agents(Simulation):
    """All scenarios of a stack have the same population."""

    on_nodes = False
    per_row = (*Batch.per_row, "_streams", "risk", "_susceptibility", "_usual", "_stage", "_immune_on", "_tiebreak")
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
        self._distributions = [stack.scenarios[at].risk for at in range(len(stack))]
        self.risk = self._streams.each(
            lambda generator, at, rows: self._distributions[at].draw(generator, (len(rows), people))
        )
        self._susceptibility: Floats | None = None
        if stack.susceptibility_varies:
            variances = [stack.scenarios[at].susceptibility_variance for at in range(len(stack))]
            variance = np.maximum(variances, LEAST_VARIANCE)[which, None]
            self._susceptibility = self._streams.gamma(np.broadcast_to(1 / variance, self.risk.shape)) * variance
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
            [np.searchsorted(row[:-1], u * row[-1], "right") for row, u in zip(edges, uniform, strict=True)]
        )

    def _in_stages(self) -> tuple[Flags, Flags]:
        """Who is latent, and who is infectious."""
        stack, stage = self.timeline.stack, self._stage
        past_latent = stage > stack.latent_stages
        return (stage > 0) & ~past_latent, past_latent & (stage <= stack.latent_stages + stack.infectious_stages)

    def _count(self) -> None:
        self.latent, self.infectious = (np.count_nonzero(among, axis=1) for among in self._in_stages())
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
        infectiousness = self._infectiousness(infectious)
        sources = self.infectious if infectiousness is None else infectiousness.sum(axis=1)
        visitors = np.zeros(hazards.hotspot.shape)
        np.add.at(visitors, (rows, place[rows, agents]), 1 if infectiousness is None else infectiousness[rows, agents])
        in_community = susceptible & self._catches(hazards.community_hazard(sources)[:, None])
        at_hotspot = susceptible & (place != AT_HOME) & self._catches(hazards.hotspot * visitors, place) & ~in_community

        # 3. The infected may leave their stage, and today's cases enter the first.
        moves = in_community | at_hotspot
        infections = np.count_nonzero(moves, axis=1)
        for among, leaving in ((latent, stack.leaving_latent), (infectious, stack.leaving_infectious)):
            moves |= among if (leaving == 1).all() else among & self._happens(leaving[which, None])
        becoming_infectious = moves & (self._stage == stack.latent_stages)
        self._stage = self._stage + moves

        imports = 0 if hazards.imports is None else hazards.imports
        imported = imports / (imports + hazards.community * sources + TINY)
        self.encounters = Encounters(
            infectious, place, in_community, at_hotspot, becoming_infectious, imported, infectiousness
        )

        # 4. At night, those who were immune this morning may turn susceptible, and then habits may change.
        if stack.waning is not None:
            self._wane(~(susceptible | latent | infectious) & self._happens(stack.waning[which, None]))
        if stack.changing_habit is not None:
            self._change_habits(self._happens(stack.changing_habit[which, None]))

        onsets = np.count_nonzero(becoming_infectious, axis=1)
        before_recoveries = self.infectious + onsets
        self._count()
        by_hotspot = np.count_nonzero(at_hotspot, axis=1) if by_place else None
        return Day(infections, onsets, before_recoveries - self.infectious, by_hotspot)

    def _infectiousness(self, infectious: Flags) -> Floats | None:
        """A fresh Gamma multiplier with mean 1 for each infectious agent, and 0 for the others."""
        if (shape := self.timeline.stack.infectiousness_shape) is None:
            return None
        multipliers = np.zeros(self.risk.shape)
        multipliers[infectious] = self._streams.for_some(
            infectious, lambda generator, at, count: generator.gamma(shape[at], 1 / shape[at], count)
        )
        return multipliers

    def _catches(self, hazard: Floats, place: Counts | None = None) -> Flags:
        """Who would be infected by the hazard of their place, which their susceptibility multiplies."""

        def met(by_place: Floats) -> Floats:
            return by_place if place is None or by_place.shape[1] == 1 else np.take_along_axis(by_place, place, axis=1)

        if self._susceptibility is None:
            return self._happens(met(-np.expm1(-hazard)))
        return self._happens(infection_chance(met(hazard), self._susceptibility))

    def _wane(self, waning: Flags) -> None:
        """Turn these immune agents susceptible."""
        unprotected = np.count_nonzero(waning & (self._stage == _IMMUNE), axis=1)
        self.immunized = self.immunized - unprotected
        self.waned = self.waned + np.count_nonzero(waning, axis=1) - unprotected
        self._stage = np.where(waning, np.int16(_SUSCEPTIBLE), self._stage)

    def _change_habits(self, restless: Flags) -> None:
        """Draw a new risk for those of these agents who are not infected."""
        latent, infectious = self._in_stages()
        changing = restless & ~(latent | infectious)
        self.risk[changing] = self._streams.for_some(
            changing, lambda generator, at, count: self._distributions[at].draw(generator, (count,))
        )

    def _go_out(self, rates: Rates) -> Counts:
        """Each agent's hot spot today, or AT_HOME."""
        goes_out = self._happens(self.risk * rates.attendance[:, None])
        if rates.hotspot.shape[1] == 1:
            return np.add(goes_out, AT_HOME, dtype=np.int8)
        usual = np.zeros(self.risk.shape, dtype=np.int64) if self._usual is None else self._usual
        stay, roam = (np.take_along_axis(by_home, usual, axis=1) for by_home in (rates.routes.stay, rates.routes.roam))
        mood = self._streams.uniform(self.risk.shape)
        elsewhere = self._choose(rates.routes.destination)
        return np.select([goes_out & (mood < stay), goes_out & (mood < stay + roam)], [usual, elsewhere], AT_HOME)

    def _chance_of_dose(self, campaign: int) -> Floats:
        """Each agent's v(ρ)."""
        stack, which = self.timeline.stack, self.timeline.which
        chance = np.zeros(self.risk.shape)
        for at in np.unique(which).tolist():
            vaccination = stack.scenarios[at].campaigns[campaign]
            chance[which == at] = chance_of_dose(self._distributions[at], vaccination, self.risk[which == at])
        return chance

    def _plan_doses(self) -> None:
        """Draw whom each new campaign chooses, whose dose would work, and on which day."""
        stack, which = self.timeline.stack, self.timeline.which
        if stack.renews:  # nobody is chosen once and for all
            return
        for campaign in range(len(self._immune_on), len(stack.campaigns)):
            chance = self._chance_of_dose(campaign)
            ranked = np.zeros(len(which), dtype=bool)
            for at in np.unique(which).tolist():
                target = stack.scenarios[at].campaigns[campaign].target
                ranked[which == at] = self._distributions[at].continuous and target == "highest_risk"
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
            self._immunize((immune_on == today) & (today >= 0))
        timeline, campaigns = self.timeline, len(self.timeline.stack.campaigns)
        if campaigns and timeline.stack.renews:
            # Drawn every day, so that a scenario's stream does not depend on the roll-outs of others in the batch.
            luck = self._streams.uniform(self.risk.shape)
            if timeline.rolling_out().any():
                chosen = np.stack([self._chance_of_dose(campaign) for campaign in range(campaigns)], axis=1)
                self._immunize(luck >= timeline.spared(chosen, by_row=True))

    def _immunize(self, dosed: Flags) -> None:
        protected = dosed & (self._stage == _SUSCEPTIBLE)
        self._stage = np.where(protected, np.int16(_IMMUNE), self._stage)
        self.immunized = self.immunized + np.count_nonzero(protected, axis=1)
        self._count()

    def risks(self) -> Risks:
        homes = self.timeline.stack.homes.shape[1]
        cell = homes * np.arange(len(self))[:, None] + (
            np.zeros_like(self._stage) if self._usual is None else self._usual
        )

        def total(values: Floats) -> Floats:
            return np.bincount(cell.ravel(), values.ravel(), homes * len(self)).reshape(-1, homes).astype(float)

        susceptible = [self.risk**order * (self._stage == _SUSCEPTIBLE) for order in range(3)]
        weighted = None
        if self._susceptibility is not None:
            weighted = np.stack([total(self._susceptibility * powers) for powers in susceptible], axis=2)
        return Risks(total(susceptible[1]), total(susceptible[2]), total(self.risk * self._in_stages()[1]), weighted)
