"""People counted by home and node: everyone has one of the rule's nodes as their risk.

A person's history depends on their risk through a polynomial, which the nodes average as the distribution does.
"""

from collections.abc import Sequence
from typing import ClassVar, Self

import numpy as np

from hsSIR.arrays import TINY, Counts, Floats
from hsSIR.model.risk.quadrature import Rule
from hsSIR.simulation.streams import Streams
from hsSIR.stepping.batch import Day, Risks
from hsSIR.stepping.rows import PerRow
from hsSIR.stepping.stack import Stack
from hsSIR.stepping.timeline import Timeline


class Staged(PerRow):
    """A count for each stage, of which some move on each day."""

    per_row: ClassVar[tuple[str, ...]] = ("stages", "total")

    def __init__(self, stages: list[Counts]) -> None:
        self.stages = stages
        self.total = np.sum(stages, axis=0)

    def advance(self, entering: Counts, leaving: Floats, streams: Streams) -> Counts:
        """Pass a day, at whose end `entering` join the first stage. Returns those who leave the last."""
        chance = np.broadcast_to(leaving[:, None, None], entering.shape)
        stages = []
        arriving = entering
        for stage in self.stages:
            moving = streams.binomial(stage, chance)
            stages.append(stage - moving + arriving)
            arriving = moving
        self.stages, self.total = stages, self.total + entering - arriving
        return arriving

    def by_stage(self) -> list[Counts]:
        return self.stages


class Fixed(Staged):
    """Stages that all leave every day. A day's entrants stay where they were put, however rows are copied."""

    per_row = ("total",)

    def __init__(self, stages: list[Counts]) -> None:
        super().__init__(stages)
        self._rows = np.tile(np.arange(len(self.total)), (len(stages), 1))
        """For each cohort, where each row of the batch is found in it."""
        self._newest = 0

    def advance(self, entering: Counts, leaving: Floats, streams: Streams) -> Counts:
        oldest = self._newest = (self._newest - 1) % len(self.stages)
        left = self.stages[oldest].take(self._rows[oldest], axis=0)
        self.stages[oldest], self._rows[oldest] = entering, np.arange(len(entering))
        self.total = self.total + entering - left
        return left

    def by_stage(self) -> list[Counts]:
        cohorts = [cohort.take(rows, axis=0) for cohort, rows in zip(self.stages, self._rows, strict=True)]
        return cohorts[self._newest :] + cohorts[: self._newest]

    def take(self, rows: Counts) -> Self:
        taken = super().take(rows)
        taken.stages = list(self.stages)
        taken._rows = self._rows.take(rows, axis=1)
        return taken

    @classmethod
    def join(cls, parts: Sequence[Self], sizes: Sequence[int]) -> Self:
        return cls([np.concatenate(stage) for stage in zip(*(part.by_stage() for part in parts), strict=True)])


def totals(cells: Counts) -> Counts:
    return np.einsum("rhn->r", cells)  # several times faster than sum() on short rows


def split_people(people: Counts, homes: Floats, weights: Floats, streams: Streams) -> Counts:
    """Each row's people by home and node, drawn from its scenario's shares of each."""
    shares = (homes[:, :, None] * weights[:, None, :]).reshape(len(homes), -1)
    return streams.multinomial(people, shares).reshape(len(people), homes.shape[1], -1)


def stages_on_day_zero(stack: Stack, which: Counts, weights: Floats, streams: Streams) -> list[Counts]:
    """The infected of each stage, who are the first cases alone, drawn by these weights."""
    first_cases = split_people(stack.initial_infected[which], stack.homes, weights, streams)
    stages = [np.zeros_like(first_cases)] * (stack.latent_stages + stack.infectious_stages)
    stages[stack.latent_stages] = first_cases
    return stages


class PeoplePerNode(PerRow):
    """Arrays are by row, home and node. `nodes` has a row per scenario, or a single one that all share."""

    per_row: ClassVar[tuple[str, ...]] = ("susceptible", "latent", "infectious")
    traced = False
    """Whether the place of each infection is drawn."""

    def __init__(self, stack: Stack, nodes: Floats, susceptible: Counts, stages: list[Counts]) -> None:
        shared = (nodes == nodes[0]).all()
        self.nodes = nodes[:1] if shared else nodes
        self.susceptible = susceptible
        # With these, visits can be looked up.
        self._rule: Rule | None = None
        if shared and nodes is stack.nodes and not stack.cautious and not isinstance(stack.rules, Rule):
            self._rule = stack.rules[0]
        latent, infectious = stages[: stack.latent_stages], stages[stack.latent_stages :]
        self.latent = (Fixed if (stack.leaving_latent == 1).all() else Staged)(latent) if latent else None
        self.infectious = (Fixed if (stack.leaving_infectious == 1).all() else Staged)(infectious)

    @classmethod
    def on_day_zero(cls, stack: Stack, which: Counts, streams: Streams) -> Self:
        people = (stack.population - stack.initial_infected)[which]
        susceptible = split_people(people, stack.homes, stack.kind_weights, streams)
        return cls(stack, stack.nodes, susceptible, stages_on_day_zero(stack, which, stack.kind_weights, streams))

    def _risk(self, which: Counts) -> Floats:
        return (self.nodes if len(self.nodes) == 1 else self.nodes[which])[:, None, :]

    def _infectious_by_node(self) -> Counts:
        return self.infectious.total

    def outings(self, attendance: Floats, timeline: Timeline, streams: Streams) -> Counts:
        """How many of the infectious from each home go out today."""
        infectious = self._infectious_by_node()
        if self._rule is not None and (attendance == 1).all():
            return np.einsum("rhn->rh", streams.binomial_at_nodes(infectious, self._rule))
        chance = np.broadcast_to(attendance[:, None, None] * self._risk(timeline.which), infectious.shape)
        return np.einsum("rhn->rh", streams.binomial(infectious, chance))

    def pass_day(
        self, community: Floats, exposure: Floats, timeline: Timeline, streams: Streams, by_place: bool
    ) -> Day:
        """Today's infections and the progress of disease, and then the night."""
        stack, which = timeline.stack, timeline.which
        new_cases, share = self._infect(community, exposure, which, streams, by_place)
        infections = totals(new_cases)
        onsets = self.latent.advance(new_cases, stack.leaving_latent[which], streams) if self.latent else new_cases
        recoveries = self.infectious.advance(onsets, stack.leaving_infectious[which], streams)
        at_hotspot = None
        if share is not None:
            by_cell = streams.binomial(new_cases, share.clip(max=1)) if self.traced else new_cases * share
            at_hotspot = np.ascontiguousarray(by_cell).reshape(len(which), -1).sum(axis=1)
        self._pass_night(recoveries, timeline, streams)
        return Day(infections, totals(onsets) if self.latent else infections, totals(recoveries), at_hotspot)

    def _infect(
        self, community: Floats, exposure: Floats, which: Counts, streams: Streams, by_place: bool
    ) -> tuple[Counts, Floats | None]:
        """A susceptible of risk ρ is infected with chance u + (1 − u) q ρ, for `community` u and `exposure` q.

        Returns the new cases and, if asked `by_place`, the chance that only a hot spot caused each.
        """
        slope = (1 - community)[:, None] * exposure
        if len(self.nodes) == 1:  # the same product, with the long axis innermost
            by_node = np.multiply.outer(self.nodes[0], slope.T) + community
            chance = by_node.T
        else:
            chance = slope[:, :, None] * self._risk(which) + community[:, None, None]
        new_cases = streams.binomial(self.susceptible, chance)
        self.susceptible = self.susceptible - new_cases
        return new_cases, slope[:, :, None] * self._risk(which) / (chance + TINY) if by_place else None

    def _pass_night(self, recoveries: Counts, timeline: Timeline, streams: Streams) -> None:
        """Nothing happens at night, unless habits change or immunity fades."""

    def immunize(self, rows: Counts, chance: Floats, streams: Streams) -> Counts:
        """Return how many of these rows become immune. `chance` is for the last nodes, which hold the susceptibles."""
        everywhere = np.zeros((len(rows), *self.susceptible.shape[1:]))
        everywhere[:, :, -chance.shape[1] :] = chance[:, None, :]
        immunized = streams.binomial(self.susceptible[rows], everywhere)
        self.susceptible[rows] -= immunized
        return totals(immunized)

    def risks(self, timeline: Timeline) -> Risks:
        risk = self._risk(timeline.which)
        return Risks(
            (self.susceptible * risk).sum(axis=2),
            (self.susceptible * risk**2).sum(axis=2),
            (self.infectious.total * risk).sum(axis=2),
        )

    def by_node(self, streams: Streams) -> tuple[Counts, Floats, list[Counts]]:
        """The susceptibles by home; and the nodes, with the infected at them by stage."""
        stages = [*(self.latent.by_stage() if self.latent else ()), *self.infectious.by_stage()]
        return self.susceptible.sum(axis=2), self.nodes, stages
