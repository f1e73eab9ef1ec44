"""Distributions of the groups' transmission rates."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammainccinv, gammaincinv, logsumexp, ndtri

from hsSIR.arrays import TINY, Counts, Floats
from hsSIR.model.risk.quadrature import Rule, compress, legendre_panels

CONTINUOUS_FAMILIES = ("gamma", "weibull", "lognormal")
_NEGLECTED = 1e-14
"""The share of groups beyond each end of the range that is discretized."""


@dataclass(frozen=True)
class DiscreteRates:
    values: tuple[float, ...]
    weights: tuple[float, ...]

    @property
    def mean(self) -> float:
        return float(np.dot(self.values, self.weights))

    def log_moments(self, orders: Counts) -> Floats:
        """ln E[β^k]."""
        logs = np.log(np.maximum(self.values, TINY))
        return np.asarray(logsumexp(np.outer(orders, logs), b=np.array(self.weights), axis=1))

    def rule(self, size: int, scale: float) -> Rule:
        return Rule(np.array(self.values), np.array(self.weights))


@dataclass(frozen=True)
class ContinuousRates:
    family: str
    mean: float
    sd: float

    @cached_property
    def shape(self) -> float:
        """The gamma's or Weibull's k, or the lognormal's σ."""
        spread = (self.sd / self.mean) ** 2
        if self.family == "weibull":
            wanted = math.log1p(spread)
            return float(brentq(lambda k: math.lgamma(1 + 2 / k) - 2 * math.lgamma(1 + 1 / k) - wanted, 0.05, 1e5))
        return 1 / spread if self.family == "gamma" else math.sqrt(math.log1p(spread))

    def _unit_log_moment(self, order: float) -> float:
        if self.family == "gamma":
            return math.lgamma(self.shape + order) - math.lgamma(self.shape)
        return math.lgamma(1 + order / self.shape) if self.family == "weibull" else (order * self.shape) ** 2 / 2

    @property
    def _log_scale(self) -> float:
        return math.log(self.mean) - self._unit_log_moment(1)

    def log_moments(self, orders: Counts) -> Floats:
        """ln E[β^k] in closed form. The high ones lie too far out in the tail for any discretization."""
        return np.array([order * self._log_scale + self._unit_log_moment(order) for order in orders])

    def _log_range(self) -> tuple[float, float]:
        """The ends of the range of y = ln β, at unit scale."""
        if self.family == "gamma":
            ends = gammaincinv(self.shape, _NEGLECTED), gammainccinv(self.shape, _NEGLECTED)
            return math.log(max(ends[0], TINY)), math.log(ends[1])
        if self.family == "weibull":
            return math.log(_NEGLECTED) / self.shape, math.log(-math.log(_NEGLECTED)) / self.shape
        return self.shape * float(ndtri(_NEGLECTED)), -self.shape * float(ndtri(_NEGLECTED))

    def _log_density(self, y: Floats) -> Floats:
        if self.family == "gamma":
            return self.shape * y - np.exp(y) - math.lgamma(self.shape)
        if self.family == "weibull":
            return math.log(self.shape) + self.shape * y - np.exp(self.shape * y)
        return -((y / self.shape) ** 2) / 2 - math.log(self.shape * math.sqrt(2 * math.pi))

    def rule(self, size: int, scale: float) -> Rule:
        """A Gauss rule in ln(1 + β/scale).

        A group's fate is smooth in β below `scale` and in ln β above it. A Gauss rule in β itself would spend its nodes
        on the far tail, and for the lognormal would not converge at all.
        """
        low, high = self._log_range()
        low = max(low, math.log(1e-12 * min(scale, self.mean)) - self._log_scale)
        panels = legendre_panels(np.linspace(low, high, 300), 12)
        weights = panels.weights * np.exp(self._log_density(panels.nodes))
        weights = np.append(max(1 - weights.sum(), 0), weights)  # all below the range, as one atom
        rates = np.exp(np.append(low, panels.nodes) + self._log_scale)
        gauss = compress(Rule(np.log1p(rates / scale), weights / weights.sum()), size)
        return Rule(scale * np.expm1(gauss.nodes), gauss.weights)


GroupRates = DiscreteRates | ContinuousRates


def early_rates(rates: GroupRates, infectious: Counts) -> Floats:
    """E[β^i]/E[β^(i−1)]: the effective rate of a group with i infectious members, early in an epidemic."""
    logs = rates.log_moments(np.arange(infectious.max() + 2))
    ratios = np.exp(np.diff(logs).clip(max=700)) * (rates.mean > 0)
    return ratios[np.maximum(infectious, 1) - 1]
