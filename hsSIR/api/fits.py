"""Fitting the model to case counts, forecasting from them, and scoring the forecasts of the past."""

import datetime
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import pyarrow as pa

from hsSIR.api.common import Folder
from hsSIR.api.fit_results import (
    BacktestResult,
    FitResult,
    ForecastResult,
    JobResult,
    as_backtest,
    as_fit,
    draw_missing,
)
from hsSIR.api.keywords import DATA, FIT, meanings, takes
from hsSIR.api.place_results import PlacesBacktest, PlacesForecast, as_places_backtest, as_places_forecast, write_brief
from hsSIR.backends.local import allowed_cpus
from hsSIR.backends.workers import Progress
from hsSIR.config.fits.fit import reading_of
from hsSIR.config.fits.forecast import BACKTEST_DEFAULTS, FORECAST_DEFAULTS
from hsSIR.config.fits.places import read_division
from hsSIR.config.settings import OPTIONS
from hsSIR.errors import InputError, note
from hsSIR.forecasting.hub import read_hub
from hsSIR.inputs.cases.series import read_series
from hsSIR.inputs.source import results_folder
from hsSIR.inputs.values import read_arguments
from hsSIR.jobs.backtests import BacktestJob
from hsSIR.jobs.driver import Job, Running, run_job
from hsSIR.jobs.fits import FitJob
from hsSIR.jobs.folder import JobOutput
from hsSIR.jobs.forecasts import ForecastJob
from hsSIR.jobs.place_backtests import PlacesBacktestJob
from hsSIR.jobs.place_forecasts import PlacesForecastJob
from hsSIR.jobs.places import counts_by_place
from hsSIR.report import cautions
from hsSIR.results.tables import to_table

Finished = TypeVar("Finished", bound=JobResult)


def _overrides(set: Mapping[str, Any] | None, keys: Mapping[str, Any]) -> dict[str, Any]:
    return {**(set or {}), **{name.removesuffix("_"): value for name, value in keys.items() if value is not None}}


@takes(DATA)
def read_cases(source: Any, *, set: Mapping[str, Any] | None = None, **keys: Any) -> pa.Table:
    """The series as a fit would read it: each period's `first` and `last` day, and its `cases`. With `by`, its `place`.

    >>> read_cases({"week": [1, 2, 3], "cases": [4, 9, 2]}).to_pylist()[1]
    {'first': 7, 'last': 13, 'cases': 9.0}
    """
    reading = reading_of(source, _overrides(set, keys))
    return counts_by_place(reading) if reading.keys["by"] else to_table(read_series(reading).columns())


def _run(
    job: Job, result_of: Callable[[JobOutput, Path | None], Finished], save: bool, out: Folder | None, how: Running
) -> Finished:
    """The job's result, once it is run, stored and drawn."""
    how = how._replace(jobs=read_arguments(OPTIONS, jobs=how.jobs)["jobs"])
    path = results_folder(job.name, out) if save or out is not None else None
    result = result_of(run_job(job, path, how), path)
    if isinstance(result, PlacesForecast):
        write_brief(result)
    elif not isinstance(result, PlacesBacktest):
        draw_missing(result, 1 if how.scheduler else how.jobs or allowed_cpus())
    return result


@takes(FIT)
def fit(
    source: Any,
    *,
    save: bool = False,
    out: Folder | None = None,
    set: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    refresh: bool = False,
    progress: Progress | None = None,
    announce: Callable[[str], None] | None = None,
    **keys: Any,
) -> FitResult:
    """Fit the hot-spot and the homogeneous model to case counts, then forecast and try the what-ifs.

    `source` is a config, as a YAML file or a mapping. Or it is a data file or frame, which gets broad priors and needs
    `population` and `infectious_days`. Any setting, data key or parameter may be a keyword (`from_` for `from`).
    With `save` the results go to results/<name>, and with `out` to that folder, from which an interrupted fit resumes.
    `announce` is told the assumptions before the work starts.
    """
    job = FitJob(source, _overrides(set, keys))
    for caution in [] if announce else cautions.unchosen_hotspot(job.config):
        note(cautions.whole(caution))
    return _run(
        job, partial(as_fit, FitResult), save, out, Running(jobs, scheduler, overwrite, refresh, progress, announce)
    )


@takes(FIT | meanings(FORECAST_DEFAULTS.own_settings))
def forecast(
    source: Any,
    *,
    save: bool = False,
    out: Folder | None = None,
    set: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    refresh: bool = False,
    hub: str | None = None,
    location: str | None = None,
    target: str | None = None,
    reference_date: str | datetime.date | None = None,
    hub_config: Folder | None = None,
    progress: Progress | None = None,
    announce: Callable[[str], None] | None = None,
    **keys: Any,
) -> ForecastResult:
    """Forecast the next four weeks of reported cases. It takes what `fit` takes, with defaults chosen to forecast well.

    With `save` the results go to results/<name>-forecast (the name includes any `where` keyword's values), and with
    `out` to that folder. A later call on a longer or revised file updates the folder, and scores the forecasts that it
    has kept. With `hub` (TEAM-MODEL), `location` and `target`, it also gets the quantiles as a hubverse file.
    `reference_date` names the round, and `hub_config` is the hub's tasks.json, whose rules the file then keeps.

    With `by`, each value of that column is forecast, and the result is a `PlacesForecast`. A place that fails is named
    in its `record["failures"]`, and the others go on.
    """
    overrides, how = _overrides(set, keys), Running(jobs, scheduler, overwrite, refresh, progress, announce)
    division = read_division(source, overrides, FORECAST_DEFAULTS)
    for_hub = read_hub(hub, location, target, reference_date, hub_config, by_place=division is not None)
    if for_hub and not save and out is None:
        raise InputError("hub: its file needs a folder. Give save=True, or `out`.")
    if division:
        return _run(PlacesForecastJob(source, division, how, for_hub), as_places_forecast, save, out, how)
    return _run(ForecastJob(source, overrides, for_hub), partial(as_fit, ForecastResult), save, out, how)


@takes(FIT | meanings(BACKTEST_DEFAULTS.own_settings))
def backtest(
    source: Any,
    *,
    save: bool = False,
    out: Folder | None = None,
    set: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    refresh: bool = False,
    progress: Progress | None = None,
    announce: Callable[[str], None] | None = None,
    **keys: Any,
) -> BacktestResult:
    """Forecast from each of many past dates with only what was known there, and score it on the later counts.

    It takes what `forecast` takes, with `first_origin` and `origin_step`. With `save` the results go to
    results/<name>-backtest, and with `out` to that folder, from which an interrupted backtest resumes. With `by`, the
    result is a `PlacesBacktest`.
    """
    overrides, how = _overrides(set, keys), Running(jobs, scheduler, overwrite, refresh, progress, announce)
    if division := read_division(source, overrides, BACKTEST_DEFAULTS):
        return _run(PlacesBacktestJob(source, division, how), as_places_backtest, save, out, how)
    return _run(BacktestJob(source, overrides), as_backtest, save, out, how)
