"""Random draws for many blocks at once, each from its own stream."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from hsSIR.arrays import Counts, Floats
from hsSIR.model.quadrature import Rule
from hsSIR.simulation.blocks import Block
from hsSIR.simulation.inversion import LARGEST_MEAN, invert_binomial
from hsSIR.simulation.lookup import UNKNOWN, look_up

_FEW = 6
"""NumPy spends as long checking array arguments as on this many separate draws, which use the stream identically."""


class Streams:
    """Arrays given here hold the live replicates of each block in turn.

    A block's draws depend on its own replicates alone, so stepping blocks together changes no result.
    """

    def __init__(self, blocks: Sequence[Block]) -> None:
        self._generators = [block.generator() for block in blocks]
        self._edges = np.cumsum([0, *(block.size for block in blocks)])

    def _between(self, edges: Counts) -> Iterator[tuple[np.random.Generator, int, int]]:
        for generator, (start, stop) in zip(self._generators, pairwise(edges.tolist()), strict=True):
            if stop > start:
                yield generator, start, stop

    def keep(self, live: Counts) -> None:
        """Forget all replicates but these."""
        self._edges = np.searchsorted(live, self._edges)

    def binomial(self, trials: Counts, chance: Floats) -> Counts:
        """A draw for each cell. `trials` has a row per replicate, and `chance` the same shape."""
        uniform, edges = self._uniform(trials)
        return self._draw(trials.ravel(), chance.ravel(), uniform.ravel(), edges).reshape(trials.shape)

    def binomial_at_nodes(self, trials: Counts, rule: Rule) -> Counts:
        """The same draws, made faster, where each column's chance is its node."""
        uniform, edges = self._uniform(trials)
        known = look_up(rule, trials, uniform)
        draws, rest = known.astype(np.int64), np.flatnonzero(known == UNKNOWN)
        chance = rule.nodes[rest % len(rule)]
        draws.put(rest, self._draw(trials.take(rest), chance, uniform.take(rest), np.searchsorted(rest, edges)))
        return draws

    def _uniform(self, trials: Counts) -> tuple[Floats, Counts]:
        """A uniform for each cell, and where the cells of each block begin and end."""
        uniform, edges = np.empty(trials.size), self._edges * (trials.size // len(trials))
        for generator, start, stop in self._between(edges):
            generator.random(out=uniform[start:stop])
        return uniform.reshape(trials.shape), edges

    def _draw(self, trials: Counts, chance: Floats, uniform: Floats, edges: Counts) -> Counts:
        rarer = np.minimum(chance, 1 - chance)  # where success is likely, count the failures
        mean = trials * rarer
        is_large = mean > LARGEST_MEAN
        # P(0) ≥ 1 − mean, which settles empty cells and most of the quiet ones without a logarithm.
        small = ((uniform + mean > 1) ^ is_large).nonzero()[0]
        large, likely = is_large.nonzero()[0], (chance > 0.5).nonzero()[0]
        draws = np.zeros_like(trials)
        draws[small] = invert_binomial(trials[small], rarer[small], uniform[small])
        draws[likely] = trials[likely] - draws[likely]
        if len(large):
            draws[large] = self._numpy_binomial(trials[large], chance[large], np.searchsorted(large, edges))
        return draws

    def _numpy_binomial(self, trials: Counts, chance: Floats, edges: Counts) -> Counts:
        draws = np.empty_like(trials)
        for generator, start, stop in self._between(edges):
            own = trials[start:stop], chance[start:stop]
            if stop - start > _FEW:
                draws[start:stop] = generator.binomial(*own)
            else:
                draws[start:stop] = list(map(generator.binomial, own[0].tolist(), own[1].tolist()))
        return draws

    def multinomial(self, trials: int, shares: Floats) -> Counts:
        """A row for each replicate that splits `trials` by `shares`."""
        spans = self._between(self._edges)
        return np.concatenate([generator.multinomial(trials, shares, stop - start) for generator, start, stop in spans])
