"""A Beta distribution of risk, fitted to counts of visits by maximum likelihood.

Raw shares, visits/days, vary by chance as well as by risk, and so overstate the variance. The beta-binomial likelihood
separates the two. It is written in the mean μ and the share r of the largest possible variance, μ (1 − μ), which keeps
it finite from constant risk (r = 0) to two-point risk (r = 1).
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from hsSIR.arrays import TINY, Counts, Floats
from hsSIR.errors import InputError

_DROP = 3.841458820694124 / 2
"""The fall in log likelihood at the ends of a 95% profile interval."""
_EDGE = 1e-12


def _best(function: Callable[[float], float], low: float, high: float) -> tuple[float, float]:
    """The highest value between two ends, and where it is."""
    inner = minimize_scalar(lambda x: -function(x), bounds=(low, high), method="bounded", options={"xatol": 1e-12})
    return max((function(x), x) for x in (low, float(inner.x), high))


def _interval(profile: Callable[[float], float], estimate: float, level: float, low: float, high: float) -> list[float]:
    return [
        end if profile(end) >= level else float(brentq(lambda x: profile(x) - level, end, estimate, xtol=1e-14))
        for end in (low, high)
    ]


def _beyond(values: Counts, shares: Floats, most: int) -> Floats:
    """The people with a value above each of 0, 1, … most − 1."""
    return np.bincount(values, shares, most + 1)[::-1].cumsum()[::-1][1:]


def fit(visits: Counts, days: Counts, count: Floats | int = 1, weight: Floats | int = 1) -> dict[str, Any]:
    """The mean and variance of risk with 95% profile-likelihood intervals, and the family that has them.

    A `count` is so many people. A sampling `weight` adds none: the weights are scaled to Kish's effective sample size,
    (Σ w)²/Σ w², so that the intervals are as wide as the unequal weights make them.
    """
    people = count * np.ones(len(days))
    shares = people * weight * np.sum(people * weight) / np.sum(people * weight**2)
    visits, days, shares = visits[shares > 0], days[shares > 0], shares[shares > 0]
    if not visits.any() or np.all(visits == days):
        raise InputError(f"{'everyone always' if visits.any() else 'nobody ever'} visits, so there is nothing to fit.")
    if days.max() < 2:
        raise InputError(
            "with one day per person, regular visitors cannot be told from occasional ones. Survey at least two days "
            "each."
        )
    k = np.arange(1, days.max())
    went, stayed, observed = (_beyond(x, shares, days.max())[1:] for x in (visits, days - visits, days))
    ever_went = shares[visits > 0].sum()
    ever_stayed = shares[visits < days].sum()
    both = shares[(visits > 0) & (visits < days)].sum()

    def log_likelihood(mean: float, share: float) -> float:
        rest = max(1 - share, 0)
        first = ever_went * math.log(mean) + ever_stayed * math.log1p(-mean) + both * math.log(rest + TINY)
        later = went @ np.log(mean * rest + k * share) + stayed @ np.log((1 - mean) * rest + k * share)
        return float(first + later - observed @ np.log(rest + k * share))

    def best_share(mean: float) -> tuple[float, float]:
        return _best(lambda share: log_likelihood(mean, share), 0, 1)

    def variance_profile(variance: float) -> float:
        least = max(0.5 - math.sqrt(0.25 - variance), _EDGE)
        return _best(lambda mean: log_likelihood(mean, variance / (mean * (1 - mean))), least, 1 - least)[0]

    highest, mean = _best(lambda mean: best_share(mean)[0], _EDGE, 1 - _EDGE)
    share = best_share(mean)[1]
    share = round(share) if min(share, 1 - share) < 1e-7 else share
    variance = share * mean * (1 - mean)
    means = _interval(lambda mean: best_share(mean)[0], mean, highest - _DROP, _EDGE, 1 - _EDGE)
    variances = _interval(variance_profile, variance, highest - _DROP, 0, 0.25)
    return {
        "risk_family": "constant" if share == 0 else "two_point" if share == 1 else "beta",
        "risk_mean": mean,
        "risk_mean_low": means[0],
        "risk_mean_high": means[1],
        "risk_variance": variance,
        "risk_variance_low": float(variances[0]),
        "risk_variance_high": variances[1],
        "people": round(people.sum()),
        "effective_people": float(shares.sum()),
    }
