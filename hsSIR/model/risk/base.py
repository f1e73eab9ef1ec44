"""What every model needs of a risk distribution."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from hsSIR.arrays import Floats
from hsSIR.model.fields import Value
from hsSIR.model.quadrature import Rule, compress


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
