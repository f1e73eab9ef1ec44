"""Risk distributions on a finite set of values."""

import hashlib
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from hsSIR.arrays import Floats, positions_by
from hsSIR.model.fields import Value
from hsSIR.model.risk.base import Risk
from hsSIR.model.risk.quadrature import Rule, grade


class Discrete(Risk):
    """A distribution given by its values and their shares."""

    continuous = False

    @property
    @abstractmethod
    def support(self) -> Rule:
        """The distinct risks and the share of people at each."""

    @cached_property
    def variance(self) -> float:
        return float(np.sum(self.support.weights * (self.support.nodes - self.mean) ** 2))

    @cached_property
    def atoms(self) -> Rule:
        return self.support if len(self.support) <= 4096 else grade(self.support, 40, 24)

    @property
    def ever_visit(self) -> float:
        return float(self.support.weights[self.support.nodes > 0].sum())

    @cached_property
    def finest(self) -> Rule:
        return self.support

    def split(self, share: float) -> tuple[Rule, Rule]:
        nodes, weights = self.support.nodes, self.support.weights
        higher = weights[::-1].cumsum()[::-1] - weights
        top = (share - higher).clip(0, weights)
        rest = weights - top
        return Rule(nodes[rest > 0], rest[rest > 0]), Rule(nodes[top > 0], top[top > 0])

    def slices(self, shares: Sequence[float]) -> list[tuple[Rule, tuple[float, ...]]]:
        nodes, weights = self.support.nodes, self.support.weights
        higher = weights[::-1].cumsum()[::-1] - weights
        chances = ((np.array(shares) - higher[:, None]) / weights[:, None]).clip(0, 1)
        alike = positions_by(chances.tolist(), tuple)
        return [(Rule(nodes[at], weights[at]), chances) for chances, at in alike.items()]

    def draw(self, generator: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return generator.choice(self.support.nodes, shape, p=self.support.weights)

    def density(self, risk: Floats) -> Floats:
        nearest = np.searchsorted(self.support.nodes, risk).clip(max=len(self.support) - 1)
        return np.where(self.support.nodes[nearest] == risk, self.support.weights[nearest], 0)

    def columns(self) -> dict[str, Value]:
        return {"risk_mean": self.mean}


@dataclass(frozen=True)
class Constant(Discrete):
    """Everyone has the same risk."""

    mean: float

    family = "constant"
    parameters = ("risk_mean",)

    @cached_property
    def support(self) -> Rule:
        return Rule(np.array([self.mean]), np.ones(1))


@dataclass(frozen=True)
class TwoPoint(Discrete):
    """A share ρ̄ always goes and the rest never: the largest possible variance."""

    mean: float

    family = "two_point"
    parameters = ("risk_mean",)

    @cached_property
    def support(self) -> Rule:
        if self.mean == 1:
            return Rule(np.ones(1), np.ones(1))
        return Rule(np.array([0.0, 1.0]), np.array([1 - self.mean, self.mean]))


@dataclass(frozen=True)
class Empirical(Discrete):
    """The user's own risks. `name` is the file as they wrote it; `digest` stands for its contents."""

    name: str
    digest: str
    mean: float
    values: Floats = field(compare=False, repr=False)
    weights: Floats = field(compare=False, repr=False)

    family = "empirical"
    parameters = ("risk_file",)

    @classmethod
    def of(cls, name: str, values: Floats, weights: Floats) -> Self:
        """The distribution of some weighted risks, whatever their order."""
        order = np.lexsort((weights, values)) if np.ptp(weights) else np.argsort(values)
        order = order[weights[order] > 0]
        distinct, first = np.unique(values[order] + 0.0, return_index=True)  # adding 0.0 turns −0.0 into 0.0
        totals = np.add.reduceat(weights[order], first)
        digest = hashlib.sha256(np.concatenate([distinct, totals]).astype("<f8").tobytes()).hexdigest()
        return cls(name, digest, float(np.sum(distinct * totals) / totals.sum()), distinct, totals)

    @cached_property
    def support(self) -> Rule:
        return Rule(self.values, self.weights / self.weights.sum())

    def columns(self) -> dict[str, Value]:
        return {"risk_mean": self.mean, "risk_file": self.name}

    def identity(self) -> dict[str, Value]:
        return {"risk_family": self.family, "risk_file": self.digest}
