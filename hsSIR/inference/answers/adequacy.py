"""Whether the fitted model could have given the data: misses of its bands, runs of misses, and the worst period.

Given the true values, each count's place in its own distribution is uniform, and independent of the others. The chance
of a pattern is worked out on that footing for each draw of the posterior, and then averaged over the draws.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy import special

from hsSIR.arrays import Floats, evenly
from hsSIR.inference.reports import draw_reports, widened
from hsSIR.inputs.cases.series import Series
from hsSIR.results.records import FitCheck, LastCounts, LongestRun

RARE = 0.01
"""A fit is poor if one of the three patterns has less than this chance."""
_DRAWS = 400
_LATELY_DAYS, _UNUSUAL = 14, 0.025
"""The last counts are two or more, over so many days. They disagree if their level or change is so unlikely."""


class Expectation(NamedTuple):
    """What is expected of the counts as they stand, which may be incomplete, by draw and period."""

    means: Floats
    dispersion: Floats
    reports: Floats


def expectation(series: Series, means: Floats, dispersion: Floats, reports: Floats) -> Expectation:
    """That of the fitted periods, from the expected `means` and the predicted `reports` of complete counts."""
    complete = series.complete
    means, k = means[:, : len(series)] * complete, widened(dispersion[:, None], series.complete_spread)
    reports = reports[:, : len(series)].copy()
    if (partial := complete != 1).any():
        cells = np.ix_(np.arange(len(reports)) % len(means), np.flatnonzero(partial))
        reports[:, partial] = draw_reports(np.random.default_rng(0), means[cells], k[cells])
    return Expectation(means, k, reports)


def _at_most(cases: Floats, mean: Floats, k: Floats) -> Floats:
    """The negative binomial's distribution function."""
    return np.where(cases < 0, 0, special.betaincc(np.maximum(cases, 0) + 1, k, mean / (mean + k)))


def _chance_of_runs(residuals: Floats) -> float:
    """The chance of neighbours as alike as these.

    For n independent normals, Σ z z' / Σ z² has variance (n − 1) / (n (n + 2)).
    """
    periods = residuals.shape[1]
    if periods < 3:
        return 1.0
    likeness = np.sum(residuals[:, 1:] * residuals[:, :-1], axis=1) / np.sum(residuals**2, axis=1)
    return float(special.ndtr(-likeness / np.sqrt((periods - 1) / (periods * (periods + 2)))).mean())


def _longest_run(series: Series, median: Floats) -> LongestRun:
    """The longest run of counts on one side of the median."""
    sides = np.sign(series.cases - median)
    runs = [list(periods) for side, periods in itertools.groupby(range(len(series)), sides.__getitem__) if side]
    if not runs:
        return {"periods": 0, "first": None, "last": None, "side": None}
    run, show = max(runs, key=len), series.calendar.show
    side = "above" if sides[run[0]] > 0 else "below"
    return {"periods": len(run), "first": show(series.first[run[0]]), "last": show(series.last[run[-1]]), "side": side}


def check(series: Series, expected: Expectation) -> FitCheck:
    """The chance of each of the three patterns, and where the counts show them."""
    seen = np.flatnonzero(np.isfinite(series.cases))
    series, periods = series.only(seen), len(seen)
    draws = evenly(len(expected.means), _DRAWS)
    mean, k = expected.means[np.ix_(draws, seen)], expected.dispersion[np.ix_(draws, seen)]
    below, up_to = (_at_most(series.cases.round() - less, mean, k) for less in (1, 0))

    low, median, high = np.quantile(expected.reports[:, seen], [0.025, 0.5, 0.975], axis=0)
    outside = int(np.sum((series.cases.round() < low) | (series.cases.round() > high)))
    # A count takes a random place among its ties, or a run of zeros would look like a run of misses.
    places = below + (up_to - below) * np.random.default_rng(0).random((math.ceil(_DRAWS / len(mean)), *mean.shape))
    tails = np.minimum(2 * np.minimum(up_to.mean(axis=0), 1 - below.mean(axis=0)), 1)
    worst = int(np.lexsort((-np.abs(series.cases - median) / (high - low + 1), tails.round(12)))[0])
    chances = {
        "outside": float(special.bdtrc(outside - 1, periods, 0.05)),
        "runs": _chance_of_runs(special.ndtri(places.reshape(-1, periods).clip(1e-6, 1 - 1e-6))),
        "worst": float(1 - (1 - tails[worst]) ** periods),
    }
    show = series.calendar.show
    return {
        "poor": min(chances.values()) < RARE,
        "failed": [name for name, chance in chances.items() if chance < RARE],
        "chances": chances,
        "periods": periods,
        "outside_95": outside,
        "longest_run": _longest_run(series, median),
        "worst": {
            "first": show(series.first[worst]),
            "last": show(series.last[worst]),
            "cases": float(series.cases[worst]),
            "median": float(median[worst]),
            "low": float(low[worst]),
            "high": float(high[worst]),
        },
    }


def last_counts(series: Series, reports: Floats) -> LastCounts:
    """Whether the last counts run higher or lower than the model expects: in their sum, or against those before."""
    seen = np.flatnonzero(np.isfinite(series.cases))
    size = max(int(np.sum(series.first[seen] > series.last[seen[-1]] - _LATELY_DAYS)), 2)
    late, before = seen[-size:], seen[-2 * size : -size]
    came, expected = series.cases[late].sum(), reports[:, late].sum(axis=1)
    comparisons = [(came, expected)]
    if len(before):
        came_before, expected_before = series.cases[before].sum(), reports[:, before].sum(axis=1)
        comparisons.append(((came + 1) / (came_before + 1), (expected + 1) / (expected_before + 1)))
    chances = {
        "higher": min(np.mean(predicted >= real) for real, predicted in comparisons),
        "lower": min(np.mean(predicted <= real) for real, predicted in comparisons),
    }
    side = min(chances, key=chances.__getitem__)
    low, median, high = np.quantile(expected, [0.025, 0.5, 0.975]).tolist()
    return {
        "disagree": side if 2 * chances[side] < _UNUSUAL else None,
        "first": series.calendar.show(series.first[late[0]]),
        "last": series.calendar.show(series.last[late[-1]]),
        "cases": float(came),
        "median": median,
        "low": low,
        "high": high,
    }
