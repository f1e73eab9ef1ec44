"""The difference model's likelihood, for many points at once.

Without drift, the filter of likelihood.py gives the same numbers, a day at a time.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hsSIR.arrays import Flags, Floats
from hsSIR.inference import reports
from hsSIR.inference.drift import Drift, DriftFilter
from hsSIR.inference.problem import Periods, Problem
from hsSIR.inference.quick.course import Watch, follow
from hsSIR.inference.reports import Reporting
from hsSIR.stepping.table import tabulate


class Expectations(NamedTuple):
    """Which points make a scenario, and for those: their k, their μ by period, and the tracing of some mornings."""

    exists: Flags
    dispersion: Floats
    means: Floats
    variance: Floats
    """Of ln μ, given the earlier counts. Only drift makes it more than 0."""
    traced: Floats


def _expect(problem: Problem, points: Floats, counts: Periods, traced: Sequence[int]) -> Expectations:
    values = problem.parameters(points)
    table, exists = tabulate(values, len(points))
    reporting = Reporting.of(values, len(points)).at(np.flatnonzero(exists))
    days = max(int(counts.last[-1]) + 1, *traced, 1)
    drift = Drift.of(values, np.flatnonzero(exists), table) if problem.drifts else None
    events = follow(
        table,
        Watch.of(problem.config.observes, counts, days, traced),
        problem.config.settings["engine"],
        (lambda rows: DriftFilter(drift.at(rows), reporting.at(rows), counts, days)) if drift else None,
    )
    means = reporting.mean(events.by_period[:-1], counts.lengths[:, None])
    return Expectations(exists, reporting.dispersion, means, events.variance[:-1], events.traced)


def _log_chances(counts: Periods, expected: Expectations, among: Flags) -> Floats:
    """By period and point. They are 0 where a count is missing, or not `among` those asked for."""
    at, k = np.flatnonzero(among & ~np.isnan(counts.cases)), expected.dispersion
    if counts.spread[at].any():
        k = reports.widened(k, counts.spread[at, None])
    if expected.variance.any():
        k = reports.widened(k, np.sqrt(expected.variance[at]))
    chances = np.zeros((len(among), len(expected.dispersion)))
    chances[at] = reports.log_negative_binomial(
        counts.cases[at, None], expected.means[at] * counts.complete[at, None], k
    )
    return chances


def log_likelihoods_of(problem: Problem, points: Floats, versions: Sequence[Periods]) -> Floats:
    """By point and version of the counts, and NaN where a point makes no scenario.

    The days of each version's periods are the first of the last version's, so one epidemic serves them all. But one
    that drifts is steered by its counts, and so serves only versions that agree with them as far as it is watched.
    """
    latest = versions[-1]
    traced_later = problem.traced and problem.known.get("report_delay")
    if (
        problem.drifts
        and len(versions) > 1
        and (traced_later or not all(counts.agrees_with(latest).all() for counts in versions))
    ):
        return np.hstack([log_likelihoods_of(problem, points, [counts]) for counts in versions])
    mornings = [problem.last_day_of(counts) + 1 for counts in versions] if problem.traced else []
    expected = _expect(problem, points, latest, mornings)
    chances = _log_chances(latest, expected, np.ones(len(latest.cases), dtype=bool))
    whole = np.full((len(points), len(versions)), np.nan)
    for at, counts in enumerate(versions):
        same = counts.agrees_with(latest)
        found = chances[: len(same)][same].sum(axis=0)
        if not same.all():
            found += _log_chances(counts, expected, ~same).sum(axis=0)
        if problem.traced:
            found += reports.log_binomial(problem.traced, *expected.traced[at])
        whole[expected.exists, at] = found
    return whole
