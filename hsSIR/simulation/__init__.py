"""The two engines of the agent-based model, behind one interface."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from hsSIR.model.scenario import Scenario
from hsSIR.simulation import agents, counts
from hsSIR.simulation.blocks import Block, Details, Tables


class Engine(NamedTuple):
    """How an engine divides a scenario's replicates into blocks, and how it runs them (in any order)."""

    block_size: Callable[[Scenario], int]
    run: Callable[[Sequence[Block], Details], Iterator[tuple[Block, Tables]]]


ENGINES = {
    "counts": Engine(counts.block_size, counts.run),
    "agents": Engine(agents.block_size, agents.run),
}
