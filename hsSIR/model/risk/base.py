"""What every model needs of a risk distribution."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np

from hsSIR.arrays import Floats
from hsSIR.model.fields import Value
from hsSIR.model.risk.quadrature import Rule, compress, join, legendre_panels


class Risk(ABC):
    """A distribution of ρ, the daily chance of visiting the hot spot. Subclasses are frozen dataclasses."""

    family: ClassVar[str]
    parameters: ClassVar[tuple[str, ...]]
    """The parameters that the constructor takes, in order."""
    continuous: ClassVar[bool] = True
    mean: float

    @property
    @abstractmethod
    def variance(self) -> float: ...

    @property
    @abstractmethod
    def atoms(self) -> Rule:
        """A fine discretization that resolves the distribution at every scale of ρ."""

    @property
    def unevenness(self) -> float:
        """E[ρ²]/ρ̄²."""
        return 1 + self.variance / self.mean**2

    @property
    def ever_visit(self) -> Any:
        """The share of people whose risk a number can tell from 0."""
        return 1 - self.below(np.array(1e-298))[()]

    @cached_property
    def finest(self) -> Rule:
        """A discretization that also tells apart risks too small to matter to an epidemic."""
        return join(list(self.split(0.5)))

    def below(self, risk: Floats) -> Floats:
        """The distribution function of a continuous family."""
        raise NotImplementedError

    def quantile(self, share: Floats) -> Floats:
        """The risk below which this share of people lie, for a continuous family."""
        raise NotImplementedError

    def split(self, share: float) -> tuple[Rule, Rule]:
        """Fine rules for the rest, and for the `share` of people with the highest risks. Ties are divided."""
        edges = self._edges([share])
        return self._between(edges[edges <= 1 - share]), self._between(edges[edges >= 1 - share])

    def slices(self, shares: Sequence[float]) -> list[tuple[Rule, tuple[float, ...]]]:
        """Fine rules for the people who have the same chance of being in each of these highest shares, with those."""
        edges, cuts = self._edges(shares), sorted({0.0, 1.0, *(1 - share for share in shares)})
        return [
            (self._between(edges[(low <= edges) & (edges <= high)]), tuple(float(low >= 1 - share) for share in shares))
            for low, high in pairwise(cuts)
        ]

    def _edges(self, shares: Sequence[float]) -> Floats:
        """The edges of panels over the quantiles, which narrow wherever the risk or the quantile nears an end."""
        halves = 0.5 ** np.arange(1, 41)
        ends = np.concatenate([halves, 1 - halves])
        return np.unique(np.concatenate([[0, 1], 1 - np.array(shares), ends, self.below(ends)]))

    def _between(self, edges: Floats) -> Rule:
        panels = legendre_panels(edges, 12)
        return Rule(np.maximum.accumulate(self.quantile(panels.nodes)), panels.weights)

    @abstractmethod
    def draw(self, generator: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        """Independent risks."""

    @abstractmethod
    def density(self, risk: Floats) -> Floats:
        """f(ρ), or the share of people with exactly that risk where the family is discrete."""

    @abstractmethod
    def columns(self) -> dict[str, Value]:
        """The family's own parameters, as they appear in results."""

    def identity(self) -> dict[str, Value]:
        """The values that tell this distribution from every other."""
        return {"risk_family": self.family, **self.columns()}

    def gauss(self, size: int) -> Rule:
        """The Gauss rule with at most `size` nodes."""
        return compress(self.atoms, size)
