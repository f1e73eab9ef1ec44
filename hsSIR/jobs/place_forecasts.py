"""A forecast of many places, with their total, what has changed since the last one, and one file for a hub."""

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, cast

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy.special import ndtri

from hsSIR.arrays import Columns, Floats, evenly
from hsSIR.config.fits.fit import FitConfig
from hsSIR.config.fits.places import Division
from hsSIR.errors import InputError, note
from hsSIR.forecasting.hindsight import history_of
from hsSIR.forecasting.hub import Hub, Round, plan_round, write_hub_file
from hsSIR.forecasting.roles import origin_of
from hsSIR.forecasting.scores import by_forecast, intervals
from hsSIR.forecasting.simple import NORMAL
from hsSIR.forecasting.total import Total, added, total_of
from hsSIR.inference.answers.rising import AroundNow, Comparison, verdict
from hsSIR.inputs.cases.history import History
from hsSIR.inputs.cases.series import Series
from hsSIR.jobs.driver import Running
from hsSIR.jobs.folder import JobFolder, JobOutput, read_results
from hsSIR.jobs.forecasts import ForecastJob
from hsSIR.jobs.places import PlacesJob, of_role, stacked, with_place, with_shared_news
from hsSIR.report.findings import alarms, main_findings
from hsSIR.results.place_records import (
    BriefForecast,
    EarlierForecast,
    Heading,
    PlaceForecast,
    PlacesForecastRecord,
    TotalForecast,
)
from hsSIR.results.records import ForecastRecord, Verdict, upgrade
from hsSIR.results.tables import columns_of, rows_of, to_table

_MOST_DAYS_BEHIND = 28
"""A place whose counts end earlier than this before the others' is forecast from its own last count."""
_SHOWN_DAYS, _SHOWN_PERIODS = 182, 12
_MOST_SCALING = 2
"""By which a named total may exceed the sum of the places that it is made from."""
_DRAWS_KEPT = 200
"""Of each place's posterior and prior, in the tables of all places."""


class PlacesForecastJob(PlacesJob[ForecastJob]):
    command = "forecast"

    def __init__(self, source: Any, division: Division, how: Running, hub: Hub | None = None) -> None:
        super().__init__(source, division, how)
        origin = max(job.config.seen.last[-1] for job in self.jobs.values())
        current = [place for place, job in self.jobs.items() if job.config.seen.last[-1] == origin]
        self._lead = next(
            (place for place in current if np.isfinite(self.jobs[place].config.seen.cases[-1])), current[0]
        )
        self._round: Round | None = None
        if hub:
            self._round = plan_round(hub, self.jobs[self._lead].config, self.histories[self._lead], self.places)
            for place in [place for place in self.jobs if place not in current]:
                ends = origin_of(self.jobs.pop(place).config)
                self.failures[place] = f"its counts end on {ends}, too early for the hub's round. Add the later ones."
        configs = with_shared_news([job.config for job in self.jobs.values()])
        for job, config in zip(self.jobs.values(), configs, strict=True):
            job.config = self._round.reached_by(config) if self._round else config

    def align(self) -> None:
        """Give a place that is a little behind the others their periods, with its last counts missing."""
        end = max(int(history.latest.last[-1]) for history in self.histories.values())
        for place, history in self.histories.items():
            latest, every = history.latest, history.reading.keys["every"]
            if not 0 < (behind := end - int(latest.last[-1])) <= max(_MOST_DAYS_BEHIND, latest.step):
                continue
            if every and behind % every:  # its periods end on another weekday
                to = latest.calendar.name(int(latest.last[-1]) - -behind % every).split()[-1]
                with contextlib.suppress(InputError):
                    reading = history.reading.with_key("to", to).with_key("incomplete_days", 0)
                    history = self.histories[place] = history_of(reading)
            history.latest = history.latest.through(end)

    def job_of(self, source: Any, overrides: Mapping[str, Any], history: History) -> ForecastJob:
        return ForecastJob(source, overrides, history=history)

    def combined(self, folder: JobFolder, outputs: Iterator[tuple[str, JobOutput]]) -> JobOutput:
        earlier = _earlier_forecasts(folder)
        found: dict[str, PlaceForecast] = {}
        tables: dict[str, dict[str, pa.Table]] = {}
        blends: dict[str, Columns] = {}
        for place, output in outputs:
            record = upgrade(output.record, "forecast")
            tables[place] = _tables(record, output.tables)
            blends[place] = _blend(output.tables["forecast"])
            found[place] = self._summary(place, record, blends[place])
        places, tables = [found[place] for place in self.jobs], {place: tables[place] for place in self.jobs}
        blends = {place: blends[place] for place in self.jobs}
        total = None
        if parts := self._parts(blends):
            total, rows = self._total({place: found[place] for place in parts}, blends)
        if total and total["ratio"] > _MOST_SCALING:
            self.failures[total["place"]] = (
                f"the places that were forecast have only {1 / total['ratio']:.0%} of its cases, too few to add up to "
                "it. Without `total`, it is forecast like any other place."
            )
            total = None
        if total:
            tables[total["place"]] = {"forecast": to_table(rows)}
            blends |= {self.total: rows} if self.total else {}
        for summary in (*places, *([total] if total else [])):
            summary["before"] = _before(earlier.get(summary["place"]), summary)
        hub_file = self._round.file.as_posix() if self._round else None
        whole: PlacesForecastRecord = {**self.shared_record(), "places": places, "total": total, "hub_file": hub_file}
        if self._round:
            write_hub_file(folder.path, self._round, blends)
        names = dict.fromkeys(name for by_name in tables.values() for name in by_name)
        by_table = {name: [with_place(place, of[name]) for place, of in tables.items() if name in of] for name in names}
        return JobOutput(whole, {name: stacked(pieces) for name, pieces in by_table.items()})

    def _summary(self, place: str, record: ForecastRecord, blend: Columns) -> PlaceForecast:
        outlook = {name: value for name, value in (record["outlook"] or {}).items() if name != "by_day"}
        return {
            **_forecast(self.heading(place), self.jobs[place].config.with_earlier_waves().seen, blend, outlook),
            "fitted_from": self.config.series.calendar.show(self.jobs[place].config.series.first[0]),
            "converged": record["converged"],
            "alarms": alarms(record),
            "cautions": [found.gist for found in main_findings(record)],
            "what_if": record["what_if"],
            "blend": record["blend"],
        }

    def _parts(self, blends: Mapping[str, Columns]) -> list[str]:
        """The places that make up the total: those with the commonest periods ahead. A lone place has no total."""
        by_periods: dict[tuple[Any, ...], list[str]] = {}
        for place, rows in blends.items():
            by_periods.setdefault(tuple(rows["last"].tolist()), []).append(place)
        parts = max(by_periods.values(), key=len)
        if self.total in self.failures:
            note(f"total: the counts of {self.total} cannot be read, so there is no forecast of the total.")
            return []
        return parts if self.total or len(parts) > 1 else []

    def _total(
        self, parts: Mapping[str, PlaceForecast], blends: Mapping[str, Columns]
    ) -> tuple[TotalForecast, Columns]:
        """The total's summary, and its rows of forecast.parquet."""
        config, template = self.jobs[next(iter(parts))].config, blends[next(iter(parts))]
        series = [self.jobs[place].config.with_earlier_waves().seen for place in parts]
        named = self.histories[self.total].latest.through(int(config.seen.last[-1])) if self.total else None
        total = total_of([by_forecast(blends[place])["value"] for place in parts], series, named)
        rows = template | {"value": total.quantiles.ravel(), "cases": np.full(len(template["value"]), np.nan)}
        seen = added(series) if named is None else named
        outlooks = [part["outlook"] for part in parts.values()]
        outlook = _verdict_of_total(replace(config, series=seen, fitted=len(seen)), total, outlooks, series)
        summary: TotalForecast = {
            **_forecast(self.heading_of_total(), seen, rows, {**outlook, "grows_again": None}),
            "named": self.total is not None,
            "left_out": [place for place in self.places if place not in parts and place != self.total],
            "summed_medians": total.summed_medians.tolist(),
            "ratio": total.ratio,
        }
        if named is None and any(part.completeness for part in series):
            final = added([replace(part, cases=part.cases / part.complete.clip(min=0.01)) for part in series])
            summary["seen"]["complete"] = np.nan_to_num((seen.cases + 1) / (final.cases + 1), nan=1).tolist()[
                -len(summary["seen"]["last"]) :
            ]
        return summary, rows


def _verdict_of_total(config: FitConfig, total: Total, parts: list[Any], series: list[Series]) -> Verdict:
    """The verdict on the total's paths, given each part's outlook and counts."""
    recent, paths = total.ratio * sum(part["recent_cases"] for part in parts), total.paths
    periods = len(Comparison.of(config).after)
    if periods > paths.shape[1]:  # the horizon is shorter than the days compared, but the parts' verdicts span them
        paths = total.ratio * total_of([_whole_span(part) for part in parts], series, None).paths
    return verdict(config, AroundNow(np.full(len(paths), recent), paths[:, :periods].round()))


def _whole_span(outlook: Any) -> Floats:
    """One row of quantiles of a place's cases in all the days of its verdict, from the quartiles of its rise."""
    low, median, high = np.log(outlook["rise"])
    rises = np.exp(median + NORMAL * (high - low) / (2 * ndtri(0.75)))
    return np.maximum((outlook["recent_cases"] + 1) * rises - 1, 0)[None]


def _tables(record: ForecastRecord, tables: Mapping[str, pa.Table]) -> dict[str, pa.Table]:
    """A place's share of the tables of all places: its periods ahead, and some of its draws."""
    kept = dict(tables)
    kept["forecast"] = tables["forecast"].filter(~pc.field("fitted"))
    for name in ("posterior", "prior"):
        kept[name] = tables[name].take(evenly(tables[name].num_rows, _DRAWS_KEPT))
    listed_rows = {"estimates": record["parameters"], "track_record": record["track_record"]}
    return kept | {name: pa.Table.from_pylist(rows) for name, rows in listed_rows.items() if rows}


def _blend(forecast: pa.Table) -> Columns:
    return columns_of(
        of_role(forecast, "forecast").select(["role", "first", "last", "cases", "fitted", "quantile", "value"])
    )


def _forecast(heading: Heading, seen: Series, blend: Columns, outlook: Any) -> BriefForecast:
    """What a place and the total have in common."""
    shown = seen.only((seen.last > seen.last[-1] - _SHOWN_DAYS) | (np.arange(len(seen)) >= len(seen) - _SHOWN_PERIODS))
    forecasts = by_forecast(blend)
    return {
        **heading,
        "origin": seen.calendar.show(seen.last[-1]),
        "seen": to_table(shown.columns()).to_pydict(),
        "ahead": cast(Any, rows_of({"first": forecasts["first"], "last": forecasts["last"]} | intervals(forecasts))),
        "outlook": outlook,
        "before": None,
    }


def _earlier_forecasts(folder: JobFolder) -> dict[str, Any]:
    """By place, the summaries that the folder holds from its last run."""
    with contextlib.suppress(InputError):
        record = read_results(folder.path, folder.command).record
        return {summary["place"]: summary for summary in [*record["places"], record["total"]] if summary}
    return {}


def _before(stored: Any, now: BriefForecast) -> EarlierForecast | None:
    """The last forecast from an earlier origin."""
    origin: Any = now["origin"]
    if stored is None or not isinstance(stored["origin"], type(origin)) or stored["origin"] > origin:
        return None
    if stored["origin"] == origin:
        return cast(EarlierForecast | None, stored["before"])
    return {"origin": stored["origin"], "chance_rising": stored["outlook"]["chance_rising"], "ahead": stored["ahead"]}
