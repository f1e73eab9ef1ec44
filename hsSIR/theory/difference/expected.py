"""The difference model: the agent-based model with expected values in place of draws, and its limit for large N."""

import numpy as np

from hsSIR.arrays import Counts, Floats
from hsSIR.stepping.batch import Batch, Day, Risks
from hsSIR.stepping.rates import Rates, infection_chance
from hsSIR.stepping.stack import Stack
from hsSIR.stepping.timeline import Timeline


class Expected(Batch):
    """`people` are the susceptibles by row, home and node.

    `sick` is by row and stage: the number of people in that stage, followed by their total risk at each home.
    """

    per_row = (*Batch.per_row, "people", "risk", "_risk_squared", "sick", "cases", "_leaving", "_totals", "_visits")

    def __init__(self, stack: Stack, which: Counts | None = None) -> None:
        which = np.arange(len(stack)) if which is None else which
        self.timeline = Timeline(stack, which)
        self.risk, self._risk_squared = stack.nodes[which], stack.nodes[which] ** 2
        self.cases = stack.initial_infected[which].astype(float)
        by_home = (stack.population[which] - self.cases)[:, None] * stack.homes[which]
        self.people = by_home[:, :, None] * stack.weights[which, None, :]
        leaving = [stack.leaving_latent] * stack.latent_stages + [stack.leaving_infectious] * stack.infectious_stages
        self._leaving = np.array(leaving).T[which, :, None]
        self.sick = np.zeros((len(which), len(leaving), 1 + by_home.shape[1]))
        risks = stack.risk_mean[which, None] * stack.homes[which]
        self.sick[:, stack.latent_stages] = self.cases[:, None] * np.hstack([np.ones((len(which), 1)), risks])
        self._count()

    def _count(self) -> None:
        first = self.timeline.stack.latent_stages
        infectious = np.einsum("rsk->rk", self.sick[:, first:])
        self.infectious, self._visits = infectious[:, 0], infectious[:, 1:]
        self.latent = np.einsum("rs->r", self.sick[:, :first, 0]) if first else 0
        self._totals = [
            np.einsum("rhn->rh", self.people),
            np.einsum("rhn,rn->rh", self.people, self.risk),
            np.einsum("rhn,rn->rh", self.people, self._risk_squared),
        ]
        self.susceptible = np.einsum("rh->r", self._totals[0])

    def hotspot_chances(self, hazards: Rates) -> Floats:
        """Today's q_v."""
        return infection_chance(hazards.hotspot, hazards.visitors(self._visits))

    def _spread(self, by_place: bool) -> Day:
        """A share u + (1 − u) q ρ of S(ρ) is infected, and a share of each stage moves on."""
        _, s1, s2 = self._totals
        hazards = self.hazards()
        community = hazards.community_chance(self.infectious)[:, None]
        slope = (1 - community) * hazards.exposure(self.hotspot_chances(hazards))
        at_hotspot = np.einsum("rh,rh->r", slope, s1)
        infections = community[:, 0] * self.susceptible + at_hotspot
        self.people = self.people * ((1 - community)[:, :, None] - slope[:, :, None] * self.risk[:, None, :])

        moving = self._leaving * self.sick
        self.sick = self.sick - moving
        self.sick[:, 1:] += moving[:, :-1]
        self.sick[:, 0, 0] += infections
        self.sick[:, 0, 1:] += community * s1 + slope * s2
        self.cases = self.cases + infections
        self._count()
        first = self.timeline.stack.latent_stages
        return Day(infections, moving[:, first - 1, 0] if first else infections, moving[:, -1, 0], at_hotspot)

    def _give_doses(self) -> None:
        if (chance := self.timeline.immunizing()) is None:
            return
        self.immunized = self.immunized + np.einsum("rhn,rn->rh", self.people, chance).sum(axis=1)
        self.people = self.people * (1 - chance[:, None, :])
        self._count()

    def cases_so_far(self) -> Floats:
        return self.cases

    def risks(self) -> Risks:
        return Risks(self._totals[1], self._totals[2], self._visits)
