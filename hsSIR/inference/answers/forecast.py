"""Reports as the posterior expects them, for the fitted periods and beyond."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.random import SeedSequence

from hsSIR.arrays import Columns, Floats
from hsSIR.config.fits.fit import FitConfig
from hsSIR.inference.answers.drifting import draw_paths, repeated
from hsSIR.inference.answers.paths import filtered_paths
from hsSIR.inference.answers.rising import AroundNow, reaching_the_verdict
from hsSIR.inference.likelihood import Epidemics
from hsSIR.inference.problem import Periods, Problem
from hsSIR.inference.reports import Reporting, draw_final, draw_reports
from hsSIR.inference.weekdays import weekday_factors
from hsSIR.inputs.cases.completeness import is_moving
from hsSIR.inputs.cases.series import Series

QUANTILES = np.array([0.01, 0.025, *np.arange(5, 100, 5) / 100, 0.975, 0.99])
"""Those that the forecast hubs ask for."""
_REPORTS, _DRIFTING_PATHS = 8000, 2000
_FINAL_DRAWS = 4000


class Recorded(Epidemics):
    """Epidemics that remember their expected reports, and their peak."""

    per_row = (*Epidemics.per_row, "means", "peak")

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.means: list[Floats] = []
        self.peak = np.zeros(len(self.batch))

    def step(self) -> Floats:
        self.peak = np.maximum(self.peak, self.batch.infectious)
        return super().step()

    def expect(self, first: int, last: int, reporting: Reporting) -> Floats:
        self.means.append(super().expect(first, last, reporting))
        return self.means[-1]


class Predicted(NamedTuple):
    reports: Floats
    """By draw and period."""
    peak: float
    """The typical peak of the infectious while the data lasted."""
    means: Floats
    """The expected reports, by epidemic and period."""
    dispersion: Floats
    around_now: AroundNow
    """The reports that the verdict is about, however short the horizon."""


def periods_to_predict(config: FitConfig) -> Series:
    """The data's periods as far as the horizon, and then those that come next."""
    return config.series.through(config.series.last[config.fitted - 1] + config.horizon)


def periods_ahead(problem: Problem) -> Periods:
    """Those after the fitted ones, by the days of their events."""
    series = periods_to_predict(problem.config)
    periods = problem.in_event_days(series.first, series.last, series.cases)
    return Periods._make(column[problem.config.fitted :] for column in periods)


def _along_paths(
    problem: Problem, points: Floats, particles: int, periods: Periods, seed: SeedSequence
) -> tuple[Floats, Floats, Floats]:
    """By epidemic: its expected reports in each period, its k, and its peak of the infectious so far."""
    means, dispersions, peaks = [], [], []
    days = problem.last_day_of(periods) + 1
    for epidemics, reporting in filtered_paths(problem, points, particles, days, seed, partial(Recorded, problem)):
        peaks.append(epidemics.peak)
        for first, last in list(zip(periods.first, periods.last, strict=True))[problem.config.fitted :]:
            epidemics.expect(first, last, reporting)
        means.append(np.column_stack(epidemics.means))
        dispersions.append(reporting.dispersion)
    return np.vstack(means), np.concatenate(dispersions), np.concatenate(peaks)


def _with_drift(
    problem: Problem, points: Floats, periods: Periods, seed: SeedSequence
) -> tuple[Floats, Floats, Floats]:
    """The same where transmission drifts. The peak is worked out from the busiest period's events."""
    points = repeated(points, _DRIFTING_PATHS)
    events, reporting = draw_paths(problem, points, periods, seed)[1], problem.reporting(points)
    peak = (events / periods.lengths)[:, : problem.config.fitted].max(axis=1)
    if problem.config.observes != "infectious":
        peak = peak * problem.table(points)[0].columns.course.infectious_days
    means = reporting.mean(events.T, periods.lengths[:, None]).T * weekday_factors(problem.config, len(periods.last))
    return means, reporting.dispersion, peak


def predict(problem: Problem, points: Floats, particles: int, seed: SeedSequence) -> Predicted:
    config, generator = problem.config, np.random.default_rng(seed.spawn(1)[0])
    problem = Problem(reaching_the_verdict(config), problem.role)
    series = periods_to_predict(problem.config)
    periods = problem.in_event_days(series.first, series.last, series.cases)
    if problem.drifts:
        mean, k, peaks = _with_drift(problem, points, periods, seed)
    else:
        mean, k, peaks = _along_paths(problem, points, particles, periods, seed)
    rows = np.repeat(np.arange(len(mean)), math.ceil(_REPORTS / len(mean)))
    reports, asked = draw_reports(generator, mean[rows], k[rows, None]), len(periods_to_predict(config))
    return Predicted(reports[:, :asked], float(np.median(peaks)), mean[:, :asked], k, AroundNow.of(config, reports))


def final_range(series: Series) -> Columns:
    """The 95% interval of each count that is still to be revised, from the doubt in its share and from chance."""
    if not series.completeness:
        return {}
    generator = np.random.default_rng(0)
    waiting = np.isfinite(series.cases) & is_moving(series.complete)
    cases, shares = series.cases[waiting], series.draw_complete(generator, _FINAL_DRAWS)[:, waiting]
    ends = np.full((2, len(series)), np.nan)
    ends[:, waiting] = np.quantile(draw_final(generator, cases, shares), [0.025, 0.975], axis=0)
    return {"final_low": ends[0], "final_high": ends[1]}


def quantile_rows(config: FitConfig, role: str, reports: Floats) -> Columns:
    """A row per period and quantile."""
    series = periods_to_predict(config)
    columns = series.columns() | final_range(series) | {"fitted": np.arange(len(series)) < config.fitted}
    rows = {name: np.repeat(column, len(QUANTILES)) for name, column in columns.items()}
    values = np.quantile(reports, QUANTILES, axis=0).T.ravel()
    return {"role": np.full(len(values), role), **rows, "quantile": np.tile(QUANTILES, len(series)), "value": values}
