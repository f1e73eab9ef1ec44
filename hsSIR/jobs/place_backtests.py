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
from hsSIR.forecasting.hindsight import with_outcomes
from hsSIR.forecasting.recent import Recent, has_enough, usable
from hsSIR.forecasting.roles import ahead, origin_of
from hsSIR.forecasting.scores import by_forecast, score_roles
from hsSIR.forecasting.total import added, total_of
from hsSIR.inputs.cases.history import History
from hsSIR.jobs.backtests import BacktestJob
from hsSIR.jobs.driver import Running
from hsSIR.jobs.folder import JobFolder, JobOutput
from hsSIR.jobs.places import PlacesJob, of_role, stacked_by_name, with_pooled
from hsSIR.report.places import backtest_verdict
from hsSIR.results.place_records import PlaceBacktest, PlacesBacktestRecord
from hsSIR.results.records import BacktestRecord, RoleScores, upgrade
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

    def combined(self, folder: JobFolder, outputs: Iterator[tuple[str, JobOutput]]) -> JobOutput:
        finished = dict(outputs)
        places = [self._summary(place, upgrade(finished[place].record, "backtest")) for place in self.jobs]
        tables = {place: finished[place].tables for place in self.jobs}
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
        scores = _over_places(places)
        whole: PlacesBacktestRecord = {
            **self.shared_record(),
            "places": places,
            "total": total,
            "scores": scores,
            "verdict": backtest_verdict(scores, places),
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


def _over_places(places: list[PlaceBacktest]) -> list[RoleScores]:
    """Each role's scores on the counts of all places together. A relative score is a ratio of sums."""
    pairs: dict[str, list[tuple[Any, Any]]] = {}
    for place in places:
        flat = next(row for row in place["scores"] if row["role"] == "flat")
        for row in place["scores"]:
            pairs.setdefault(row["role"], []).append((row, flat))
    combined = []
    for role, rows in pairs.items():
        counts = [row["counts"] for row, _ in rows]
        scores: Any = {"role": role}
        for name in ("score", "log_score"):
            # A role that lacks some origins was set against the flat forecast of its own, which its ratio gives back.
            yardsticks = [
                row[name] / row[f"relative_{name}"] if row[f"relative_{name}"] else flat[name] for row, flat in rows
            ]
            ours, theirs = np.dot(counts, [row[name] for row, _ in rows]), np.dot(counts, yardsticks)
            scores[f"relative_{name}"] = float(ours / theirs) if theirs else None
        for name in ("coverage_50", "coverage_95", "score", "log_score"):
            scores[name] = float(np.average([row[name] for row, _ in rows], weights=counts))
        combined.append(scores | {"counts": sum(counts)})
    return combined
