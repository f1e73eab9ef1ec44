"""The verdict: the chance that the reports of the next 14 days exceed those of the last 14.

Where a period is longer, one is compared with one. Periods of unequal length are compared by their reports a day.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hsSIR.arrays import Floats, evenly
from hsSIR.config.fits.fit import FitConfig
from hsSIR.inputs.cases.series import Series
from hsSIR.results.records import Verdict

_DAYS, _PATHS = 14, 4000


class Comparison(NamedTuple):
    """The last fitted periods, and as many after them. They span less than 14 days if the data do."""

    before: Series
    after: Series
    step: int

    @classmethod
    def of(cls, config: FitConfig) -> "Comparison":
        seen = config.seen
        after = config.series.through(seen.last[-1] + max(_DAYS, config.series.step)).only(slice(len(seen), None))
        whole = max(len(seen) - seen.open_start, 1)  # a running total's first count holds all earlier days too
        periods = min(max(len(after), 1), whole)
        return cls(seen.only(slice(-periods, None)), after.only(slice(periods)), config.series.step)

    @property
    def days(self) -> int:
        """That the periods `before` stand for."""
        sampled = (self.before.first == self.before.last).all()
        return len(self.before) * self.step if sampled else int(self.before.lengths.sum())

    def ratios(self, before: Floats, after: Floats) -> Floats:
        """The total `after` over the total `before`, each plus 1, as if they took equally many days."""
        return (after * self.before.lengths.sum() / self.after.lengths.sum() + 1) / (before + 1)


class AroundNow(NamedTuple):
    """Complete reports by path: their total in the periods `before`, and each of the periods `after`."""

    before: Floats
    after: Floats

    @classmethod
    def of(cls, config: FitConfig, reports: Floats) -> "AroundNow":
        """From predicted reports by path and period, which stand in for whatever is missing of the last counts."""
        compared, now = Comparison.of(config), config.fitted
        reports = reports[evenly(len(reports), _PATHS)]
        cases, modelled = compared.before.cases, reports[:, now - len(compared.before) : now]
        before = np.where(np.isnan(cases), modelled, cases + (1 - compared.before.complete) * modelled)
        return cls(before.clip(min=0).sum(axis=1), reports[:, now : now + len(compared.after)])


def reaching_the_verdict(config: FitConfig) -> FitConfig:
    """The config, with a horizon that holds the periods that the verdict is about."""
    return replace(config, horizon=max(config.horizon, _DAYS, config.series.step))


def _rose_twice(seen: Series) -> bool:
    size = max(round(7 / seen.step), 1)
    rates = (seen.cases / seen.complete.clip(min=0.01) / seen.lengths)[-3 * size :]
    return len(rates) == 3 * size and bool((np.diff(rates.reshape(3, size).sum(axis=1)) > 0).all())


def verdict(config: FitConfig, paths: AroundNow) -> Verdict:
    compared, seen = Comparison.of(config), config.seen
    with_cases, counted = seen.last[seen.cases > 0], seen.last[np.isfinite(seen.cases)]
    found: Verdict = {
        "chance_rising": None,
        "rise": None,
        "span_days": compared.days,
        "recent_cases": float(np.median(paths.before)),
        "rose_twice": _rose_twice(seen),
        "days_without_cases": int(counted[-1] - with_cases[-1]) if len(with_cases) else None,
        "column": seen.column,
    }
    if len(compared.after):  # irregular data that were held back may have no period so soon
        ratios = compared.ratios(paths.before, paths.after.sum(axis=1))
        found["chance_rising"] = float(np.mean(ratios > 1))
        found["rise"] = np.quantile(ratios, [0.25, 0.5, 0.75]).tolist()
    return found
