"""A backtest as a job: one pass through the data, which stops at each origin to forecast from what was known there."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from hsSIR.arrays import Columns, concatenate
from hsSIR.backends.local import jobs_for
from hsSIR.backends.workers import Progress, Workers
from hsSIR.config.fits.fit import FitConfig, read_fit_config, reading_of
from hsSIR.config.fits.forecast import BACKTEST_DEFAULTS
from hsSIR.errors import InputError, collected_notes, note
from hsSIR.forecasting.agreement import settle
from hsSIR.forecasting.hindsight import (
    history_of,
    judge,
    misses_of_median,
    require_outcomes,
    verdict_rows,
    with_outcomes,
)
from hsSIR.forecasting.recent import has_enough
from hsSIR.forecasting.roles import as_issued, blended_verdict, ready, with_all_roles
from hsSIR.inference import checkpoints
from hsSIR.inference.answers.forecast import quantile_rows
from hsSIR.inference.answers.rising import AroundNow
from hsSIR.inference.runs import Run, sample
from hsSIR.inference.updates import update
from hsSIR.inputs.cases.history import History
from hsSIR.inputs.cases.series import Series
from hsSIR.inputs.located import listed
from hsSIR.jobs.driver import Job, check_fit, folder_name
from hsSIR.jobs.folder import JobFolder, JobOutput
from hsSIR.jobs.forecasts import is_sequential
from hsSIR.report.assumptions import assumed, assumptions, blend_in_words, origins_in_words
from hsSIR.report.scores import backtest_verdict
from hsSIR.results.manifest import digest
from hsSIR.results.records import BacktestRecord
from hsSIR.results.tables import to_table

ORIGINS = "origins.txt"
"""In the folder's progress, the number of origins."""
_MICROSECONDS_PER_DRAW = 1000
"""Roughly, for one period of all the runs."""


class Prediction(NamedTuple):
    """From one origin: the models' rows of forecast.parquet, and the scenario's paths for the verdict."""

    rows: Columns
    around_now: AroundNow


class BacktestJob(Job):
    """`whole` is the config of the whole file, and `configs` has the config at each origin."""

    def __init__(self, source: Any, overrides: Mapping[str, Any], history: History | None = None) -> None:
        """A `history` that was already read stands in for the data."""
        last_wave = ready(check_fit(source, overrides, BACKTEST_DEFAULTS, history.latest if history else None))
        self.whole = last_wave.with_earlier_waves()
        reading = reading_of(source, overrides, BACKTEST_DEFAULTS)
        self.history = history or history_of(reading)
        read = partial(read_fit_config, source, overrides, BACKTEST_DEFAULTS)
        self.configs = _origins(self.whole, self.history, read)
        require_outcomes(self.configs, self.history)
        self.config, self.name = self.configs[-1], folder_name("backtest", self.whole, reading, overrides)

    def folder(self, path: Path) -> JobFolder:
        described, last = [checkpoints.describe(config) for config in self.configs], self.config
        asked = {"horizon": last.horizon, "baseline": "baseline" in last.roles}
        asked |= {key: last.settings[key] for key in ("first_origin", "origin_step")}
        data = digest([at_origin["data"] for at_origin in described])
        return JobFolder(path, {"command": "backtest", **described[-1], **asked, "data": data})

    def is_under_way(self, folder: JobFolder) -> bool:
        return folder.arrays(_origin_name(folder, len(self.configs) - 1)) is not None

    def opening(self, folder: JobFolder) -> list[str]:
        return [*assumptions(self.whole), origins_in_words(self.configs)]

    def predictions(self, folder: JobFolder, workers: Workers, progress: Progress | None) -> list[Prediction]:
        """What the models predict at each origin. Each is stored as soon as it is made."""
        # Each origin alone is too little work to start workers for, but they stay for the next.
        cost = self.config.fitted * self.config.settings["draws"] * _MICROSECONDS_PER_DRAW
        workers = workers._replace(jobs=jobs_for(cost, workers.jobs))
        runs, predictions = folder.runs(), []
        for number, config in enumerate(self.configs):
            arrays = folder.arrays(_origin_name(folder, number))
            if arrays is None:
                if is_sequential(config):
                    chains = update(config, runs, workers, folder.keep_run, None)
                else:
                    chains = sample(config, {}, workers, lambda run: None, None)
                runs = {run.key: run for role_runs in chains.values() for run in role_runs}
                by_role = dict(workers.run(partial(_predict, config), list(chains.items()), cost))
                arrays = concatenate([by_role[role].rows for role in chains]) | by_role["scenario"].around_now._asdict()
                folder.keep_arrays(_origin_name(folder, number), arrays)
            around_now = AroundNow._make(map(arrays.pop, AroundNow._fields))
            predictions.append(Prediction(arrays, around_now))
            if progress:
                progress(config.fitted**2, self.config.fitted**2)
        return predictions

    def tables(self, predictions: list[Prediction]) -> tuple[Columns, Columns]:
        """The rows of backtest.parquet, and those of verdicts.parquet."""
        issued, verdicts = [], []
        for config, predicted in zip(self.configs, predictions, strict=True):
            table = with_all_roles(config, predicted.rows)
            issued.append(as_issued(config, table))
            verdicts.append(blended_verdict(config, predicted.around_now, table))
        return with_outcomes(concatenate(issued), self.history), verdict_rows(self.configs, verdicts, self.history)

    def conclude(self, folder: JobFolder, workers: Workers, progress: Progress | None) -> JobOutput:
        folder.write(folder.progress / ORIGINS, str(len(self.configs)).encode())
        rows, verdicts = self.tables(self.predictions(folder, workers, progress))
        numbers = judge(rows, verdicts, self.whole.series)
        record: BacktestRecord = {
            **numbers,
            "verdict": backtest_verdict(numbers, misses_of_median(rows)),
            "assumptions": assumptions(self.whole),
            "assumed": assumed(self.whole),
            "notes": list(self.whole.notes),
            "name": self.whole.settings["name"],
            "blend": blend_in_words(self.whole),
            "observes": self.whole.observes,
            "series": to_table(self.whole.series.columns()).to_pydict(),
        }
        return JobOutput(record, {"backtest": to_table(rows), "verdicts": to_table(verdicts, flags=["rose"])})


def _origin_name(folder: JobFolder, number: int) -> str:
    return f"origin-{digest(folder.identity)}-{number}"


def _predict(config: FitConfig, chains: tuple[str, list[Run]]) -> tuple[str, Prediction]:
    role, _, predicted, _ = settle(config, chains)
    return role, Prediction(quantile_rows(config, role, predicted.reports), predicted.around_now)


def _origin_days(whole: FitConfig) -> list[int]:
    """The last days of the periods whose whole horizon lies in the data, up to any `until`."""
    series, first, step = whole.series, whole.settings["first_origin"], whole.settings["origin_step"]
    days = series.last[: whole.fitted][first - 1 :: step]
    days = days[[series.ends_ahead(day, whole.horizon).max(initial=day) <= series.last[-1] for day in days]]
    if not len(days):
        raise InputError(
            f"data: {len(series):,} periods are too few for a backtest whose first forecast is made after {first} "
            f"periods and looks {whole.horizon} days ahead. Give more data, a shorter `horizon`, a lower "
            "`first_origin`, or a later `until`."
        )
    return days.tolist()


def _origins(whole: FitConfig, history: History, read: Callable[[Series], FitConfig]) -> list[FitConfig]:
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
                skipped.append(name(day))
                continue
            with collected_notes(quiet=True):  # the whole file's were given
                configs.append(replace(ready(read(series)), what_ifs={}))
        except InputError as error:
            raise InputError(f"With the data up to {name(day)}: {error}") from None
    if not configs:
        raise InputError(
            "data: on every forecast date, too few counts or reports had come for a forecast. Give more data."
        )
    if skipped:
        note(f"No forecast is made from {listed(skipped)}: too few counts or reports had come by then.")
    uncorrected = [name(config.series.last[-1]) for config in configs if not config.series.completeness]
    if history.reading.keys["reported"] and uncorrected:
        note(f"The counts up to {listed(uncorrected)} are not corrected for late reports: too few had come by then.")
    return configs
