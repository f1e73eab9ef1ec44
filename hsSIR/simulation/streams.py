"""Random draws for many scenarios at once, each from its own stream."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from hsSIR.arrays import Counts, Flags, Floats
from hsSIR.model.risk.quadrature import Rule
from hsSIR.simulation.inversion import LARGEST_MEAN, invert_binomial
from hsSIR.simulation.lookup import NOT_LISTED, look_up
from hsSIR.stepping.rows import PerRow

_FEW = 6
"""NumPy spends as long checking array arguments as on this many separate draws, which use the stream identically."""


class Streams(PerRow):
    """A generator for each scenario of a stack. Arrays given here hold the rows of each in turn.

    A scenario's draws depend on its own rows alone, so stepping several together changes no result.
    """

    per_row = ()

    def __init__(self, seeds: Sequence[np.random.SeedSequence], which: Counts) -> None:
        self._generators = [np.random.Generator(np.random.SFC64(seed)) for seed in seeds]
        self._edges = np.searchsorted(which, np.arange(len(seeds) + 1))

    def take(self, rows: Counts) -> Self:
        taken = super().take(rows)
        taken._edges = np.searchsorted(rows, self._edges)
        return taken

    def _between(self, edges: Counts) -> Iterator[tuple[np.random.Generator, int, int]]:
        for generator, (start, stop) in zip(self._generators, pairwise(edges.tolist()), strict=True):
            if stop > start:
                yield generator, start, stop

    def each(self, draw: Callable[[np.random.Generator, int, range], NDArray[Any]]) -> NDArray[Any]:
        """What a function draws from each generator, given its scenario's position and rows."""
        spans = enumerate(itertools.starmap(range, pairwise(self._edges.tolist())))
        return np.concatenate([draw(self._generators[at], at, rows) for at, rows in spans if rows])

    def uniform(self, shape: tuple[int, ...]) -> Floats:
        uniform = np.empty(shape)
        for generator, start, stop in self._between(self._edges):
            generator.random(out=uniform[start:stop])
        return uniform

    def gamma(self, shape: Floats) -> Floats:
        """A Gamma draw of scale 1 for each cell. It is 0 where the shape is."""
        return self.each(lambda generator, _, rows: generator.standard_gamma(shape[rows.start : rows.stop]))

    def for_some(self, among: Flags, draw: Callable[[np.random.Generator, int, int], Floats]) -> Floats:
        """A value for each true cell, in order, from a function of a generator, its scenario's position and a count."""
        return self.each(lambda generator, at, rows: draw(generator, at, int(among[rows.start : rows.stop].sum())))

    def binomial(self, trials: Counts, chance: Floats) -> Counts:
        """A draw for each cell. `trials` has a row per replicate, and `chance` the same shape."""
        uniform, edges = self._uniform(trials)
        return self._draw(trials.ravel(), chance.ravel(), uniform.ravel(), edges).reshape(trials.shape)

    def binomial_at_nodes(self, trials: Counts, rule: Rule) -> Counts:
        """The draws of `binomial`, made faster, where each column's chance is its node."""
        uniform, edges = self._uniform(trials)
        known = look_up(rule, trials, uniform)
        draws = known.astype(np.int64)
        rest = np.flatnonzero(known == NOT_LISTED)
        chance = rule.nodes[rest % len(rule)]
        draws.put(rest, self._draw(trials.take(rest), chance, uniform.take(rest), np.searchsorted(rest, edges)))
        return draws

    def _uniform(self, trials: Counts) -> tuple[Floats, Counts]:
        """A uniform for each cell, and where the cells of each scenario begin and end."""
        return self.uniform(trials.shape), self._edges * (trials.size // len(trials))

    def _draw(self, trials: Counts, chance: Floats, uniform: Floats, edges: Counts) -> Counts:
        rarer = np.minimum(chance, 1 - chance)  # where success is likely, count the failures
        mean = trials * rarer
        is_large = mean > LARGEST_MEAN
        # P(0) ≥ 1 − mean, which settles empty cells and most of the quiet ones without a logarithm.
        small = ((uniform + mean > 1) & ~is_large).nonzero()[0]
        large = is_large.nonzero()[0]
        likely = (chance > 0.5).nonzero()[0]
        draws = np.zeros_like(trials)
        draws[small] = invert_binomial(trials[small], rarer[small], uniform[small])
        draws[likely] = trials[likely] - draws[likely]
        if len(large):
            draws[large] = self._numpy_binomial(trials[large], chance[large], np.searchsorted(large, edges))
        return draws

    def _numpy_binomial(self, trials: Counts, chance: Floats, edges: Counts) -> Counts:
        draws = np.empty_like(trials)
        for generator, start, stop in self._between(edges):
            arguments = trials[start:stop], chance[start:stop]
            if stop - start > _FEW:
                draws[start:stop] = generator.binomial(*arguments)
            else:
                draws[start:stop] = list(map(generator.binomial, arguments[0].tolist(), arguments[1].tolist()))
        return draws

    def multinomial(self, trials: Counts, shares: Floats, *, by_row: bool = False) -> Counts:
        """Split each of `trials` along a new last axis, by the shares of its scenario or else of its own row."""
        return self.each(
            lambda generator, at, rows: generator.multinomial(
                trials[rows.start : rows.stop], shares[rows.start : rows.stop] if by_row else shares[at]
            )
        )
