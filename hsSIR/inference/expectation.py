"""The difference model's likelihood, for many points at once.

The filter of likelihood.py gives the same numbers, a day at a time.
"""

from collections.abc import Sequence

import numpy as np

from hsSIR.arrays import Flags, Floats
from hsSIR.inference import reports
from hsSIR.inference.problem import Periods, Problem
from hsSIR.inference.quick.course import Watch, follow
from hsSIR.inference.reports import Reporting
from hsSIR.stepping.table import tabulate


def _expect(
    problem: Problem, points: Floats, periods: Periods, traced: Sequence[int]
) -> tuple[Flags, Reporting, Floats, Floats]:
    """Which points make a scenario. For those, their reporting, their μ by period, and the tracing of some mornings."""
    values = problem.parameters(points)
    table, exists = tabulate(values, len(points))
    reporting = Reporting.of(values, len(points)).at(np.flatnonzero(exists))
    days = np.arange(max(int(periods.last[-1]) + 1, *traced, 1))
    period = np.searchsorted(periods.last, days)
    unreported = len(periods.last)
    period[days < np.append(periods.first, 0)[period]] = unreported
    watch = Watch(problem.config.observes, period, unreported + 1, traced)
    record = follow(table, watch, problem.config.settings["engine"])
    lengths = (periods.last - periods.first + 1)[:, None]
    return exists, reporting, reporting.mean(record.by_period[:unreported], lengths), record.traced


def _log_chances(counts: Periods, means: Floats, dispersion: Floats, among: Flags) -> Floats:
    """By period and point. They are 0 where a count is missing, or not `among` those asked for."""
    at = np.flatnonzero(among & ~np.isnan(counts.cases))
    k = reports.widened(dispersion, counts.spread[at, None]) if counts.spread[at].any() else dispersion
    chances = np.zeros((len(among), len(dispersion)))
    chances[at] = reports.log_negative_binomial(counts.cases[at, None], means[at] * counts.complete[at, None], k)
    return chances


def log_likelihoods_of(problem: Problem, points: Floats, versions: Sequence[Periods]) -> Floats:
    """By point and version of the counts, and NaN where a point makes no scenario.

    The days of each version's periods are the first of the last version's, so one epidemic serves them all.
    """
    latest = versions[-1]
    mornings = [problem.last_day_of(counts) + 1 for counts in versions] if problem.traced else []
    exists, reporting, means, traced = _expect(problem, points, latest, mornings)
    chances = _log_chances(latest, means, reporting.dispersion, np.ones(len(means), dtype=bool))
    whole = np.full((len(points), len(versions)), np.nan)
    for at, counts in enumerate(versions):
        same = counts.agrees_with(latest)
        found = chances[: len(same)][same].sum(axis=0)
        if not same.all():
            found += _log_chances(counts, means, reporting.dispersion, ~same).sum(axis=0)
        if problem.traced:
            found += reports.log_binomial(problem.traced, *traced[at])
        whole[exists, at] = found
    return whole
