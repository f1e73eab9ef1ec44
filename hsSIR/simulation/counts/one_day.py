"""The paper's own case, of one infectious day and one hot spot, which needs only two draws a day."""

import numpy as np

from hsSIR.arrays import TINY, Counts, Floats
from hsSIR.simulation.streams import Streams
from hsSIR.stepping.batch import Day, Risks
from hsSIR.stepping.rows import PerRow
from hsSIR.stepping.stack import Stack
from hsSIR.stepping.timeline import Timeline

_FAINTEST = 1e-15
"""An m_0 below this is rounding error, left when a day has infected everyone."""


class OneDayPeople(PerRow):
    """Given the history q_1, q_2, … the susceptibles' risks are independent, with density ∝ f(ρ) Π(1 − q_s ρ).

    A case visits or not just once, so only the mean risk of cases matters. That takes the density's moments m_0, m_1
    and m_2, and each day turns m_k into m_k − q m_(k+1). The nodes end that chain at m_2.
    """

    per_row = ("_susceptible", "_infectious", "_m0", "_m1", "_m2_by_node", "_case_risk")

    def __init__(self, stack: Stack, which: Counts) -> None:
        self._susceptible = (stack.population - stack.initial_infected)[which]
        self._infectious = stack.initial_infected[which]
        self._nodes = stack.nodes[0] if (stack.nodes == stack.nodes[0]).all() else stack.nodes.T.copy()
        """By node, and then by scenario unless all have the same."""
        self._m0 = np.ones(len(which))
        self._m1 = stack.risk_mean[which]
        self._m2_by_node = [by_scenario[which] for by_scenario in (stack.weights * stack.nodes**2).T]
        self._case_risk = stack.risk_mean[which]

    def _m2(self) -> Floats:
        total = self._m2_by_node[0].copy()
        for here in self._m2_by_node[1:]:
            total += here
        return total

    def outings(self, attendance: Floats, timeline: Timeline, streams: Streams) -> Counts:
        return streams.binomial(self._infectious, self._case_risk * attendance)[:, None]

    def pass_day(
        self, community: Floats, exposure: Floats, timeline: Timeline, streams: Streams, by_place: bool
    ) -> Day:
        m0 = self._m0
        m1 = self._m1
        m2 = self._m2()
        hotspot = exposure[:, 0]
        slope = (1 - community) * hotspot
        infected = community * m0 + slope * m1
        recoveries = self._infectious
        new_cases = streams.binomial(self._susceptible, _chance(infected, m0))
        self._susceptible, self._infectious = self._susceptible - new_cases, new_cases
        self._case_risk = _chance(community * m1 + slope * m2, infected)
        at_hotspot = new_cases * _chance(slope * m1, infected) if by_place else None

        m0 -= hotspot * m1
        m1 -= hotspot * m2
        nodes = self._nodes if self._nodes.ndim == 1 else self._nodes.take(timeline.which, axis=1)
        for node, m2_here in zip(nodes, self._m2_by_node, strict=True):
            m2_here *= 1 - node * hotspot
        if timeline.stack.changing_habit is not None:
            self._change_habits(timeline.stack.changing_habit, timeline)
        return Day(new_cases, new_cases, recoveries, at_hotspot)

    def _change_habits(self, changing: Floats, timeline: Timeline) -> None:
        """The density moves a share 1/H of the way back to f. It is first scaled to m_0 = 1, so that it never fades."""
        stack, which = timeline.stack, timeline.which
        kept = (1 - changing[which]) / np.maximum(self._m0, _FAINTEST)
        self._m0 = np.ones(len(which))
        self._m1 = kept * self._m1 + (changing * stack.risk_mean)[which]
        for m2_here, fresh in zip(self._m2_by_node, changing * (stack.weights * stack.nodes**2).T, strict=True):
            m2_here *= kept
            m2_here += fresh[which] if len(fresh) > 1 else fresh

    def immunize(self, rows: Counts, chance: Floats, streams: Streams) -> Counts:
        """The chance is the same at every node, so the density stays as it is."""
        immunized = streams.binomial(self._susceptible[rows], chance[:, 0])
        self._susceptible[rows] -= immunized
        return immunized

    def risks(self, timeline: Timeline) -> Risks:
        totals = [self._susceptible * _chance(moment, self._m0) for moment in (self._m1, self._m2())]
        return Risks(totals[0][:, None], totals[1][:, None], (self._infectious * self._case_risk)[:, None])

    def by_node(self, streams: Streams) -> tuple[Counts, Floats, list[Counts]]:
        """What `PeoplePerNode.by_node` returns. A case with one chance to visit may as well have a risk of 0 or 1."""
        keen = streams.binomial(self._infectious, self._case_risk)
        infectious = np.stack([self._infectious - keen, keen], axis=1)[:, None, :]
        return self._susceptible[:, None], np.array([[0.0, 1.0]]), [infectious]


def _chance(part: Floats, whole: Floats) -> Floats:
    """part/whole, held in [0, 1] where rounding or an emptied population would push it out."""
    return (part / (np.abs(whole) + TINY)).clip(0, 1)
