"""A backtest of many places. At each origin they share only what was known there."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from hsSIR.arrays import Columns, concatenate, select
from hsSIR.config.fits.fit import FitConfig
from hsSIR.config.fits.places import Division
from hsSIR.errors import InputError, note
from hsSIR.forecasting.blend import Evidence, flat_forecast
from hsSIR.forecasting.hindsight import misses_of_median, score_verdicts, with_outcomes
from hsSIR.forecasting.place_scores import over_places, split_over_places
from hsSIR.forecasting.recent import Recent, has_enough, usable
from hsSIR.forecasting.roles import ahead, origin_of
from hsSIR.forecasting.scores import by_forecast, score_roles
from hsSIR.forecasting.total import added, total_of
from hsSIR.inputs.cases.history import History
from hsSIR.jobs.backtests import BacktestJob
from hsSIR.jobs.driver import Running
from hsSIR.jobs.folder import JobFolder, JobOutput
from hsSIR.jobs.places import PlacesJob, of_role, stacked_by_name, with_pooled
from hsSIR.report.assumptions import origins_in_words
from hsSIR.report.places import backtest_verdict
from hsSIR.results.place_records import PlaceBacktest, PlacesBacktestRecord
from hsSIR.results.records import BacktestRecord, BacktestScores, upgrade
from hsSIR.results.tables import columns_of, to_table


class PlacesBacktestJob(PlacesJob[BacktestJob]):
    command = "backtest"

    def __init__(self, source: Any, division: Division, how: Running) -> None:
        super().__init__(source, division, how)
        shared = iter(with_pooled([config for job in self.jobs.values() for config in job.configs]))
        for job in self.jobs.values():
            job.configs = [next(shared) for _ in job.configs]

    def job_of(self, source: Any, overrides: Mapping[str, Any], history: History) -> BacktestJob:
        return BacktestJob(source, overrides, history)

    def configs_of(self, job: BacktestJob) -> list[FitConfig]:
        return job.configs

    def whole_of(self, job: BacktestJob) -> FitConfig:
        return job.whole

    def assumptions(self) -> list[str]:
        return [*super().assumptions(), origins_in_words(next(iter(self.jobs.values())).configs)]

    def combined(self, folder: JobFolder, outputs: Iterator[tuple[str, JobOutput]]) -> JobOutput:
        finished = dict(outputs)
        places = [self._summary(place, upgrade(finished[place].record, "backtest")) for place in self.jobs]
        tables = {place: finished[place].tables for place in self.jobs}
        misses = [misses_of_median(columns_of(named["backtest"])) for named in tables.values()]
        verdicts = concatenate([columns_of(named["verdicts"]) for named in tables.values()])
        total: PlaceBacktest | None = None
        if rows := self._total_rows([named["backtest"] for named in tables.values()]):
            total = {
                **self.heading_of_total(),
                "origins": len(np.unique(rows["origin"][np.isfinite(rows["cases"])])),
                "scores": score_roles(by_forecast(rows)),
                "by_periods_ahead": [],
                "by_phase": [],
            }
            tables[total["place"]] = {"backtest": to_table(rows)}
        numbers: BacktestScores = {
            "scores": over_places(place["scores"] for place in places),
            "by_periods_ahead": split_over_places([place["by_periods_ahead"] for place in places], "periods_ahead"),
            "by_phase": split_over_places([place["by_phase"] for place in places], "phase"),
            "verdict_scores": score_verdicts(verdicts),
        }
        whole: PlacesBacktestRecord = {
            **self.shared_record(),
            **numbers,
            "places": places,
            "total": total,
            "verdict": backtest_verdict(numbers, misses, places),
        }
        return JobOutput(whole, stacked_by_name(tables))

    def _summary(self, place: str, record: BacktestRecord) -> PlaceBacktest:
        return {
            **self.heading(place),
            "origins": record["origins"],
            "scores": record["scores"],
            "by_periods_ahead": record["by_periods_ahead"],
            "by_phase": record["by_phase"],
        }

    def _total_rows(self, tables: list[pa.Table]) -> Columns | None:
        """The total's rows of backtest.parquet, for the blend and the flat forecast, at the origins that all share."""
        if self.total in self.failures or (self.total is None and len(tables) < 2):
            return None
        configs = [{origin_of(config): config for config in job.configs} for job in self.jobs.values()]
        blends = [columns_of(of_role(table, "forecast")) for table in tables]
        issued = []
        for origin in (origin for origin in configs[0] if all(origin in by_origin for by_origin in configs)):
            parts = [select(rows, rows["origin"] == origin) for rows in blends]
            if all(np.array_equal(rows["last"], parts[0]["last"]) for rows in parts):
                issued += self._total_at([by_origin[origin] for by_origin in configs], parts)
        rows = concatenate(issued) if issued else None
        if rows and self.total:
            rows = with_outcomes(rows, self.histories[self.total])
        if not rows or not np.isfinite(rows["cases"]).any():
            note("The total is not scored, as the places share no forecast date with counts to score it on.")
            return None
        return rows

    def _total_at(self, configs: list[FitConfig], parts: list[Columns]) -> list[Columns]:
        """The total's rows for each role at one origin, from each place's config and blend there."""
        series = [config.with_earlier_waves().seen for config in configs]
        try:
            named = self.histories[self.total].at(int(series[0].last[-1])) if self.total else None
        except InputError:  # its own counts had not begun
            return []
        seen = added([replace(part, cases=usable(part)) for part in series]) if named is None else named
        if not has_enough(seen):
            return []
        total = total_of([by_forecast(rows)["value"] for rows in parts], series, named).quantiles
        flat = flat_forecast(Evidence(Recent(seen, ahead(configs[0])), total))
        rows = parts[0] | {"cases": np.sum([rows["cases"] for rows in parts], axis=0)}
        return [
            rows | {"role": np.full(values.size, role), "value": values.ravel()}
            for role, values in (("forecast", total), ("flat", flat))
        ]
