"""The people of the counts engine, held in no more detail than the process requires.

Each day a susceptible of risk ρ is infected with chance u + (1 − u) q ρ, where u is `community_chance` and q is
`hotspot_chance`.
"""

from typing import Protocol

import numpy as np

from hsSIR.arrays import TINY, Counts, Floats, add_rows
from hsSIR.model.quadrature import Rule
from hsSIR.model.scenario import Scenario
from hsSIR.simulation.streams import Streams


class People(Protocol):
    """The populations of a batch of replicates."""

    susceptible: Counts
    infectious: Counts

    def visitors(self, attendance: Floats | float) -> Counts:
        """How many of the infectious are at the hot spot today."""

    def pass_day(self, community_chance: Floats, hotspot_chance: Floats) -> None:
        """Draw today's infections and recoveries."""

    def risks(self, rows: Counts) -> tuple[Floats, Floats, Floats]:
        """In some replicates: the mean and variance of the susceptibles' risk, and the mean of the infectious."""

    def keep(self, live: Counts) -> None:
        """Forget all replicates but these."""


class OneDayPeople:
    """For a single infectious day: two draws a day.

    Given the hot spot's history q_1, q_2, …, the risks of the susceptible are independent, with density
    ∝ f(ρ) Π(1 − q_s ρ). A case visits or not just once, so only the mean risk of cases matters. That takes the
    density's moments m_0, m_1 and m_2, and each day turns m_k into m_k − q m_(k+1). The nodes end that chain at m_2.
    """

    def __init__(self, scenario: Scenario, rule: Rule, streams: Streams, replicates: int) -> None:
        self._streams = streams
        self.susceptible = np.full(replicates, scenario.population - scenario.initial_infected)
        self.infectious = np.full(replicates, scenario.initial_infected)
        self._nodes = rule.nodes[:, None]
        self._m0, self._m1 = np.ones(replicates), np.full(replicates, scenario.risk.mean)
        self._m2_by_node = np.repeat(rule.weights[:, None] * self._nodes**2, replicates, axis=1)
        self._case_risk = self._m1.copy()

    def visitors(self, attendance: Floats | float) -> Counts:
        return self._streams.binomial(self.infectious, self._case_risk * attendance)

    def pass_day(self, community_chance: Floats, hotspot_chance: Floats) -> None:
        m0, m1, m2 = self._m0, self._m1, add_rows(self._m2_by_node)
        slope = (1 - community_chance) * hotspot_chance
        infected = community_chance * m0 + slope * m1
        self.infectious = self._streams.binomial(self.susceptible, _chance(infected, m0))
        self.susceptible = self.susceptible - self.infectious
        self._case_risk = _chance(community_chance * m1 + slope * m2, infected)
        m0 -= hotspot_chance * m1
        m1 -= hotspot_chance * m2
        for node, m2_here in zip(self._nodes, self._m2_by_node, strict=True):
            m2_here *= 1 - node * hotspot_chance

    def risks(self, rows: Counts) -> tuple[Floats, Floats, Floats]:
        mean = _chance(self._m1[rows], self._m0[rows])
        return mean, _chance(add_rows(self._m2_by_node[:, rows]), self._m0[rows]) - mean**2, self._case_risk[rows]

    def keep(self, live: Counts) -> None:
        self.susceptible, self.infectious = self.susceptible[live], self.infectious[live]
        self._m0, self._m1, self._case_risk = self._m0[live], self._m1[live], self._case_risk[live]
        self._m2_by_node = self._m2_by_node.take(live, axis=1)


def _chance(part: Floats, whole: Floats) -> Floats:
    """part/whole, held in [0, 1] where rounding or an emptied population would push it out."""
    return (part / (np.abs(whole) + TINY)).clip(0, 1)


class PeoplePerNode:
    """For longer infections, through which a case keeps one risk: everyone has one of the nodes as their risk.

    A person's history depends on their risk through a polynomial, which the nodes average as the distribution does.
    Arrays have a row per replicate and a column per node.
    """

    def __init__(self, scenario: Scenario, rule: Rule, streams: Streams, replicates: int) -> None:
        self._scenario, self._streams, self._rule, self._nodes = scenario, streams, rule, rule.nodes
        self._susceptible = streams.multinomial(scenario.population - scenario.initial_infected, rule.weights)
        self._infectious = streams.multinomial(scenario.initial_infected, rule.weights)
        self.susceptible, self.infectious = _totals(self._susceptible), _totals(self._infectious)
        # For fixed recovery, the cases of each of the last D days. Rows stay in place when replicates end.
        days = 0 if scenario.geometric else int(scenario.infectious_days)
        self._cohorts = np.zeros((days, replicates, len(rule)), dtype=np.int64)
        self._cohorts[:1] = self._infectious
        self._rows = np.arange(replicates)
        self._day = 0

    def visitors(self, attendance: Floats | float) -> Counts:
        if self._scenario.unchanging:
            return _totals(self._streams.binomial_at_nodes(self._infectious, self._rule))
        return _totals(self._streams.binomial(self._infectious, np.outer(attendance, self._nodes)))

    def pass_day(self, community_chance: Floats, hotspot_chance: Floats) -> None:
        by_node = np.outer(self._nodes, (1 - community_chance) * hotspot_chance) + community_chance
        new_cases = self._streams.binomial(self._susceptible, by_node.T)
        if self._scenario.geometric:
            recovery = np.full(new_cases.shape, 1 / self._scenario.infectious_days)
            self._infectious -= self._streams.binomial(self._infectious, recovery)
        else:
            self._day += 1
            cohort = self._cohorts[self._day % len(self._cohorts)]
            self._infectious -= cohort.take(self._rows, axis=0)
            cohort[self._rows] = new_cases
        self._susceptible -= new_cases
        self._infectious += new_cases
        self.susceptible, self.infectious = _totals(self._susceptible), _totals(self._infectious)

    def risks(self, rows: Counts) -> tuple[Floats, Floats, Floats]:
        nodes = self._nodes[:, None]
        susceptible = self._susceptible[rows].T / (self.susceptible[rows] + TINY)
        infectious = self._infectious[rows].T / (self.infectious[rows] + TINY)
        mean = add_rows(nodes * susceptible)
        return mean, add_rows((nodes - mean) ** 2 * susceptible), add_rows(nodes * infectious)

    def keep(self, live: Counts) -> None:
        self.susceptible, self.infectious, self._rows = self.susceptible[live], self.infectious[live], self._rows[live]
        self._susceptible, self._infectious = self._susceptible.take(live, axis=0), self._infectious.take(live, axis=0)


def _totals(by_node: Counts) -> Counts:
    return np.einsum("rn->r", by_node)  # several times faster than sum() on short rows
