"""The paper's Beta distributions."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hsSIR.arrays import Floats
from hsSIR.model.columns import HoldsColumns, Number, Refusals
from hsSIR.model.fields import Value
from hsSIR.model.risk.base import Risk
from hsSIR.model.risk.quadrature import Rule, gauss_jacobi, join, legendre_panels

NAMED_SHAPES = {"low": 2.0, "medium": 1.0, "high": 0.1}


@dataclass(frozen=True)
class Beta(Risk, HoldsColumns):
    """Beta(a, a (1 − ρ̄)/ρ̄). `spread` is the variance, or names one of the paper's values of a. `shape` is a itself."""

    mean: Number
    spread: Number | str
    shape: Number | None = None

    family = "beta"
    parameters = ("risk_mean", "risk_variance", "risk_shape")

    @staticmethod
    def check(mean: Number, spread: Number | str, refusals: Refusals) -> None:
        most = mean * (1 - mean)
        refusals.refuse(most == 0, lambda: "risk_mean: no Beta distribution has mean 1. Use risk_family constant.")
        if isinstance(spread, str):
            return
        refusals.refuse(
            spread < 1e-12 * most,
            lambda: f"risk_variance: no Beta distribution has variance {spread:g}. Use risk_family constant.",
        )
        refusals.refuse(
            spread >= most * (1 - 1e-12),
            lambda: (
                f"risk_variance: no Beta distribution with mean {mean:g} has variance {spread:g}. "
                f"Stay below {most:.6g}, or use risk_family two_point, which has exactly that."
            ),
        )

    @cached_property
    def shapes(self) -> tuple[Number, Number]:
        """The a and b of Beta(a, b)."""
        if self.shape is not None:
            a = self.shape
        elif isinstance(self.spread, str):
            a = NAMED_SHAPES[self.spread]
        else:
            a = self.mean * (self.mean * (1 - self.mean) / self.spread - 1)
        return a, a * (1 - self.mean) / self.mean

    @cached_property
    def variance(self) -> float:
        if isinstance(self.spread, str):
            return self.mean * (1 - self.mean) / (sum(self.shapes) + 1)
        return self.spread

    @cached_property
    def atoms(self) -> Rule:
        a, b = self.shapes
        if a > 20:  # too narrow for fixed panels, and with a single scale
            return self.gauss(128)
        edges = 0.5 ** np.arange(50.0, 0, -1)
        middle = legendre_panels(edges, 32)
        # The density may be infinite at either end, so the end panels take its power as their weight function.
        left = gauss_jacobi(a, 1, 4)
        right = gauss_jacobi(1, b, 32)
        low, high = edges[0] * left.nodes, (1 + right.nodes) / 2
        return join(
            [
                Rule(low, left.weights * (1 - low) ** (b - 1) * math.exp(a * math.log(edges[0]) - self._log_area) / a),
                Rule(middle.nodes, middle.weights * self.density(middle.nodes)),
                Rule(high, right.weights * high ** (a - 1) * math.exp(-b * math.log(2) - self._log_area) / b),
            ]
        )

    @property
    def _log_area(self) -> float:
        a, b = self.shapes
        return math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)

    def gauss(self, size: int) -> Rule:
        return gauss_jacobi(*self.shapes, size)

    def draw(self, generator: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return generator.beta(*self.shapes, shape)

    def density(self, risk: Floats) -> Floats:
        a, b = self.shapes
        with np.errstate(divide="ignore"):
            left = (a - 1) * np.log(risk) if a != 1 else np.zeros_like(risk)
            right = (b - 1) * np.log1p(-risk) if b != 1 else 0
        return np.exp(left + right - self._log_area)

    def below(self, risk: Floats) -> Floats:
        from scipy.special import betainc

        return betainc(*self.shapes, risk)

    def quantile(self, share: Floats) -> Floats:
        from scipy.special import betaincinv

        return betaincinv(*self.shapes, share)

    def columns(self) -> dict[str, Value]:
        if self.shape is not None:
            return {"risk_mean": self.mean, "risk_shape": self.shape}
        return {"risk_mean": self.mean, "risk_variance": str(self.spread)}
