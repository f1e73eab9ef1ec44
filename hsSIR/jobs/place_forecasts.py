"""A forecast of many places, with their total, what has changed since the last one, and one file for a hub."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hsSIR.arrays import Columns, evenly
from hsSIR.config.fits.places import Division
from hsSIR.errors import InputError, note
from hsSIR.forecasting.averted import reports_averted
from hsSIR.forecasting.hindsight import history_of
from hsSIR.forecasting.hub import Hub, Round, plan_round, write_hub_file
from hsSIR.forecasting.place_scores import over_places
from hsSIR.forecasting.roles import origin_of
from hsSIR.forecasting.scores import by_forecast, intervals
from hsSIR.forecasting.total import added, share_complete, total_of, verdict_of_total
from hsSIR.inputs.cases.history import History
from hsSIR.inputs.cases.series import Series
from hsSIR.jobs.driver import Running
from hsSIR.jobs.folder import JobFolder, JobOutput, read_results
from hsSIR.jobs.forecasts import ForecastJob, note_nothing_new
from hsSIR.jobs.places import PlacesJob, of_role, stacked_by_name, with_pooled
from hsSIR.report.findings import alarms, main_findings
from hsSIR.report.scores import track_summary
from hsSIR.results.place_records import (
    BriefForecast,
    EarlierForecast,
    Heading,
    PlaceForecast,
    PlacesForecastRecord,
    TotalForecast,
    with_total,
)
from hsSIR.results.records import ForecastRecord, RoleScores, upgrade
from hsSIR.results.tables import columns_of, rows_of, to_table

_MOST_DAYS_BEHIND = 28
"""A place whose counts end earlier than this before the others' is forecast from its own last count."""
_SHOWN_DAYS, _SHOWN_PERIODS = 182, 12
_MOST_SCALING = 2
"""A named total gets no forecast if it is more than so many times the sum of the places that it is made from."""
_DRAWS_KEPT = 200
"""The tables of all places keep so many draws of each place's posterior and prior."""


class _Share(NamedTuple):
    """What a place or the total adds to the results: its summary in the record, its blend's rows, and its tables."""

    summary: Any
    blend: Columns
    tables: dict[str, pa.Table]
    track_scores: Sequence[RoleScores] = ()


class PlacesForecastJob(PlacesJob[ForecastJob]):
    command = "forecast"

    def __init__(self, source: Any, division: Division, how: Running, hub: Hub | None = None) -> None:
        super().__init__(source, division, how)
        self._round = self._plan_round(hub) if hub else None
        configs = with_pooled([job.config for job in self.jobs.values()])
        for job, config in zip(self.jobs.values(), configs, strict=True):
            job.config = self._round.reached_by(config) if self._round else config

    def _plan_round(self, hub: Hub) -> Round:
        """The round that follows the newest counts. A place whose counts end earlier fails."""
        origin = max(job.config.seen.last[-1] for job in self.jobs.values())
        current = [place for place, job in self.jobs.items() if job.config.seen.last[-1] == origin]
        lead = next((place for place in current if np.isfinite(self.jobs[place].config.seen.cases[-1])), current[0])
        for place in [place for place in self.jobs if place not in current]:
            ends = origin_of(self.jobs.pop(place).config)
            self.failures[place] = f"its counts end on {ends}, too early for the hub's round. Add the later ones."
        return plan_round(hub, self.jobs[lead].config, self.histories[lead], self.places)

    def align(self) -> None:
        """Give a place that is a little behind the others their periods, with its last counts missing."""
        end = max(int(history.latest.last[-1]) for history in self.histories.values())
        for place, history in self.histories.items():
            latest, every = history.latest, history.reading.keys["every"]
            if not 0 < (behind := end - int(latest.last[-1])) <= max(_MOST_DAYS_BEHIND, latest.step):
                continue
            if every and behind % every:  # its periods end on another weekday
                to = latest.calendar.as_written(int(latest.last[-1]) - -behind % every)
                with contextlib.suppress(InputError):
                    reading = history.reading.with_key("to", to).with_key("incomplete_days", 0)
                    history = self.histories[place] = history_of(reading)
            history.latest = history.latest.through(end)

    def job_of(self, source: Any, overrides: Mapping[str, Any], history: History) -> ForecastJob:
        return ForecastJob(source, overrides, history=history)

    def combined(self, folder: JobFolder, outputs: Iterator[tuple[str, JobOutput]]) -> JobOutput:
        finished = {place: self._share(place, output) for place, output in outputs}
        shares = {place: finished[place] for place in self.jobs}
        places, total = [share.summary for share in shares.values()], self._total(shares)
        everywhere = shares | ({total.summary["place"]: total} if total else {})
        earlier, summaries = _earlier_forecasts(folder), {place: share.summary for place, share in everywhere.items()}
        if all(earlier.get(place, {}).get("seen") == share.summary["seen"] for place, share in shares.items()):
            note_nothing_new(folder, max(place["origin"] for place in places))
        if total and not self.total and _summed(earlier) != _summed(summaries):
            earlier.pop(total.summary["place"], None)
        for place, share in everywhere.items():
            share.summary["before"] = _before(earlier.get(place), share.summary)
        tracked = over_places(share.track_scores for share in shares.values())
        whole: PlacesForecastRecord = {
            **self.shared_record(),
            "places": places,
            "total": total.summary if total else None,
            "track_summary": track_summary({"track_record": [], "track_scores": tracked}, False) if tracked else None,
            "hub_file": self._round.file.as_posix() if self._round else None,
        }
        if self._round:
            locations = everywhere if self.total else shares  # a hub has no code for a total that we added
            write_hub_file(folder.path, self._round, {place: share.blend for place, share in locations.items()})
        return JobOutput(whole, stacked_by_name({place: share.tables for place, share in everywhere.items()}))

    def _share(self, place: str, output: JobOutput) -> _Share:
        record, blend = upgrade(output.record, "forecast"), _blend(output.tables["forecast"])
        config = self.jobs[place].config
        outlook = {name: value for name, value in (record["outlook"] or {}).items() if name != "by_day"}
        what_ifs = columns_of(output.tables["what_if"]) if "what_if" in output.tables else None
        summary: PlaceForecast = {
            **_forecast(self.heading(place), config.with_earlier_waves().seen, blend, outlook),
            "fitted_from": config.series.calendar.show(config.series.first[0]),
            "converged": record["converged"],
            "alarms": alarms(record),
            "cautions": [found.gist for found in main_findings(record)],
            "what_if": record["what_if"],
            "reports_averted": reports_averted(blend, what_ifs, config.observes),
            "blend": record["blend"],
        }
        return _Share(summary, blend, _tables(record, output.tables), record["track_scores"])

    def _parts(self, shares: Mapping[str, _Share]) -> dict[str, _Share]:
        """The places that make up the total: those with the commonest periods ahead. A lone place has no total."""
        if self.total in self.failures:
            note(f"total: the counts of {self.total} cannot be read, so there is no forecast of the total.")
            return {}
        by_periods: dict[tuple[Any, ...], dict[str, _Share]] = {}
        for place, share in shares.items():
            by_periods.setdefault(tuple(share.blend["last"].tolist()), {})[place] = share
        parts = max(by_periods.values(), key=len)
        return parts if self.total or len(parts) > 1 else {}

    def _total(self, shares: Mapping[str, _Share]) -> _Share | None:
        """The total's forecast from those of the places, if it can have one."""
        if not (parts := self._parts(shares)):
            return None
        first = next(iter(parts))
        config, template = self.jobs[first].config, parts[first].blend
        series = [self.jobs[place].config.with_earlier_waves().seen for place in parts]
        named = self.histories[self.total].latest.through(int(config.seen.last[-1])) if self.total else None
        total = total_of([by_forecast(part.blend)["value"] for part in parts.values()], series, named)
        if self.total and total.ratio > _MOST_SCALING:
            self.failures[self.total] = (
                f"the places that were forecast have only {1 / total.ratio:.0%} of its cases, too few to add up to "
                "it. Without `total`, it is forecast like any other place."
            )
            return None
        blend = template | {"value": total.quantiles.ravel(), "cases": np.full(len(template["value"]), np.nan)}
        seen = added(series) if named is None else named
        outlooks = [part.summary["outlook"] for part in parts.values()]
        outlook = verdict_of_total(replace(config, series=seen, fitted=len(seen)), total, outlooks, series)
        summary: TotalForecast = {
            **_forecast(self.heading_of_total(), seen, blend, {**outlook, "grows_again": None}),
            "named": self.total is not None,
            "left_out": [place for place in self.places if place not in parts and place != self.total],
            "summed_medians": total.summed_medians.tolist(),
            "ratio": total.ratio,
        }
        if named is None and any(part.completeness for part in series):
            summary["seen"]["complete"] = share_complete(series)[-len(summary["seen"]["last"]) :].tolist()
        return _Share(summary, blend, {"forecast": to_table(blend)})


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
    """The part of a summary that a place and the total both have."""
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
        return {summary["place"]: summary for summary in with_total(record)}
    return {}


def _summed(summaries: Mapping[str, Any]) -> set[str]:
    """The places in a run's total, and the total itself. Totals of different places cannot be compared."""
    return set(summaries) - {place for summary in summaries.values() for place in summary.get("left_out", ())}


def _before(stored: Any, now: BriefForecast) -> EarlierForecast | None:
    """The last forecast from an earlier origin."""
    origin: Any = now["origin"]
    if stored is None or not isinstance(stored["origin"], type(origin)) or stored["origin"] > origin:
        return None
    if stored["origin"] == origin:
        return cast(EarlierForecast | None, stored["before"])
    return {"origin": stored["origin"], "chance_rising": stored["outlook"]["chance_rising"], "ahead": stored["ahead"]}
