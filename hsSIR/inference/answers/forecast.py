"""Reports as the posterior expects them, for the fitted periods and beyond, and how well that forecast did."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.random import SeedSequence

from hsSIR.arrays import Columns, Counts, Floats
from hsSIR.config.fits.fit import FitConfig
from hsSIR.errors import RunError
from hsSIR.inference.likelihood import Epidemics, Followed, run_filter
from hsSIR.inference.problem import Problem
from hsSIR.inference.reports import Reporting, draw_reports
from hsSIR.inputs.cases.series import Series
from hsSIR.stepping.batch import Batch

QUANTILES = np.array([0.01, 0.025, *np.arange(5, 100, 5) / 100, 0.975, 0.99])
"""Those that the forecast hubs ask for."""
SIMULATED_PATHS, _REPORTS = 400, 8000
_FINAL = 0.95
"""A count that is less complete cannot judge a forecast."""
_NEARLY_ALL, _FINAL_DRAWS = 0.98, 4000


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


def periods_to_predict(config: FitConfig) -> Series:
    """The data's own as far as the horizon, and then more of the usual length."""
    end, step = config.series.last[config.fitted - 1] + config.horizon, config.series.step
    series = config.series.only(config.series.last <= end)
    last = np.arange(series.last[-1] + step, end + 1, step)[: 0 if len(series) < len(config.series) else None]
    first = last if config.observes == "infectious" else last - step + 1
    cases = np.append(series.cases, np.full(len(last), np.nan))
    return replace(series, first=np.append(series.first, first), last=np.append(series.last, last), cases=cases)


def some_rows(scenarios: int, particles: int, each: int, generator: np.random.Generator) -> Counts:
    """So many random rows of each scenario, in order."""
    return np.sort(
        np.repeat(np.arange(scenarios) * particles, each) + generator.integers(particles, size=scenarios * each)
    )


def paths_each(problem: Problem, points: Floats) -> int:
    return math.ceil(SIMULATED_PATHS / len(points)) if problem.simulated else 1


def filtered_paths(
    problem: Problem, points: Floats, particles: int, days: int, seed: SeedSequence, begin: Callable[[Batch], Followed]
) -> Iterator[tuple[Followed, Reporting]]:
    """Each point's epidemic is filtered through the data. Some of its particles go on, for up to so many days."""
    generator = np.random.default_rng(seed.spawn(1)[0])
    reporting = problem.reporting(points)
    lost = True
    for positions, stack in problem.batches(points, particles, days):
        batch = problem.start(stack, particles, seed.spawn(len(stack)))
        epidemics, filtered = run_filter(problem, begin(batch), reporting.at(positions), generator)
        rows = some_rows(len(stack), particles, paths_each(problem, points), generator)
        if len(rows := rows[np.isfinite(filtered.log_likelihood)[rows // particles]]):
            lost = False
            yield epidemics.take(rows), reporting.at(positions[rows // particles])
    if lost:
        raise RunError("The filter lost all its particles while forecasting. Raise `particles`.")


def predict(problem: Problem, points: Floats, particles: int, seed: SeedSequence) -> Predicted:
    series = periods_to_predict(problem.config)
    generator = np.random.default_rng(seed.spawn(1)[0])
    periods = problem.in_event_days(series.first, series.last, series.cases)
    means, dispersions, peaks = [], [], []
    days = int(series.last[-1]) - problem.config.start + 1
    for epidemics, reporting in filtered_paths(problem, points, particles, days, seed, partial(Recorded, problem)):
        peaks.append(epidemics.peak)
        for first, last in list(zip(periods.first, periods.last, strict=True))[problem.config.fitted :]:
            epidemics.expect(first, last, reporting)
        means.append(np.column_stack(epidemics.means))
        dispersions.append(reporting.dispersion)
    mean, k = np.vstack(means), np.concatenate(dispersions)
    rows = np.repeat(np.arange(len(mean)), math.ceil(_REPORTS / len(mean)))
    return Predicted(
        draw_reports(generator, mean[rows], k[rows, None]), float(np.median(np.concatenate(peaks))), mean, k
    )


def final_range(series: Series) -> Columns:
    """The 95% interval of each count that is still coming in, from the doubt in its share and from chance."""
    if not series.completeness:
        return {}
    generator = np.random.default_rng(0)
    waiting = np.isfinite(series.cases) & (series.complete < _NEARLY_ALL)
    cases, shares = series.cases[waiting], series.draw_complete(generator, _FINAL_DRAWS)[:, waiting]
    k = cases + 0.5  # with Jeffreys' prior on their rate, the reports to come are negative binomial
    ends = np.full((2, len(series)), np.nan)
    ends[:, waiting] = cases + np.quantile(draw_reports(generator, k * (1 / shares - 1), k), [0.025, 0.975], axis=0)
    return {"final_low": ends[0], "final_high": ends[1]}


def quantile_rows(config: FitConfig, role: str, reports: Floats) -> Columns:
    """A row per period and quantile."""
    series = periods_to_predict(config)
    columns = series.columns() | final_range(series) | {"fitted": np.arange(len(series)) < config.fitted}
    rows = {name: np.repeat(own, len(QUANTILES)) for name, own in columns.items()}
    values = np.quantile(reports, QUANTILES, axis=0).T.ravel()
    return {"role": np.full(len(values), role), **rows, "quantile": np.tile(QUANTILES, len(series)), "value": values}


def weighted_interval_score(quantiles: Floats, observed: Floats) -> Floats:
    """Twice the mean pinball loss over the QUANTILES (Bracher and others, PLOS Comput. Biol. 17, e1008618, 2021)."""
    errors = observed - quantiles
    return 2 * np.mean(np.maximum(QUANTILES[:, None] * errors, (QUANTILES[:, None] - 1) * errors), axis=0)


def _interval(values: Floats) -> dict[str, float]:
    return dict(zip(("low", "median", "high"), np.quantile(values, [0.025, 0.5, 0.975]).tolist(), strict=True))


def _total(series: Series, fitted: int, reports: Floats) -> dict[str, Any]:
    """Over all the periods: the fitted counts as they came, and the model's for all that has yet to come."""
    counted = np.isfinite(series.cases)
    known = counted & (np.arange(len(series)) < fitted)
    scored = bool(counted[fitted:].any())
    to_come = np.where(known, 1 - series.complete, 1)
    return _interval(series.cases[known].sum() + reports @ to_come) | {
        "from": None if series.open_start else series.calendar.show(series.first[0]),
        "by": series.calendar.show(series.last[-1]),
        "observed": float(np.nansum(series.cases)) if scored else None,
        "incomplete": int(np.sum(known & (to_come > 1 - _FINAL))),
        "missing": int(np.sum(~counted[: len(series) if scored else fitted])),
    }


def judge(config: FitConfig, reports: Floats) -> dict[str, Any]:
    """The scores on the periods that were held back, and the total by their end or else by the horizon."""
    series = periods_to_predict(config)
    ahead = np.arange(len(series)) >= config.fitted
    series = replace(series, cases=np.where(ahead & (series.complete < _FINAL), np.nan, series.cases))
    held_back = ahead & np.isfinite(series.cases)
    judged: dict[str, Any] = {"scores": None, "total": None}
    if held_back.any():
        observed, predicted = series.cases[held_back], reports[:, held_back]
        score = weighted_interval_score(np.quantile(predicted, QUANTILES, axis=0), observed)
        judged["scores"] = {"periods": len(observed), "weighted_interval_score": float(score.mean())}
        for level in (50, 95):
            low, high = np.percentile(predicted, [50 - level / 2, 50 + level / 2], axis=0)
            judged["scores"][f"coverage_{level}"] = float(np.mean((low <= observed) & (observed <= high)))
    if ahead.any() and config.observes != "infectious":
        periods = np.flatnonzero(held_back)[-1] + 1 if held_back.any() else len(series)
        judged["total"] = _total(series.only(slice(periods)), config.fitted, reports[:, :periods])
    return judged
