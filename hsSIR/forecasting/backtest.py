"""A backtest: one pass through the data, which stops at each origin to forecast from what was known there."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from hsSIR.arrays import Columns, concatenate
from hsSIR.backends.local import jobs_for
from hsSIR.backends.workers import Progress, Workers
from hsSIR.config.fits.fit import FitConfig
from hsSIR.errors import InputError, note
from hsSIR.forecasting.folders import BacktestFolder
from hsSIR.forecasting.outcomes import with_outcomes
from hsSIR.forecasting.recent import has_enough
from hsSIR.forecasting.roles import as_issued, ready, with_all_roles
from hsSIR.forecasting.sampling import is_sequential, sample_up_to
from hsSIR.inference.answers.conclusions import prediction
from hsSIR.inference.runs import Run
from hsSIR.inputs.cases.completeness import TooShortError
from hsSIR.inputs.cases.history import History
from hsSIR.inputs.cases.series import Series
from hsSIR.inputs.located import listed
from hsSIR.inputs.notes import collected_notes

_MICROSECONDS_PER_DRAW = 1000
"""Roughly, for one period of all the runs."""


def _origin_days(whole: FitConfig) -> list[int]:
    """Those whose whole horizon lies in the data, up to any `until`."""
    series, first, step = whole.series, whole.settings["first_origin"], whole.settings["origin_step"]
    days = series.last[: whole.fitted][first - 1 :: step]
    days = days[days + whole.horizon // series.step * series.step <= series.last[-1]]
    if not len(days):
        raise InputError(
            f"data: {len(series):,} periods are too few for a backtest whose first forecast is made after {first} "
            f"periods and looks {whole.horizon} days ahead. Give more data, a shorter `horizon`, a lower "
            "`first_origin`, or a later `until`."
        )
    return days.tolist()


def origins(whole: FitConfig, history: History, read: Callable[[Series], FitConfig]) -> list[FitConfig]:
    """The config that `read` gives at each origin, from the file as it stood there."""
    if whole.traced:
        raise InputError(
            "traced: has no dates, so early forecasts would see cases that were traced later. Remove it for a backtest."
        )
    if whole.what_ifs:
        note("what_if: is not used in a backtest, which scores only what happened.")
    configs, skipped, name = [], [], whole.series.calendar.name
    for day in _origin_days(whole):
        try:
            series = history.at(day)
            if not has_enough(series):
                raise TooShortError
            with collected_notes(quiet=True):  # the whole file's were given
                configs.append(replace(ready(read(series)), what_ifs={}))
        except TooShortError:
            skipped.append(name(day))
        except InputError as error:
            raise InputError(f"With the data up to {name(day)}: {error}") from None
    if not configs:
        raise InputError(
            "data: on every forecast date, too few counts or reports had come for a forecast. Give more data."
        )
    if skipped:
        note(f"No forecast is made from {listed(skipped)}: too few counts or reports had come by then.")
    return configs


def _predict(config: FitConfig, chains: tuple[str, list[Run]]) -> tuple[str, Columns]:
    role, runs = chains
    return role, prediction(config, role, runs)


def predict_from_each(
    configs: list[FitConfig], workers: Workers, folder: BacktestFolder | None, progress: Progress | None
) -> list[Columns]:
    """The models' rows of forecast.parquet at each origin. What the folder already holds is not done again."""
    # Each origin alone is too little work to start workers for, but they stay for the next.
    cost = configs[-1].fitted * configs[-1].settings["draws"] * _MICROSECONDS_PER_DRAW
    workers = workers._replace(jobs=jobs_for(cost, workers.jobs))
    runs = folder.runs() if folder else {}
    work = [config.fitted**2 for config in configs]
    keep = folder.keep if folder and is_sequential(configs[0]) else None
    predictions = []
    for number, config in enumerate(configs):
        predicted = folder.prediction(number) if folder else None
        if predicted is None:
            chains = sample_up_to(config, runs if is_sequential(config) else {}, workers, keep, None)
            runs = {run.key: run for own in chains.values() for run in own}
            by_role = dict(workers.run(partial(_predict, config), list(chains.items()), cost))
            predicted = concatenate([by_role[role] for role in chains])
            if folder:
                folder.keep_prediction(number, predicted)
        predictions.append(predicted)
        if progress:
            progress(work[number], work[-1])
    return predictions


def backtest_rows(configs: list[FitConfig], predictions: list[Columns], history: History) -> Columns:
    """Those of backtest.parquet."""
    pairs = zip(configs, predictions, strict=True)
    return with_outcomes(concatenate([as_issued(own, with_all_roles(own, rows)) for own, rows in pairs]), history)
