"""Distributions of the groups' transmission rates."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import logsumexp

from hsSIR.arrays import Counts, Floats
from hsSIR.model.quadrature import Rule, compress, legendre_panels

CONTINUOUS_FAMILIES = ("gamma", "weibull", "lognormal")
_NEGLECTED = 1e-20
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
        logs = np.log(np.maximum(self.values, 1e-300))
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

    def rule(self, size: int, scale: float) -> Rule:
        """A Gauss rule in ln(1 + β/scale).

        A group's fate is smooth in β below `scale` and in ln β above it. A Gauss rule in β itself would spend its nodes
        on the far tail, and for the lognormal would not converge at all.
        """
        from scipy import stats

        family: Any = {"gamma": stats.gamma, "weibull": stats.weibull_min, "lognormal": stats.lognorm}[self.family]
        law = family(self.shape, scale=math.exp(self._log_scale))
        low = max(law.ppf(_NEGLECTED), 1e-12 * min(scale, self.mean))
        panels = legendre_panels(np.linspace(math.log(low), math.log(law.isf(_NEGLECTED)), 300), 12)
        rates = np.exp(panels.nodes)
        weights = np.append(law.cdf(low), panels.weights * rates * law.pdf(rates))
        gauss = compress(Rule(np.log1p(np.append(low, rates) / scale), weights / weights.sum()), size)
        return Rule(scale * np.expm1(gauss.nodes), gauss.weights)


Rates = DiscreteRates | ContinuousRates


def early_rates(rates: Rates, infectious: Counts) -> Floats:
    """E[β^i]/E[β^(i−1)]: the effective rate of a group with i infectious members, early in an epidemic."""
    logs = rates.log_moments(np.arange(infectious.max() + 2))
    ratios = np.exp(np.diff(logs).clip(max=700)) * (rates.mean > 0)
    return ratios[np.maximum(infectious, 1) - 1]
