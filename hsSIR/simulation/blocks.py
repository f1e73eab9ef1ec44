"""Blocks of replicates, the unit of randomness, and what is returned for each."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from numpy.random import SeedSequence

from hsSIR.arrays import Columns
from hsSIR.model.scenario import Scenario
from hsSIR.model.susceptibility import TYPICAL_LEVELS

STREAMS_VERSION = 3
"""Raise this with any change that alters a replicate's result for a given seed."""
_FIRST_BLOCK = 100


@dataclass(frozen=True)
class Block:
    """`size` replicates of one scenario, from `first` on. They have one seed, and always run together."""

    scenario: Scenario
    engine: str
    seed: int
    first: int
    size: int

    def sequence(self, purpose: int = 0) -> SeedSequence:
        """The block's seed. Any other `purpose` gives an independent one, for draws that must not disturb it."""
        # Words of fixed width, so that no two different keys run together into the same entropy.
        scenario = divmod(int(self.scenario.id, 16), 2**32)
        engine = int.from_bytes(self.engine.encode()[:4])
        return SeedSequence(self.seed, spawn_key=(engine, *scenario, self.first, purpose))

    @cached_property
    def control(self) -> "Block":
        """The same replicates without the intervention, which these are until it starts."""
        return Block(self.scenario.control(), self.engine, self.seed, self.first, self.size)


def block_size(scenario: Scenario, engine: str) -> int:
    """A thousand replicates, or fewer where each has much to remember. A scenario and its control have the same."""
    if engine == "agents":
        return min(max(100_000 // scenario.population, 1), 1000)
    stages = scenario.course.latent.stages + scenario.course.infectious.stages
    size = len(scenario.hotspots.homes) * (stages + 8) + scenario.hotspots.count // 4
    if scenario.susceptibility_varies:
        size *= TYPICAL_LEVELS if scenario.immune_days is not None else 2
    return 1000 if size <= 64 else 200 if size <= 700 else 50 if size <= 3000 else 10


def blocks_of(scenario: Scenario, engine: str, first: int, stop: int) -> list[range]:
    """The blocks that hold these replicates. The first is short, for sweeps of many scenarios with few replicates."""
    size = block_size(scenario, engine)
    edges = list(range(first - first % size, stop + size, size))
    if engine == "counts" and edges[0] == 0 and size > _FIRST_BLOCK:
        edges.insert(1, _FIRST_BLOCK)
    return [range(start, end) for start, end in pairwise(edges) if first < end and start < stop]


class Details(NamedTuple):
    """How many of each scenario's first replicates keep their curves and their trees."""

    curves: int = 0
    trees: int = 0


Tables = dict[str, Columns]
"""A block's `runs` and, where it has any, its `curves`, `trees` and `control` runs. Each has a `replicate` column."""
