"""Infections that a what-if averts, over the posterior. Each epidemic is compared with its own twin."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import SeedSequence

from hsSIR.arrays import TINY, Columns, Counts, Floats, concatenate, evenly, select
from hsSIR.config.fits.history import INTERVENTION, Values
from hsSIR.config.fits.what_ifs import changed, edit_of
from hsSIR.errors import InputError
from hsSIR.inference.answers.drifting import drifting_batches, repeated
from hsSIR.inference.answers.forecast import QUANTILES, periods_ahead
from hsSIR.inference.answers.paths import paths_given_counts
from hsSIR.inference.answers.twins import DAYS_AHEAD, Ending, Twins, aligned
from hsSIR.inference.problem import Problem
from hsSIR.inference.reports import Reporting
from hsSIR.model.columns import first
from hsSIR.results.records import WhatIfNumbers
from hsSIR.stepping.batch import Batch
from hsSIR.stepping.stack import Stack
from hsSIR.stepping.table import Table, refusal, tabulate

_TAIL = 0.025
DRAWS, _FEWEST_DRAWS, _HOMES_IN_ALL = 1000, 40, 40_000


class Averted(NamedTuple):
    numbers: WhatIfNumbers
    shifts: Floats
    """By period ahead and quantile, what the what-if adds to log(1 + the expected reports)."""


def most_draws(problem: Problem, points: Floats) -> int:
    """With loyal visitors to very many hot spots, an epidemic takes about a second to follow to its end."""
    homes = len(first(problem.table(points)[0].columns.hotspots).homes)
    return min(max(_HOMES_IN_ALL // homes, _FEWEST_DRAWS), DRAWS)


def changed_scenarios(problem: Problem, points: Floats, name: str, changes: Values) -> Table:
    """The epidemics of some points under a what-if, which must all exist."""
    values = changed(problem.parameters(points), name, changes)
    try:
        table, exists = tabulate(values, len(points))
        if error := refusal(values, int(exists.argmin())):
            raise error
    except InputError as error:
        raise InputError(f"what_if {name}: {str(error).removeprefix(f'{name}.')}") from None
    return table


def _pairs(
    problem: Problem, points: Floats, history: Table, what_if: Table, particles: int, seed: SeedSequence
) -> tuple[Ending, Ending, Reporting]:
    """Each path's ending without the what-if and with it, and its reporting. The paths are drawn given the counts."""
    horizon = problem.last_day + problem.config.horizon

    def begin(batch: Batch, rows: Counts) -> Twins:
        return Twins(problem, batch, Stack(what_if.take(rows), batch.timeline.stack.rules))

    paths: Iterator[tuple[Twins, Reporting]]
    if problem.drifts:
        batches = drifting_batches(problem, points, history, horizon + DAYS_AHEAD, seed)
        paths = ((begin(batch, rows), problem.reporting(points[rows])) for batch, rows in batches)
    else:
        paths = paths_given_counts(problem, points, history, particles, horizon + DAYS_AHEAD, seed, begin)
    parts = [(*twins.endings(horizon, seed), reporting) for twins, reporting in paths]
    without, with_it, reporting = (map(np.concatenate, zip(*side, strict=True)) for side in zip(*parts, strict=True))
    return Ending(*without), Ending(*with_it), Reporting(*reporting)


def fitted_total(problem: Problem, points: Floats, particles: int, seed: SeedSequence) -> float:
    """The mean infections of the whole fitted epidemic. Twins that never part keep all the data."""
    points = points[evenly(len(points), most_draws(problem, points))]
    history = Table(replace(problem.table(points)[0].columns, run_days=problem.config.days_counted), len(points))
    return float(_pairs(problem, points, history, history, particles, seed)[0].in_the_end.mean())


def _shares_averted(problem: Problem, without: Floats, with_it: Floats) -> Floats:
    """Each pair's infections averted, over its infections without the what-if.

    A simulated twin may die out by chance while the other takes off, which would be a share of minus hundreds. So a
    loss is set against at least the outbreak that a typical infection is in, scaled down if the what-if adds to it.
    """
    whole = without.clip(min=1e-9)
    if problem.simulated:
        typical = (whole**2).sum() / max(whole.sum(), with_it.sum())
        whole = np.where(with_it > without, whole.clip(min=max(typical, 1)), whole)
    return (without - with_it) / whole


def averted(problem: Problem, points: Floats, particles: int, name: str, seed: SeedSequence) -> Averted:
    """The posterior means, each with the interval that holds 95% of the pairs."""
    changes, days_counted = problem.config.what_ifs[name], problem.config.days_counted
    most = most_draws(problem, points)
    points = repeated(points, most // 2) if problem.drifts else points  # each has many paths, even with few draws
    points = points[evenly(len(points), most)]
    both = aligned(problem.table(points)[0].columns, changed_scenarios(problem, points, name, changes).columns)
    history, what_if = (Table(replace(twin, run_days=days_counted), len(points)) for twin in both)
    without, with_it, reporting = _pairs(problem, points, history, what_if, particles, seed)
    saved, saved_soon = without.in_the_end - with_it.in_the_end, without.by_horizon - with_it.by_horizon
    shares = _shares_averted(problem, without.in_the_end, with_it.in_the_end)
    troughs = np.fmin(without.rebound_from, with_it.rebound_from)
    numbers: WhatIfNumbers = {
        "what_if": name,
        "infections_averted": float(saved.mean()),
        "infections_averted_low": float(np.quantile(saved, _TAIL)),
        "infections_averted_high": float(np.quantile(saved, 1 - _TAIL)),
        "share_averted": float(saved.sum() / (without.in_the_end.sum() + TINY)),
        "share_averted_low": float(np.quantile(shares, _TAIL)),
        "share_averted_high": float(np.quantile(shares, 1 - _TAIL)),
        "infections_averted_by_horizon": float(saved_soon.mean()),
        "infections_averted_by_horizon_low": float(np.quantile(saved_soon, _TAIL)),
        "infections_averted_by_horizon_high": float(np.quantile(saved_soon, 1 - _TAIL)),
        "infections_without": float(without.in_the_end.mean()),
        "infections_compared": float(without.in_the_end.mean()),
        "rebound_from": float(np.nanmedian(troughs)) if np.isfinite(troughs).mean() > _TAIL else None,
        "started": _share_started(problem, name, what_if, with_it),
    }
    if days_counted is not None:
        numbers["counted_until"] = problem.config.series.calendar.show(problem.config.start + days_counted - 1)
    lengths = periods_ahead(problem).lengths[:, None]
    before, after = (
        np.log1p(np.quantile(reporting.mean(ending.events_ahead.T, lengths), QUANTILES, axis=1).T)
        for ending in (without, with_it)
    )
    return Averted(numbers, after - before)


def what_if_rows(what_ifs: list[Averted], forecast: Columns) -> Columns:
    """The reports ahead under each what-if, from one role's rows of forecast.parquet.

    Each quantile is shifted as the model's is. So a what-if that does nothing gives those very rows.
    """
    ahead = select(forecast, ~forecast["fitted"])
    logs, tables = np.log1p(ahead["value"]).reshape(-1, len(QUANTILES)), []
    for numbers, shifts in what_ifs:
        values = np.sort(np.expm1(logs + shifts).clip(min=0), axis=1).round(6).ravel()
        periods = {name: ahead[name] for name in ("first", "last", "quantile")}
        tables.append({"what_if": np.full(len(values), numbers["what_if"]), **periods, "value": values})
    return concatenate(tables)


def _share_started(problem: Problem, name: str, what_if: Table, ending: Ending) -> float | None:
    """Of the twins, if the measure that the what-if adds or changes waits for a prevalence."""
    edit = edit_of(problem.config.history("scenario"), name, problem.config.what_ifs[name])
    if "intervention_prevalence" not in edit.after:
        return None
    waiting = [
        (measure.name or INTERVENTION) == edit.name and measure.prevalence is not None
        for measure in what_if.columns.timeline
    ]
    return float(np.isfinite(ending.start[:, waiting.index(True)]).mean())
