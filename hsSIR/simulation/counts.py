"""The counts engine: the agent-based process, drawn exactly without touching single agents (docs/models.md)."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from hsSIR.arrays import TINY, Columns, positions_by, select
from hsSIR.model.nodes import simulation_rule
from hsSIR.model.quadrature import Rule
from hsSIR.model.scenario import Scenario
from hsSIR.model.transmission import Policy
from hsSIR.simulation.blocks import Block, Details, Tables
from hsSIR.simulation.curves import Curves
from hsSIR.simulation.outcomes import Outcomes
from hsSIR.simulation.people import OneDayPeople, People, PeoplePerNode
from hsSIR.simulation.streams import Streams

BLOCK_SIZE = 1000
_BATCH_CELLS = 500_000
"""Nodes × replicates stepped together: enough to spread Python's overhead, few enough to stay in the cache."""
_COHORT_CELLS = 1_200_000


def block_size(scenario: Scenario) -> int:
    """Replicates per block. Long fixed infections take fewer, since each remembers a cohort per day."""
    return BLOCK_SIZE if scenario.geometric or scenario.infectious_days <= 50 else BLOCK_SIZE // 20


def run(blocks: Sequence[Block], details: Details) -> Iterator[tuple[Block, Tables]]:
    """Simulate the blocks, stepping together those of one kind that use the same nodes."""
    # Freeing one large array raises glibc's thresholds, so that it reuses the day's temporary arrays rather than
    # handing them back to the kernel and faulting them in again.
    np.empty(30_000_000, dtype=np.uint8)
    rules = [simulation_rule(block.scenario) for block in blocks]
    alike = positions_by(zip(blocks, rules, strict=True), lambda pair: (pair[0].scenario.kind, pair[1]))
    for (_, rule), positions in alike.items():
        scenario, size = blocks[positions[0]].scenario, blocks[positions[0]].size
        cells = min(_BATCH_CELLS, _COHORT_CELLS // int(scenario.infectious_days))
        together = max(1, cells // (size * len(rule)))
        for first in range(0, len(positions), together):
            batch = [blocks[position] for position in positions[first : first + together]]
            yield from _share_out(batch, *_simulate(batch, rule, details))


def _simulate(blocks: Sequence[Block], rule: Rule, details: Details) -> tuple[Columns, Columns | None]:
    scenario, size = blocks[0].scenario, blocks[0].size
    replicates = size * len(blocks)
    streams = Streams(blocks)
    policy = Policy(
        scenario,
        np.repeat([block.scenario.beta_community for block in blocks], size),
        np.repeat([block.scenario.beta_hotspot for block in blocks], size),
    )
    outcomes = Outcomes(scenario, replicates)
    curves = Curves(scenario, np.concatenate([block.first + np.arange(size) < details.curves for block in blocks]))

    people: People = (OneDayPeople if scenario.infectious_days == 1 else PeoplePerNode)(
        scenario, rule, streams, replicates
    )

    for day in itertools.count():
        if curves.any:
            rows = curves.chosen(outcomes.live)
            curves.morning(
                day, outcomes.live[rows], people.susceptible[rows], people.infectious[rows], people.risks(rows)
            )
        going = outcomes.observe(day, people.susceptible, people.infectious)
        if going is not None:
            if len(going) == 0:
                break
            for part in (streams, policy, people):
                part.keep(going)

        rates = policy.rates(day, people.infectious)
        visitors = people.visitors(rates.attendance) if scenario.beta_hotspot else np.zeros_like(people.infectious)
        community_chance, hotspot_chance = policy.chances(rates, people.infectious, visitors)
        hotspot_chance *= rates.attendance
        before = people.susceptible
        if curves.any:
            rows = curves.chosen(outcomes.live)
            at_hotspot = (1 - community_chance[rows]) * hotspot_chance[rows] * people.risks(rows)[0]
            hotspot_share = at_hotspot / (community_chance[rows] + at_hotspot + TINY)
        people.pass_day(community_chance, hotspot_chance)
        if curves.any:
            new_cases = before[rows] - people.susceptible[rows]
            curves.evening(rows, rates, new_cases, new_cases * hotspot_share)

    return outcomes.columns(), curves.columns() if curves.any else None


def _share_out(blocks: Sequence[Block], runs: Columns, curves: Columns | None) -> Iterator[tuple[Block, Tables]]:
    """Give each block its own rows, under its own replicate numbers."""
    for position, block in enumerate(blocks):
        start, stop = position * block.size, (position + 1) * block.size
        tables = {"runs": {"replicate": block.first + np.arange(block.size)} | select(runs, slice(start, stop))}
        if curves is not None:
            own = select(curves, slice(*np.searchsorted(curves["replicate"], [start, stop])))
            if len(own["replicate"]):
                tables["curves"] = own | {"replicate": own["replicate"] - start + block.first}
        yield block, tables
