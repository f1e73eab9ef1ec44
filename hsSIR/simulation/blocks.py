"""Blocks of replicates, the unit of randomness, and what an engine returns for each."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hsSIR.arrays import Columns
from hsSIR.model.scenario import Scenario

STREAMS_VERSION = 1
"""Raise this with any change that alters a replicate's result for a given seed."""


@dataclass(frozen=True)
class Block:
    """Replicates `number × size` onwards of one scenario. They share a random stream and always run together."""

    scenario: Scenario
    engine: str
    seed: int
    number: int
    size: int

    @property
    def first(self) -> int:
        return self.number * self.size

    def generator(self, purpose: int = 0) -> np.random.Generator:
        """The block's stream. Any other `purpose` gives an independent one, for draws that must not disturb it."""
        # Words of fixed width, so that no two different keys run together into the same entropy.
        scenario = divmod(int(self.scenario.id, 16), 2**32)
        engine = int.from_bytes(self.engine.encode()[:4])
        sequence = np.random.SeedSequence(self.seed, spawn_key=(engine, *scenario, self.number, purpose))
        return np.random.Generator(np.random.SFC64(sequence))


class Details(NamedTuple):
    """How many of each scenario's first replicates keep their curves and their trees."""

    curves: int = 0
    trees: int = 0


Tables = dict[str, Columns]
"""A block's `runs` and, where it has any, its `curves` and `trees`. Each has a `replicate` column."""
