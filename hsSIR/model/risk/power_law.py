"""Power-law risk, the form found for visit frequencies in mobility data."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hsSIR.arrays import Floats
from hsSIR.errors import InputError
from hsSIR.model.fields import Value
from hsSIR.model.risk.base import Risk
from hsSIR.model.risk.quadrature import Rule, join, legendre_panels

_LOWEST_LOG = math.log(1e-30)


def _integral(power: float, log_least: float) -> float:
    """The integral of ρ^(power − 1) from ρmin to 1."""
    return -math.expm1(power * log_least) / power if power else -log_least


@dataclass(frozen=True)
class PowerLaw(Risk):
    """Density ∝ ρ^−exponent on [ρmin, 1], with ρmin solved from the mean."""

    mean: float
    exponent: float

    family = "power_law"
    parameters = ("risk_mean", "risk_exponent")

    def __post_init__(self) -> None:
        if self.mean > 1 - 1e-9:
            raise InputError("risk_mean: no power law has mean 1. Use risk_family constant.")
        least = self._mean_from(_LOWEST_LOG)
        if self.mean < least:
            raise InputError(
                f"risk_mean: a power law with risk_exponent {self.exponent:g} has a mean of at least {least:.4g}, "
                f"not {self.mean:g}. Raise the mean or the exponent."
            )

    def _mean_from(self, log_least: float) -> float:
        return _integral(2 - self.exponent, log_least) / _integral(1 - self.exponent, log_least)

    @cached_property
    def log_least(self) -> float:
        """ln ρmin. The mean grows with it, so bisection finds it."""
        low, high = _LOWEST_LOG, math.log(self.mean)
        for _ in range(100):
            middle = (low + high) / 2
            low, high = (middle, high) if self._mean_from(middle) < self.mean else (low, middle)
        return high

    @cached_property
    def variance(self) -> float:
        return float(np.sum(self.atoms.weights * (self.atoms.nodes - self.mean) ** 2))

    @cached_property
    def atoms(self) -> Rule:
        halvings = math.ceil(-self.log_least / math.log(2))
        panels = legendre_panels(np.exp(np.linspace(self.log_least, 0, halvings + 1)), 64)
        return join([Rule(panels.nodes, panels.weights * panels.nodes**-self.exponent)])

    def draw(self, generator: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return self.quantile(1 - generator.random(shape))

    def below(self, risk: Floats) -> Floats:
        power = 1 - self.exponent
        logs = np.log(risk).clip(min=self.log_least)
        return 1 - (np.expm1(power * logs) / math.expm1(power * self.log_least) if power else logs / self.log_least)

    def quantile(self, share: Floats) -> Floats:
        power, above = 1 - self.exponent, 1 - share
        if power == 0:
            return np.exp(above * self.log_least)
        with np.errstate(divide="ignore"):  # ρmin^power can vanish beside 1
            return np.exp((np.log1p(above * math.expm1(power * self.log_least)) / power).clip(min=self.log_least))

    def density(self, risk: Floats) -> Floats:
        least = math.exp(self.log_least)
        density = risk.clip(min=least) ** -self.exponent / _integral(1 - self.exponent, self.log_least)
        return np.where(risk >= least, density, 0)

    def columns(self) -> dict[str, Value]:
        return {"risk_mean": self.mean, "risk_exponent": self.exponent}
