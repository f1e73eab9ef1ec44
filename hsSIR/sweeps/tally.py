"""Exact sums over replicates. They add up in any order, so a summary needs neither the runs nor their division."""

import math
from typing import NamedTuple

import numpy as np

from hsSIR.arrays import Columns, Counts
from hsSIR.config.sweeps.columns import AT_THE_END, BENEFITS, OUTCOMES
from hsSIR.simulation.outcomes import UNKNOWN

Tally = list[int]
"""Over outbreaks and then over all runs: the count, each outcome's sum, and each outcome's sum of squares.

After those, a scenario with an intervention has the `PairSums`, except in result format 1. Last,
one with `run_days` has those of `tally_endings`. Runs that stop at an outbreak have only `tally_outbreaks`.
"""

_WIDTH = 1 + 2 * len(OUTCOMES)
_MOST_PEOPLE = 2**40
"""Only infections that come again and again can pass this, and are then added as Python's own integers."""


def tally(runs: Columns) -> Tally:
    values = np.array([runs[outcome] for outcome in OUTCOMES])
    sums: Tally = []
    for among in (values.compress(runs["outbreak"], axis=1), values):
        sums += [among.shape[1], *_sums(among), *_squares(among)]
    return sums


def tally_outbreaks(runs: Columns) -> Tally:
    """The outbreaks and the replicates."""
    return [int(runs["outbreak"].sum()), len(runs["outbreak"])]


def of_whole_runs(sums: Tally | None) -> Tally | None:
    """The same tally, or None if it has no sizes and times."""
    return sums if sums and len(sums) >= 2 * _WIDTH else None


class PairSums(NamedTuple):
    """Sums over the pairs of a run and its control, of the control's size and of the two benefits."""

    triggered: int
    control: int
    averted: int
    lowered: int
    control_squares: int
    averted_squares: int
    lowered_squares: int


def tally_pairs(runs: Columns, control: Columns, trigger: int) -> Tally:
    """The `PairSums`, for an intervention that so many infectious people set off."""
    benefits = [control[outcome] - runs[outcome] for outcome in BENEFITS.values()]
    values = np.array([control["final_size"], *benefits])
    return [int(np.sum(control["peak_size"] >= trigger)), *_sums(values), *_squares(np.abs(values))]


def _pair_sums(sums: Tally) -> PairSums | None:
    wanted = len(PairSums._fields)
    found = sums[2 * _WIDTH :][:wanted]
    return PairSums(*found) if len(found) == wanted else None


def tally_endings(runs: Columns) -> Tally:
    """The sum of `end_infectious`, and the runs that had not ended."""
    return [int(runs["end_infectious"].sum()), int(np.sum(runs["end_time"] == UNKNOWN))]


def _sums(values: Counts) -> list[int]:
    exact = values if np.abs(values).max(initial=0) < _MOST_PEOPLE else values.astype(object)
    return exact.sum(axis=1).tolist()


def _squares(values: Counts) -> list[int]:
    """Each row's sum of squares. Large sizes are squared in halves that cannot overflow."""
    if (largest := values.max(initial=0)) < 2**20:
        return np.einsum("or,or->o", values, values).tolist()
    if largest >= _MOST_PEOPLE:
        return (values.astype(object) ** 2).sum(axis=1).tolist()
    halves = np.stack([values >> 20, values & (2**20 - 1)], axis=1)
    products = np.einsum("oar,obr->oab", halves, halves).tolist()
    return [(high << 40) + (mixed << 21) + low for (high, mixed), (_, low) in products]


def add(first: Tally | None, second: Tally) -> Tally:
    return second if first is None else [a + b for a, b in zip(first, second, strict=True)]


def less(whole: Tally, some: Tally) -> Tally:
    return [a - b for a, b in zip(whole, some, strict=True)]


class Estimate(NamedTuple):
    """NaN where there are too few runs."""

    mean: float
    sd: float
    se: float


def counts(sums: Tally) -> tuple[int, int]:
    """Outbreaks and replicates."""
    return sums[0], sums[_WIDTH if of_whole_runs(sums) else 1]


def estimate(sums: Tally, outcome: str, *, overall: bool) -> Estimate:
    start = _WIDTH * overall
    position = OUTCOMES.index(outcome)
    return _estimate(sums[start], sums[start + 1 + position], sums[start + 1 + len(OUTCOMES) + position])


def _estimate(count: int, total: int, squares: int) -> Estimate:
    if count < 2:
        return Estimate(total if count else math.nan, math.nan, math.nan)
    sd = math.sqrt((count * squares - total**2) / (count * (count - 1)))
    return Estimate(total / count, sd, sd / math.sqrt(count))


def endings(sums: Tally) -> dict[str, float]:
    """The means AT_THE_END, for a scenario that has `run_days`."""
    return {name: total / sums[_WIDTH] for name, total in zip(AT_THE_END, sums[-2:], strict=True)}


def paired_means(sums: Tally) -> dict[str, float]:
    """The mean size of the runs' own controls, and the mean benefits over those, under names that start with twin_."""
    if (pairs := _pair_sums(sums)) is None:
        return {}
    totals = {
        "twin_size": pairs.control,
        "twin_infections_averted": pairs.averted,
        "twin_peak_reduction": pairs.lowered,
    }
    return {name: total / sums[_WIDTH] for name, total in totals.items()}


def paired_errors(sums: Tally) -> dict[str, float]:
    """The standard errors of the benefits, and the share of the pairs that were triggered, if there are pairs.

    The share is a ratio of means, R = Σd/Σc, whose error is that of the mean of d − R c, over the mean of c. A pair
    that is never triggered uses no dose and averts nothing, so what a dose averts is a mean over the other pairs.
    """
    if (pair_sums := _pair_sums(sums)) is None:
        return {}
    triggered, control, averted, lowered, control_squares, averted_squares, lowered_squares = pair_sums
    pairs, own_squares = sums[_WIDTH], sums[_WIDTH + 1 + len(OUTCOMES)]
    products = (control_squares + averted_squares - own_squares) // 2  # since the run's own size is c − d
    residuals = averted_squares * control**2 - 2 * averted * control * products + averted**2 * control_squares
    return {
        "infections_averted_se": _estimate(pairs, averted, averted_squares).se,
        "peak_reduction_se": _estimate(pairs, lowered, lowered_squares).se,
        "share_averted_se": _estimate(pairs, 0, residuals).se * pairs / control**2 if control else math.nan,
        "averted_if_triggered_se": _estimate(triggered, averted, averted_squares).se,
        "triggered": triggered / pairs,
    }
