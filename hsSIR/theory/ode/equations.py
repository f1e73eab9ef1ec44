"""The integro-differential model in its exact closed form, for any number of stages and hot spots.

S(ρ, σ, h, t) = S(ρ, σ, h, 0) e^{−σ(A + ρ B_h)}, with A′ = βc I₀ and B_h′ = Σ_v P(h, v) β_v K_v. The state is A, each
B_h, the logarithm of the number infected, and for each stage its share of them and of their total risk at each home.
The logarithm and the shares stay accurate when the infected are one in a billion. Under settling, the time comes last.
"""

import math

import numpy as np

from hsSIR.arrays import Columns, Floats
from hsSIR.model.growth import Contacts
from hsSIR.stepping.batch import Risks
from hsSIR.stepping.curves import CURVE_COLUMNS, describe_risks
from hsSIR.stepping.rates import Rates
from hsSIR.stepping.timeline import Timeline
from hsSIR.theory.final_size import Kinds

_NOBODY = 1e-12
"""Stands in for no first cases, which has no logarithm."""


class Equations:
    """The equations of one scenario, from the timeline's day to its next event."""

    def __init__(self, timeline: Timeline) -> None:
        self.timeline = timeline
        self.stack = stack = timeline.stack
        self._imports = float(stack.imports[0] * timeline.importing()[0])
        self.betas = betas = timeline.under_measures()
        self._protection, self.immunized = timeline.protection()[0], 0.0
        self.kinds, self.homes = Kinds.of(stack), stack.homes.shape[1]
        self._risk, self._level = self.kinds.risk[0], self.kinds.level[0]
        susceptible = stack.population[0] - stack.initial_infected[0]
        spared = stack.for_each_kind(self.spared(stack.chosen[0]))
        self.unexposed = susceptible * np.outer(stack.homes[0], self.kinds.share[0] * spared)
        self._powers = self._level[:, None] * self._risk[:, None] ** np.arange(3)
        """σ, σρ and σρ² by kind."""
        latent, infectious = stack.scenarios[0].course.continuous
        self.latent_stages = latent.stages
        self.leaving = np.repeat([latent.leaving, infectious.leaving], [latent.stages, infectious.stages])
        self.chain = np.diag(-self.leaving) + np.diag(self.leaving[:-1], -1)
        """The rates at which people move between stages."""
        self._is_infectious = 1.0 * (np.arange(len(self.leaving)) >= latent.stages)
        self._community, self._caution = float(betas.community[0]), float(stack.caution[0])
        self._one_home = float(betas.exposure(betas.hotspot * betas.visitors(np.ones((1, self.homes))))[0, 0])
        self._exponents = -self._powers[:, :2].T.copy()
        self._unexposed_moments = self.unexposed[0, :, None] * self._powers
        self._leaving_twice = np.repeat(self.leaving, 2).tolist()
        self._shares = slice(2 + self.homes, 2 + self.homes + len(self.leaving) * (1 + self.homes))
        self._clock = [1.0] * stack.settles
        """The slope of the time, if that is in the state."""
        self._most_infected = math.log(stack.population[0]) + 5

    def spared(self, chosen: Floats) -> Floats:
        """The share that no dose has made immune, for chances of a dose by campaign and risk."""
        return (1 - self._protection[:, None] * chosen).prod(axis=0)

    @property
    def start(self) -> Floats:
        shares = np.zeros((len(self.leaving), 1 + self.homes))
        shares[self.latent_stages] = [1, *(self.stack.risk_mean[0] * self.stack.homes[0])]
        log_infected = math.log(self.stack.initial_infected[0] or _NOBODY)
        return np.concatenate([np.zeros(1 + self.homes), [log_infected], shares.ravel(), np.zeros(len(self._clock))])

    @property
    def floor(self) -> Floats:
        """The size below which each variable has no effect."""
        shares = np.tile([1, *(self.stack.risk_mean[0] * self.stack.homes[0] + 1e-20)], len(self.leaving)) / 100
        return np.concatenate([np.full(1 + self.homes, 1 / self.stack.population[0]), [1], shares, self._clock])

    def slope(self, time: float, state: Floats) -> Floats:
        """The state's derivative. All that is proportional to the number infected is worked out per infected person."""
        settled = float(self.timeline.settled(time)[0]) if self._clock else 1.0
        imported = self._imports and self._imports * math.exp(min(-state[1 + self.homes], 200))
        if self.homes == 1:
            return self._slope_with_one_home(state, settled, imported)
        homes = self.homes
        infected = math.exp(min(state[1 + homes], self._most_infected))
        shares = state[self._shares].reshape(-1, 1 + homes)
        infectious = self._is_infectious @ shares
        community = settled * self._community * infectious[0] + imported
        hotspot = settled * self.betas.exposure(self.betas.hotspot * self.betas.visitors(infectious[None, 1:]))[0]
        if self._caution:
            hotspot = hotspot * np.exp(-2 * self._caution * infected * infectious[0])
        susceptible = self.unexposed * np.exp(-self._level * (state[0] + state[1 : 1 + homes, None] * self._risk))
        cases = (susceptible * (community + hotspot[:, None] * self._risk)) @ self._powers

        change = self.chain @ shares
        change[0, 0] += sum(cases[:, 0].tolist())
        change[0, 1:] += cases[:, 1]
        growth = sum(change[:, 0].tolist()) / sum(shares[:, 0].tolist())
        slope = np.ones_like(state)
        slope[0], slope[1 : 1 + homes], slope[1 + homes] = infected * community, infected * hotspot, growth
        slope[self._shares] = (change - growth * shares).ravel()
        return slope

    def _slope_with_one_home(self, state: Floats, settled: float, imported: float) -> Floats:
        """`slope` in plain numbers, which saves a third of a sweep: on arrays this short, NumPy is all overhead."""
        values = state.tolist()
        log_infected, shares = values[2], values[self._shares]
        infected, first = math.exp(min(log_infected, self._most_infected)), 2 * self.latent_stages
        people, risk = sum(shares[first::2]), sum(shares[first + 1 :: 2])
        community = settled * self._community * people + imported
        hotspot = settled * self._one_home * risk * math.exp(-2 * self._caution * max(infected * people, 0))
        s0, s1, s2 = np.exp(state[:2].dot(self._exponents)).dot(self._unexposed_moments).tolist()
        leaving = [rate * share for rate, share in zip(self._leaving_twice, shares, strict=True)]
        entering = [community * s0 + hotspot * s1, community * s1 + hotspot * s2, *leaving]
        growth = (entering[0] - leaving[-2]) / sum(shares[::2])
        change = [entering[at] - leaving[at] - growth * share for at, share in enumerate(shares)]
        return np.array([infected * community, infected * hotspot, growth, *change, *self._clock])

    # The rest take states one to a row.

    def log_infected(self, states: Floats) -> Floats:
        return states[:, 1 + self.homes]

    def shares(self, states: Floats) -> Floats:
        """By row and stage: the share of the infected, followed by their total risk at each home per infected."""
        return states[:, self._shares].reshape(len(states), -1, 1 + self.homes)

    def infectious(self, states: Floats) -> Floats:
        return np.exp(self.log_infected(states)) * self.shares(states)[:, self.latent_stages :, 0].sum(axis=1)

    def exposure(self, states: Floats, risk: Floats) -> Floats:
        """A + ρ B, by row, home and risk."""
        return states[:, :1, None] + states[:, 1 : 1 + self.homes, None] * risk

    def susceptible(self, states: Floats) -> Floats:
        """The susceptibles by row, home and kind."""
        return self.unexposed * np.exp(-self._level * self.exposure(states, self._risk))

    def cases_between(self, before: Floats, after: Floats) -> float:
        """The infections from one single state to another."""
        return float(
            np.sum(self.susceptible(before) * -np.expm1(-self._level * self.exposure(after - before, self._risk)))
        )

    def moments(self, states: Floats) -> Floats:
        """The susceptibles' Σ σ, Σ σρ and Σ σρ², by row and home."""
        return self.susceptible(states) @ self._powers

    def _settled(self, states: Floats) -> Rates:
        return self.betas.scaled(self.timeline.settled(states[:, -1])) if self._clock else self.betas

    def contacts(self, state: Floats) -> Contacts:
        """What one whole infection does at a single state, once caution has worn off."""
        return self._settled(state).contacts(self.stack.infectious_days)

    def _rates(self, states: Floats) -> Rates:
        betas = self._settled(states)
        return betas._replace(attendance=betas.attendance * np.exp(-self._caution * self.infectious(states)))

    def forces(self, states: Floats, *, imports: bool = True) -> tuple[Floats, Floats]:
        """A′ and each B_h′, per infected person."""
        infectious = self.shares(states)[:, self.latent_stages :].sum(axis=1)
        betas = self._rates(states)
        community = betas.community * infectious[:, 0]
        if imports and self._imports:
            community = community + self._imports * np.exp(-self.log_infected(states))
        return community, betas.exposure(betas.hotspot * betas.visitors(infectious[:, 1:]))

    def _incidence(self, states: Floats, *, imports: bool = True) -> tuple[Floats, Floats]:
        """The incidence in the community and that at the hot spots, per infected person."""
        (community, hotspot), moments = self.forces(states, imports=imports), self.moments(states)
        return community * moments[..., 0].sum(axis=1), (hotspot * moments[..., 1]).sum(axis=1)

    def _onsets(self, states: Floats) -> Floats:
        last = self.latent_stages - 1
        return self.leaving[last] * self.shares(states)[:, last, 0] if last >= 0 else np.add(*self._incidence(states))

    def rise(self, states: Floats) -> Floats:
        """A number with the sign of dI/dt."""
        return self._onsets(states) - self.leaving[-1] * self.shares(states)[:, -1, 0]

    def re(self, states: Floats) -> Floats:
        """D times the incidence per infectious person, imports aside."""
        infectious = self.shares(states)[:, self.latent_stages :, 0].sum(axis=1)
        return self.stack.infectious_days[0] * np.add(*self._incidence(states, imports=False)) / infectious

    def curve(self, time: Floats, states: Floats) -> Columns:
        infected = np.exp(self.log_infected(states))
        shares = self.shares(states)
        moments = self.susceptible(states) @ self._risk[:, None] ** np.arange(3)
        susceptible = moments[..., 0].sum(axis=1)
        infectious = shares[:, self.latent_stages :].sum(axis=1)
        community, hotspot = self._incidence(states)
        weighted = self.moments(states) if self.stack.susceptibility_varies else None
        risks = Risks(moments[..., 1], moments[..., 2], infectious[:, 1:], weighted)
        columns = describe_risks(
            self._rates(states), self.stack.infectious_days[0], susceptible, infectious[:, 0], risks
        )
        columns |= {
            "time": time,
            "susceptible": susceptible,
            "latent": infected * shares[:, : self.latent_stages, 0].sum(axis=1).clip(min=0),
            "infectious": infected * infectious[:, 0],
            "immunized": np.full(len(time), self.immunized),
            "incidence": infected * (community + hotspot),
            "incidence_community": infected * community,
            "incidence_hotspot": infected * hotspot,
            "onsets": infected * self._onsets(states).clip(min=0),
        }
        others = susceptible + columns["latent"] + columns["infectious"] + self.immunized
        columns["recovered"] = np.maximum(self.stack.population[0] - others, 0)
        return {name: columns[name].astype(float) for name in CURVE_COLUMNS}
