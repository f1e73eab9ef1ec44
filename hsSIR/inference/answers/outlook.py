"""Where an outbreak stands: its reproduction number through time, whether it is growing, and when it peaks."""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import SeedSequence
from scipy.special import exprel

from hsSIR.arrays import Columns, Counts, Floats
from hsSIR.config.fits.fit import FitConfig
from hsSIR.config.fits.history import flat_key, implied, measures_in
from hsSIR.inference.answers.drifting import Drifting, drifting_batches, repeated
from hsSIR.inference.answers.paths import SIMULATED_PATHS, Selective, filtered_paths
from hsSIR.inference.problem import Problem
from hsSIR.model.growth import growth_factor
from hsSIR.model.parameters import EFFECTS
from hsSIR.results.records import DayInterval, LastCounts, MeasureDays, Outlook, Regrowth, Verdict
from hsSIR.stepping.batch import Batch
from hsSIR.stepping.rates import Rates, hazard

DRAWS = 1000
PEAK_WITHIN = 365
"""Days after the data, or to the end of the forecast if that is later."""
BANDS = {"low": 0.025, "low_50": 0.25, "median": 0.5, "high_50": 0.75, "high": 0.975}
_WORK = 3e9
"""With loyal visitors each number is an eigenvalue that costs hot spots cubed. Past this sum, days are skipped."""
_CELLS = 2_000_000


def _saturated(rates: Rates, infectious_risk: Floats) -> Rates:
    """Each hot spot's beta, less the contacts that are wasted on visitors whom another case infects that day."""
    exposure = hazard(rates.hotspot) * rates.visitors(infectious_risk)
    return rates._replace(hotspot=rates.hotspot * exprel(-exposure))


def reproduction_numbers(batch: Batch) -> Floats:
    """By row, today's growth factor after this morning's doses, and the same allowing for saturated hot spots."""
    batch.dawn()
    timeline, risks = batch.timeline, batch.risks()
    homes = timeline.stack.homes[timeline.which]
    # The community is blind to homes, so only the total of the susceptibles matters.
    moments = np.stack([batch.susceptible[:, None] * homes, risks.susceptible, risks.susceptible_squared], axis=2)
    moments = moments if risks.weighted is None else risks.weighted
    rates = batch.betas_in_hindsight() if isinstance(batch, Drifting) else timeline.betas(batch.infectious)
    days = timeline.stack.infectious_days[timeline.which]
    pieces = np.array_split(np.arange(len(batch)), min(math.ceil(homes.size * homes.shape[1] / _CELLS), len(batch)))

    def factor(in_force: Rates) -> Floats:
        return np.concatenate([growth_factor(in_force.at(rows).contacts(days[rows]), moments[rows]) for rows in pieces])

    return np.column_stack([factor(rates), factor(_saturated(rates, risks.infectious))])


class Watched(Selective):
    """Epidemics that remember their reproduction number on the `days`, and their day of most events."""

    per_row = (*Selective.per_row, "numbers", "most", "peak_day", "days_going")

    def __init__(self, problem: Problem, days: Counts, batch: Batch) -> None:
        super().__init__(problem, batch)
        self._days = set(days.tolist())
        self.numbers: list[Floats] = []
        self.most, self.peak_day, self.days_going = np.zeros((3, len(batch)))

    def step(self) -> Floats:
        today, self.days_going = self.day, self.days_going + self.batch.going()
        if today in self._days:
            self.batch.dawn()  # for all rows together, as doses take random numbers
            rows, numbers = self.lasting_rows(), np.full((len(self.batch), 2), np.nan)
            numbers[rows] = reproduction_numbers(self.batch.take(rows))
            self.numbers.append(numbers)
        hindsight = self.batch.level_in_hindsight() if isinstance(self.batch, Drifting) else 1
        events = super().step()
        height = hindsight * events
        self.most, self.peak_day = np.maximum(height, self.most), np.where(height > self.most, today, self.peak_day)
        return events


class Courses(NamedTuple):
    """With a row per epidemic, and days counted from day 0."""

    days: Counts
    numbers: Floats
    saturated: Floats
    """The same, allowing for hot spots with so many cases that one more adds little."""
    peak_day: Floats
    """Of its reports. It is infinite if they were still rising when the search ended."""
    triggered_start: Floats
    """Of the intervention, if that waits for a prevalence, and infinite if that never came."""
    days_going: Floats
    """The first day with nobody infected and no imports to come, or else a day after the last of the `days`."""

    def growing(self, numbers: Floats) -> Floats:
        """By day, the share of the epidemics that are not over and have a number above 1."""
        return np.mean((numbers > 1) & (self.days < self.days_going[:, None]), axis=0)


def homes_apart(config: FitConfig, role: str) -> int:
    """The groups of susceptibles that are followed: one for each hot spot, if its visitors are loyal."""
    values = config.roles[role]
    hotspots = len(values["hotspot_file"].names) if "hotspot_file" in values else values.get("hotspots", 1)
    return hotspots if values.get("loyalty") else 1


def draws_for(problem: Problem) -> int:
    return int(np.clip(_WORK / 10 / homes_apart(problem.config, problem.role) ** 3, 40, DRAWS))


def _watched(
    problem: Problem, points: Floats, particles: int, days: Counts, end: int, seed: SeedSequence
) -> Iterator[Watched]:
    """Epidemics given the counts, batch by batch, which can go on to the `end`."""
    watch = partial(Watched, problem, days)
    if not problem.drifts:
        return (watched for watched, _ in filtered_paths(problem, points, particles, end + 1, seed, watch))
    points = repeated(points, draws_for(problem) // 2)
    return (watch(batch) for batch, _ in drifting_batches(problem, points, problem.table(points)[0], end + 1, seed))


def follow(problem: Problem, points: Floats, particles: int, seed: SeedSequence) -> Courses:
    config, today = problem.config, problem.last_day
    end = today + max(config.horizon, PEAK_WITHIN)
    lifted = any("intervention_days" in keys for keys in measures_in(config.roles[problem.role]).values())
    days = np.arange((end if lifted or config.renews else today + config.horizon) + 1)  # either may let growth resume
    work = (SIMULATED_PATHS if problem.simulated else len(points)) * len(days) * homes_apart(config, problem.role) ** 3
    days = days[(days - today) % math.ceil(work / _WORK) == 0]
    delay = problem.known.get("report_delay", 0)
    parts = []
    for watched in _watched(problem, points, particles, days, end, seed):
        while watched.day <= days[-1] or (watched.day <= end and watched.batch.going().any()):
            watched.step()
        timeline = watched.batch.timeline
        start = np.full(len(watched.most), np.inf)
        if timeline.stack.triggered:
            start = timeline.start[:, -1]  # the intervention comes after the measures
        peak_day = np.where(watched.peak_day < end, watched.peak_day + delay, np.inf)
        numbers, saturated = np.stack(watched.numbers, axis=2).swapaxes(0, 1)
        parts.append((numbers, saturated, peak_day, start, watched.days_going))
    return Courses(days, *map(np.concatenate, zip(*parts, strict=True)))


def day_interval(config: FitConfig, days: Floats) -> DayInterval:
    """The median and the 95% interval as the data name their days, with None for one that never came."""
    ends = np.quantile(days, [0.025, 0.5, 0.975], method="inverted_cdf")
    low, median, high = [
        config.series.calendar.show(config.start + int(day)) if np.isfinite(day) else None for day in ends
    ]
    return {"low": low, "median": median, "high": high}


def _regrowth(config: FitConfig, courses: Courses, measures: list[MeasureDays]) -> Regrowth | None:
    """If it is more likely shrinking now: the first day on which that turns, and the last measure to end before it."""
    ahead = courses.days >= config.last_day
    growing = courses.growing(courses.saturated)[ahead] > 0.5
    if growing[0] or not growing.any():
        return None
    show = config.series.calendar.show
    now, day = (show(config.start + day) for day in (config.last_day, courses.days[ahead][growing.argmax()]))
    ends = {row["name"]: row["last"] for row in measures if row["last"] is not None and now <= row["last"] < day}  # type: ignore[operator]
    latest = None if config.renews else max(ends, key=ends.__getitem__, default=None)  # or it may not be the cause
    return {"day": day, "measure": latest, "measure_ends": ends[latest] if latest else None}


def outlook(
    config: FitConfig,
    courses: Courses,
    measures: list[MeasureDays],
    last_counts: LastCounts,
    verdict: Verdict,
    background_share: float,
) -> Outlook:
    """Where the outbreak stands `now`, on the last fitted day."""
    show, today = config.series.calendar.show, config.last_day
    at = courses.days.searchsorted(today)
    now, saturated = courses.numbers[:, at], courses.saturated[:, at]
    low, median, high = np.quantile(now, [0.025, 0.5, 0.975]).tolist()
    shown = courses.days <= today + config.horizon
    bands = np.quantile(courses.numbers[:, shown], list(BANDS.values()), axis=0).round(6).tolist()
    return {
        **verdict,
        "background_share": background_share,
        "last_counts": last_counts,
        "now": show(config.start + today),
        "r_now": median,
        "r_now_low": low,
        "r_now_high": high,
        "chance_growing": float(courses.growing(courses.numbers)[at]),
        "chance_over": float(np.mean(courses.days_going <= today)),
        "saturated": {
            "r_now": float(np.median(saturated)),
            "chance_growing": float(courses.growing(courses.saturated)[at]),
        },
        "grows_again": _regrowth(config, courses, measures),
        "peak": {**day_interval(config, courses.peak_day), "chance_past": float(np.mean(courses.peak_day <= today))},
        "by_day": {
            "day": [show(config.start + day) for day in courses.days[shown]],
            **dict(zip(BANDS, bands, strict=True)),
            "saturated": np.median(courses.saturated[:, shown], axis=0).round(6).tolist(),
        },
    }


def measure_days(config: FitConfig, role: str, draws: Columns, courses: Courses) -> list[MeasureDays]:
    """Each measure's median `first` and `last` day, and the 95% interval of a start that was not known."""
    rows: list[MeasureDays] = []
    for name, given in measures_in(config.roles[role]).items():
        drawn = {key: draws[flat_key(name, key)] for key in given if flat_key(name, key) in draws}
        measure = given | implied(given) | drawn
        start = courses.triggered_start if "intervention_prevalence" in measure else measure["intervention_day"]
        cuts = measure.get("intervention_days", np.inf) if measure.keys() & set(EFFECTS) - {"vaccination_share"} else 0
        length = np.median(np.maximum(cuts, measure.get("vaccination_days", 1)))  # doses may outlast the cuts
        first, last = (day_interval(config, np.atleast_1d(day)) for day in (start, start + length - 1))
        rows.append({"name": name, "first": first["median"], "last": last["median"]})
        if np.ndim(start):
            rows[-1].update({"first_low": first["low"], "first_high": first["high"]})
    return rows


def shares_triggered(config: FitConfig, courses: Courses) -> tuple[float, float] | None:
    """If the intervention waits for a prevalence, the share of draws in which it starts by now, and by the horizon."""
    if "intervention_prevalence" not in config.roles["scenario"]:
        return None
    started = courses.triggered_start - config.last_day
    return float(np.mean(started <= 0)), float(np.mean(started <= config.horizon))
