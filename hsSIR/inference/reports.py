"""From an epidemic's events to the chance of what was reported."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from hsSIR.arrays import TINY, Counts, Floats
from hsSIR.config.settings import REPORTING

_NEAR_POISSON = 1e5
"""Beyond this k a difference of log gammas loses digits, and the slower log beta is needed."""
_ALL = slice(None)


class Reporting(NamedTuple):
    """The report_ parameters, with a row per epidemic."""

    share: Floats
    dispersion: Floats
    background: Floats

    @classmethod
    def of(cls, values: Mapping[str, Any], rows: int) -> "Reporting":
        names = [f"report_{name}" for name in cls._fields]
        return cls(*(values.get(name, REPORTING[name].default) + np.zeros(rows) for name in names))

    def at(self, rows: Counts) -> "Reporting":
        return Reporting(*(values[rows] for values in self))

    def mean(self, events: Floats, days: Counts | int) -> Floats:
        """The expected reports, μ, of a period with so many events and days."""
        return self.background * days + self.share * events


def widened(k: Floats, spread: Floats | float) -> Floats:
    """The k of counts whose mean is itself uncertain, with this relative standard deviation."""
    return k / (1 + (k + 1) * spread**2)


def log_negative_binomial(cases: Floats | float, mean: Floats, k: Floats, rows: Counts | slice = _ALL) -> Floats:
    """ln P(cases) with variance μ + μ²/k. Cases need not be whole. Where many means share a k, `rows` points to it."""
    if k.max(initial=0) < _NEAR_POISSON:
        coefficient = special.gammaln(k + cases) - special.gammaln(k) - special.gammaln(cases + 1)
    else:
        coefficient = (-special.betaln(k, cases + 1) - np.log(k + cases)).astype(float)
    ratio = mean / k[rows]
    return coefficient[rows] - (k[rows] + cases) * np.log1p(ratio) + special.xlogy(cases, ratio)


def log_binomial(traced: tuple[int, int], at_hotspot: Floats, infections: Floats) -> Floats:
    """ln P(x of n traced cases were infected at a hot spot), given each epidemic's own share."""
    cases, found = traced
    share = (at_hotspot / (infections + TINY)).clip(0, 1)
    coefficient = -special.betaln(found + 1, cases - found + 1) - np.log(cases + 1)
    return coefficient + special.xlogy(found, share) + special.xlog1py(cases - found, -share)


def draw_reports(generator: np.random.Generator, mean: Floats, k: Floats) -> Floats:
    return generator.poisson(generator.gamma(k, mean / k).clip(max=1e15)).astype(float)


def draw_final(generator: np.random.Generator, cases: Floats, shares: Floats) -> Floats:
    """Where counts may end, by draw and period, from draws of the share that is in. Above 1, a count falls."""
    k = cases + 0.5  # with Jeffreys' prior on their rate, the reports to come are negative binomial
    to_come = draw_reports(generator, k * (1 / shares - 1).clip(min=0), k)
    return np.where(shares > 1, np.round(cases / shares), cases + to_come)
