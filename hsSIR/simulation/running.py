"""Running blocks of replicates to their end, and measuring them on the way.

A scenario with an intervention is run as its control, on the control's stream. Each replicate is copied on the morning
when the intervention first makes a difference, and the copies are then run on with it. So a pair is one epidemic until
that day. People who differ in susceptibility or are renewed cannot be moved to other nodes then, so their control is
run on the scenario's nodes. Where those differ from its own, it is another sample than the control's own rows.
"""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from typing import cast

import numpy as np
from numpy.random import SeedSequence

from hsSIR.arrays import Columns, Counts, Flags, Floats, concatenate, positions_by, select
from hsSIR.model.risk.quadrature import Rule
from hsSIR.simulation.agents import Agents
from hsSIR.simulation.blocks import Block, Details, Tables
from hsSIR.simulation.engine import Simulation
from hsSIR.simulation.engines import engine_named
from hsSIR.simulation.outcomes import Outcomes
from hsSIR.simulation.trees import Trees
from hsSIR.stepping.batch import Batch, Day
from hsSIR.stepping.curves import evening, in_order, morning
from hsSIR.stepping.forks import Forks
from hsSIR.stepping.nodes import simulation_rule
from hsSIR.stepping.stack import Stack

_EVENTS = ("incidence", "incidence_community", "incidence_hotspot", "becoming_infectious")
_BATCH_CELLS = 1_000_000
"""Numbers stepped together: enough to spread Python's overhead, few enough to stay in the cache."""
_WORTH_A_BATCH = 4000
"""So many runs on the same nodes are kept apart from others, as their visits can then be looked up."""


class Curves:
    """Collects a row a day for the `wanted` runs. A run's last morning is followed by no events."""

    def __init__(self, wanted: Flags) -> None:
        self._wanted = wanted
        self._days: list[Columns] = []

    def wants(self, runs: Counts) -> bool:
        return bool(self._wanted[runs].any())

    def morning(self, batch: Batch, runs: Counts) -> None:
        rows = np.flatnonzero(self._wanted[runs])
        events = {name: np.zeros(len(rows)) for name in _EVENTS}
        self._days.append({"run": runs[rows]} | morning(batch.take(rows)) | events)

    def evening(self, day: Day, runs: Counts) -> None:
        today = self._days[-1]
        rows = np.flatnonzero(self._wanted[runs])
        going = np.searchsorted(today["run"], runs[rows])
        for name, values in evening(day).items():
            today[name][going] = values[rows]

    def rewind(self, days: Floats) -> None:
        """Forget each run from one of these days on."""
        self._days = [select(day, day["time"] < days[day["run"]]) for day in self._days]

    def columns(self) -> Columns:
        """The curves, by run and then by day."""
        days = concatenate(self._days)
        days = select(days, np.lexsort((days["time"], days["run"])))
        return {"run": days["run"]} | in_order(days)


def _rules(block: Block) -> tuple[Rule, ...]:
    """The rule that a block starts on and, if it has an intervention, the rule that it goes on with."""
    rule = simulation_rule(block.scenario)
    if not block.scenario.intervention:
        return (rule,)
    return rule if block.scenario.tied_to_nodes else simulation_rule(block.control.scenario), rule


def run_blocks(
    blocks: Sequence[Block], details: Details, *, stop_at_outbreak: bool = False
) -> Iterator[tuple[Block, Tables]]:
    """The tables of each block, in any order. Those of one shape, with equally many nodes, are stepped together."""
    engine = engine_named(blocks[0].engine)

    one_of_each = {block.scenario.id: block for block in blocks}
    by_scenario = {scenario: _rules(block) if engine.on_nodes else () for scenario, block in one_of_each.items()}
    used = [by_scenario[block.scenario.id] for block in blocks]
    runs: Counter[tuple[Rule, ...]] = Counter()
    for block, pair in zip(blocks, used, strict=True):
        runs[pair] += block.size

    def kind(at: int) -> Hashable:
        scenario, pair = blocks[at].scenario, used[at]
        needs_one_rule = blocks[at].engine != "counts" or scenario.campaigns or scenario.susceptibility_varies
        if needs_one_rule or runs[pair] >= _WORTH_A_BATCH:
            return scenario.shape, scenario.population, pair
        return scenario.shape, tuple(map(len, pair)), np.array_equal(pair[0].nodes, pair[-1].nodes)

    for positions in positions_by(range(len(blocks)), kind).values():
        nodes = sum(len(rule) * len(rule.levels or [1]) for rule in used[positions[0]])
        cells = engine.cells(blocks[positions[0]].scenario, nodes)
        together = max(1, _BATCH_CELLS * len(positions) // (cells * sum(blocks[at].size for at in positions)))
        for start in range(0, len(positions), together):
            some = positions[start : start + together]
            batch = [blocks[at] for at in some]
            yield from _share_out(batch, _simulate(engine, batch, [used[at] for at in some], details, stop_at_outbreak))


def _simulate(
    engine: type[Simulation],
    blocks: list[Block],
    rules: list[tuple[Rule, ...]],
    details: Details,
    stop_at_outbreak: bool,
) -> Tables:
    paired = blocks[0].scenario.intervention is not None
    controls = [block.control for block in blocks] if paired else blocks
    which = np.repeat(np.arange(len(blocks)), [block.size for block in blocks])
    replicate = np.concatenate([block.first + np.arange(block.size) for block in blocks])
    stack = Stack([block.scenario for block in controls], [rule for pair in rules for rule in pair[:1]])
    fork = (
        Stack([block.scenario for block in blocks], [rule for pair in rules for rule in pair[1:]]) if paired else None
    )

    def tree_seed(side: list[Block], run: int) -> SeedSequence:
        return side[which[run]].sequence(purpose=1 + int(replicate[run]))

    batch = engine(stack, which, [block.sequence() for block in controls], fork)
    thresholds = np.array([block.scenario.outbreak_size for block in blocks])[which]
    outcomes = Outcomes(batch, thresholds, stop_at_outbreak=stop_at_outbreak)
    forks = Forks[Outcomes](fork, which) if fork else None
    curves = Curves(replicate < details.curves) if replicate.min() < details.curves else None
    trees = None
    if isinstance(batch, Agents) and replicate.min() < details.trees:
        trees = Trees(batch, replicate < details.trees, lambda run: tree_seed(controls, run))
    _follow(batch, outcomes, curves, trees, forks)

    tables = {"control": {"run": outcomes.run} | outcomes.columns()} if paired else {}
    if forks is not None and len(forks):
        copies = forks.records()
        numbers = np.argsort(copies.run)
        batch = cast(Simulation, forks.resume(numbers, [block.sequence() for block in blocks]))
        outcomes = copies.take(numbers)
        outcomes.final = outcomes.final.copy()  # runs that never forked keep the control's
        parting = np.full(len(which), np.inf)
        parting[outcomes.run] = batch.timeline.day
        if curves:
            curves.rewind(parting)
        if trees:
            trees.rewind(parting)
            trees.reseed(lambda run: tree_seed(blocks, run))
        _follow(batch, outcomes, curves, trees, None)
    tables["runs"] = {"run": np.arange(len(which))} | outcomes.columns()
    return tables | {name: kept.columns() for name, kept in (("curves", curves), ("trees", trees)) if kept}


def _follow(
    batch: Simulation, outcomes: Outcomes, curves: Curves | None, trees: Trees | None, forks: Forks[Outcomes] | None
) -> None:
    """Step a batch until all its epidemics have ended, dropping each as it does."""
    while True:
        if curves and not curves.wants(outcomes.run):
            curves = None
        if batch.skips_ahead and not curves:
            batch.skip_ahead(outcomes, *(() if forks is None else forks.waiting(batch)))
        if forks is not None:
            forks.notice(batch, outcomes, from_measure=-1)
        batch.dawn()
        if curves:
            curves.morning(batch, outcomes.run)
        if (going := outcomes.observe(batch)) is not None:
            if len(going) == 0:
                return
            batch, outcomes = batch.take(going), outcomes.take(going)
            forks = None if forks is None else forks.take(going)
        day = batch.step(by_place=curves is not None)
        if curves:
            curves.evening(day, outcomes.run)
        if trees and isinstance(batch, Agents):
            trees.evening(batch, outcomes.run)


def _share_out(blocks: Sequence[Block], tables: Tables) -> Iterator[tuple[Block, Tables]]:
    """Give each block its own rows, under its own replicate numbers."""
    start = 0
    for block in blocks:
        of_block: Tables = {}
        for name, table in tables.items():
            rows: Columns = select(table, slice(*table["run"].searchsorted([start, start + block.size]).tolist()))
            if len(runs := rows.pop("run")):
                of_block[name] = {"replicate": runs + (block.first - start)} | rows
        start += block.size
        yield block, of_block
