"""The difference model: the agent-based model with expected values in place of draws, and its limit for large N."""

from typing import ClassVar

import numpy as np

from hsSIR.arrays import Counts, Floats
from hsSIR.stepping.batch import Batch, Day, Risks
from hsSIR.stepping.rates import infection_chance
from hsSIR.stepping.rows import PerRow
from hsSIR.stepping.stack import Stack
from hsSIR.stepping.timeline import Timeline
from hsSIR.theory.final_size import Kinds


class Returning(PerRow):
    """Where immunity wanes, those who will be susceptible again, by row, home and kind."""

    per_row = ("sick", "recovered", "protected")

    def __init__(self, sick: Floats) -> None:
        self.sick = sick
        """These have their stage as well, after the row."""
        self.recovered, self.protected = np.zeros((2, *sick[:, 0].shape))

    def pass_day(self, infected: Floats, leaving: Floats, waning: Floats) -> Floats:
        """Return those of this morning's immune who turn susceptible. Today's recoveries take their place."""
        self.sick, moving = _moved_on(self.sick, leaving[..., None])
        self.sick[:, 0] += infected
        returned = waning * (self.recovered + self.protected)
        self.recovered = (1 - waning) * self.recovered + moving[:, -1]
        self.protected = (1 - waning) * self.protected
        return returned


class Expected(Batch):
    """`people` are the susceptibles by row, home and kind.

    `sick` is by row and stage: the number of people in that stage, followed by their total risk at each home. That is
    all that matters of them, unless they are `Returning`.
    """

    per_row: ClassVar[tuple[str, ...]] = (
        *Batch.per_row,
        *("kinds", "people", "sick", "cases", "_risk_squared", "_leaving", "_totals", "_visits", "_returning"),
    )

    def __init__(self, stack: Stack, which: Counts | None = None) -> None:
        which = np.arange(len(stack)) if which is None else which
        self.timeline = Timeline(stack, which)
        self.kinds = Kinds.of(stack, which)
        self._risk_squared = self.kinds.risk**2
        self.cases = stack.initial_infected[which].astype(float)
        by_home = (stack.population[which] - self.cases)[:, None] * stack.homes[which]
        self.people = by_home[:, :, None] * self.kinds.share[:, None, :]
        leaving = [stack.leaving_latent] * stack.latent_stages + [stack.leaving_infectious] * stack.infectious_stages
        self._leaving = np.array(leaving).T[which, :, None]
        self.sick = np.zeros((len(which), len(leaving), 1 + by_home.shape[1]))
        risks = stack.risk_mean[which, None] * stack.homes[which]
        self.sick[:, stack.latent_stages] = self.cases[:, None] * np.hstack([np.ones((len(which), 1)), risks])
        self._returning: Returning | None = None
        if stack.waning is not None:
            sick = np.zeros((len(which), len(leaving), *self.people.shape[1:]))
            first_cases = self.cases[:, None] * stack.homes[which]
            sick[:, stack.latent_stages] = first_cases[:, :, None] * self.kinds.share[:, None, :]
            self._returning = Returning(sick)
        self._count()

    def _count(self) -> None:
        first = self.timeline.stack.latent_stages
        infectious = np.einsum("rsk->rk", self.sick[:, first:])
        self.infectious, self._visits = infectious[:, 0], infectious[:, 1:]
        self.latent = np.einsum("rs->r", self.sick[:, :first, 0]) if first else 0
        self._totals = [
            np.einsum("rhn->rh", self.people),
            np.einsum("rhn,rn->rh", self.people, self.kinds.risk),
            np.einsum("rhn,rn->rh", self.people, self._risk_squared),
        ]
        self.susceptible = np.einsum("rh->r", self._totals[0])

    def _spread(self, by_place: bool) -> Day:
        """Some of the susceptibles are infected, a share of each stage moves on, and then comes the night."""
        stack = self.timeline.stack
        by_kind = stack.susceptibility_varies or stack.waning is not None
        infections, risks, at_hotspot = self._infect_by_kind() if by_kind else self._infect()
        self.sick, moving = _moved_on(self.sick, self._leaving)
        self.sick[:, 0, 0] += infections
        self.sick[:, 0, 1:] += risks
        self.cases = self.cases + infections
        if stack.changing_habit is not None:
            self._change_habits(stack.changing_habit[self.timeline.which])
        self._count()
        first = stack.latent_stages
        return Day(infections, moving[:, first - 1, 0] if first else infections, moving[:, -1, 0], at_hotspot)

    def _infect(self) -> tuple[Floats, Floats, Floats]:
        """Infect a share u + (1 − u) q ρ of S(ρ). Returns the cases, their risk by home, and those at hot spots."""
        _, s1, s2 = self._totals
        hazards = self.hazards()
        community = hazards.community_chance(self.infectious)[:, None]
        slope = (1 - community) * hazards.exposure(infection_chance(hazards.hotspot, hazards.visitors(self._visits)))
        at_hotspot = np.einsum("rh,rh->r", slope, s1)
        self.people = self.people * ((1 - community)[:, :, None] - slope[:, :, None] * self.kinds.risk[:, None, :])
        return community[:, 0] * self.susceptible + at_hotspot, community * s1 + slope * s2, at_hotspot

    def _infect_by_kind(self) -> tuple[Floats, Floats, Floats]:
        """`_infect` with a u and a q for each level of susceptibility, followed by any waning."""
        stack, which, hazards = self.timeline.stack, self.timeline.which, self.hazards()
        chance, exposure = hazards.chances_by_level(
            self.infectious, hazards.visitors(self._visits), stack.levels[which]
        )
        people = stack.by_level(self.people)
        in_community = people * chance[:, None, :, None]
        at_hotspot = (people - in_community) * exposure[..., None] * stack.nodes[which, None, None]
        infected = (in_community + at_hotspot).reshape(self.people.shape)
        self.people = np.maximum(self.people - infected, 0)
        if self._returning and stack.waning is not None:
            self.people += self._returning.pass_day(infected, self._leaving, stack.waning[which, None, None])
            self.immunized = (1 - stack.waning[which]) * self.immunized
        risks = np.einsum("rhn,rn->rh", infected, self.kinds.risk)
        return np.einsum("rhn->r", infected), risks, np.einsum("rhln->r", at_hotspot)

    def _change_habits(self, chance: Floats) -> None:
        """With this chance, each susceptible or immune person draws a new risk, and keeps their σ and their home."""
        stack = self.timeline.stack
        chance, weights = chance[:, None, None, None], stack.weights[self.timeline.which, None, None]

        def changed(people: Floats) -> Floats:
            by_level = stack.by_level(people)
            redrawn = chance * by_level.sum(axis=3, keepdims=True) * weights
            return ((1 - chance) * by_level + redrawn).reshape(people.shape)

        self.people = changed(self.people)
        if immune := self._returning:
            immune.recovered, immune.protected = changed(immune.recovered), changed(immune.protected)

    def _give_doses(self) -> None:
        if (chance := self.timeline.immunizing()) is None:
            return
        chance = self.timeline.stack.for_each_kind(chance)
        self.immunized = self.immunized + np.einsum("rhn,rn->rh", self.people, chance).sum(axis=1)
        if self._returning:
            self._returning.protected += self.people * chance[:, None, :]
        self.people = self.people * (1 - chance[:, None, :])
        self._count()

    def rescale(self, on_infected: Floats, on_susceptible: Floats) -> None:
        """Multiply each row's infected and susceptibles. Those who are added to the infected count as cases."""
        self.cases = self.cases + (on_infected - 1) * (self.infectious + self.latent)
        self.sick, self.people = self.sick * on_infected[:, None, None], self.people * on_susceptible[:, None, None]
        if self._returning:
            self._returning.sick *= on_infected[:, None, None, None]
        self._count()

    def infections_by_hotspot(self) -> Floats:
        """By row and hot spot, today's infections there that the community would not have caused anyway."""
        stack, which, hazards = self.timeline.stack, self.timeline.which, self.hazards()
        risks = np.einsum("rhln,rn->lrh", stack.by_level(self.people), stack.nodes[which])
        levels = stack.levels[which].T[:, :, None]
        escaping = np.exp(-levels * hazards.community_hazard(self.infectious)[:, None])
        chances = infection_chance(hazards.hotspot * hazards.visitors(self._visits), levels)
        return np.sum(escaping * hazards.visitors(risks) * chances, axis=0)

    def cases_so_far(self) -> Floats:
        return self.cases

    def risks(self) -> Risks:
        weighted = self.kinds.weighted_moments(self.people) if self.timeline.stack.susceptibility_varies else None
        return Risks(self._totals[1], self._totals[2], self._visits, weighted)


def _moved_on(sick: Floats, leaving: Floats) -> tuple[Floats, Floats]:
    """People by row and stage after a day, and those who left each stage."""
    moving = leaving * sick
    sick = sick - moving
    sick[:, 1:] += moving[:, :-1]
    return sick, moving
