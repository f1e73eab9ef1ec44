"""The integro-differential model in its exact four-variable form, for a batch of scenarios of one kind.

S(ρ, t) = S(ρ, 0) e^{−A − ρB}, with A′ = βc I₀ and B′ = βh I₁. The state is (A, B, ln I₀, ρ_I): the logarithm and the
ratio ρ_I = I₁/I₀ stay accurate when the infectious are one in a billion.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hsSIR.arrays import TINY, Columns, Counts, Flags, Floats
from hsSIR.model.quadrature import Rule
from hsSIR.model.scenario import Scenario
from hsSIR.model.transmission import Rates, complete_curve, rates_in_force
from hsSIR.theory.extrapolation import advance


@dataclass(frozen=True)
class Equations:
    """Arrays have a column per epidemic. `active` says in which the intervention is in force."""

    scenario: Scenario
    rule: Rule
    betas: Floats
    active: Flags

    def of(self, epidemics: Counts, active: Flags) -> "Equations":
        """The equations of some of the epidemics."""
        return replace(self, betas=self.betas[:, epidemics], active=active)

    @property
    def start(self) -> Floats:
        state = [0, 0, np.log(self.scenario.initial_infected), self.scenario.risk.mean]
        return np.outer(state, np.ones(len(self.active)))

    @cached_property
    def _initial_moments(self) -> Floats:
        people = self.scenario.population - self.scenario.initial_infected
        return people * self.rule.weights * self.rule.nodes ** np.arange(3)[:, None]

    def susceptible(self, state: Floats) -> Floats:
        """People at each node."""
        return self._initial_moments[0][:, None] * np.exp(-state[0] - self.rule.nodes[:, None] * state[1])

    def infected(self, state: Floats) -> Floats:
        """Everyone who is or was infectious."""
        cases: Floats = self._initial_moments[0] @ -np.expm1(-state[0] - self.rule.nodes[:, None] * state[1])
        return self.scenario.initial_infected + cases

    def moments(self, state: Floats) -> Floats:
        """S₀, S₁ and S₂."""
        escapes = np.exp(-self.rule.nodes[:, None] * state[1].ravel())
        return (self._initial_moments @ escapes).reshape(3, *state.shape[1:]) * np.exp(-state[0])

    def rates(self, infectious: Floats) -> tuple[Floats, Floats]:
        """βc and βh x², where x is the factor on visits."""
        rates = rates_in_force(self.scenario, Rates(self.betas[0], self.betas[1]), self.active, infectious)
        return rates.beta_community, rates.beta_hotspot * rates.attendance**2

    def slope(self, state: Floats) -> Floats:
        infectious, risk = np.exp(state[2]), state[3]
        s0, s1, s2 = self.moments(state)
        community, hotspot = self.rates(infectious)
        hotspot = hotspot * risk
        births = community * s0 + hotspot * s1
        return np.array(
            [
                community * infectious,
                hotspot * infectious,
                births - 1 / self.scenario.infectious_days,
                community * s1 + hotspot * s2 - risk * births,
            ]
        )

    def after(self, state: Floats, step: Floats) -> tuple[Floats, Floats]:
        """The state a step later, and its error."""
        s0, s1, s2 = self.moments(state)
        community, hotspot = self.rates(np.exp(state[2]))
        damping = np.zeros_like(state)
        damping[3] = np.maximum(community * s0 + hotspot * (2 * state[3] * s1 - s2), 0)
        return advance(self.slope, state, damping, step)

    def re(self, state: Floats) -> Floats:
        """Re = D S₀ (βc + βh ρ_S ρ_I)."""
        s0, s1, _ = self.moments(state)
        community, hotspot = self.rates(np.exp(state[2]))
        return self.scenario.infectious_days * (community * s0 + hotspot * state[3] * s1)

    def re_slope(self, state: Floats) -> Floats:
        """dRe/dt, by a complex step along the flow, which is exact to rounding."""
        return self.re(state + 1e-20j * self.slope(state)).imag * 1e20

    def curve(self, time: Floats, state: Floats) -> Columns:
        infectious, risk = np.exp(state[2]), state[3]
        s0, s1, _ = self.moments(state)
        community, hotspot = self.rates(infectious)
        nodes = self.rule.nodes[:, None]
        shares = self.rule.weights[:, None] * np.exp(-(nodes - nodes[0]) * state[1])
        shares /= shares.sum(axis=0) + TINY
        mean = (shares * nodes).sum(axis=0)
        measured = {
            "time": time,
            "susceptible": s0,
            "infectious": infectious,
            "incidence_community": community * s0 * infectious,
            "incidence_hotspot": hotspot * s1 * risk * infectious,
            "effective_beta": community + hotspot * mean * risk,
            "risk_mean_susceptible": mean,
            "risk_mean_infectious": risk,
            "risk_variance_susceptible": (shares * (nodes - mean) ** 2).sum(axis=0),
        }
        return complete_curve(self.scenario, measured)
