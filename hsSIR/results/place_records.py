"""What fit.json and backtest.json hold in the folder of several places. Each place's subfolder has its whole record."""

from collections.abc import Mapping
from typing import Any, TypedDict

from hsSIR.results.records import (
    BacktestScores,
    PhaseScores,
    ReportsAverted,
    RoleScores,
    ScoresAhead,
    ShownDay,
    WhatIfRecord,
)


class Heading(TypedDict):
    """`place` is the value of the column `by`. `folder` is its subfolder, if it has results there."""

    place: str
    name: str
    folder: str | None


class Failure(Heading):
    cause: str


class PlacesRecord(TypedDict):
    name: str
    by: str
    observes: str
    assumptions: list[str]
    notes: list[str]
    failures: list[Failure]


class PeriodAhead(TypedDict):
    first: ShownDay
    last: ShownDay
    median: float
    low: float
    high: float
    low_50: float
    high_50: float


class EarlierForecast(TypedDict):
    origin: ShownDay
    chance_rising: float | None
    ahead: list[PeriodAhead]


class BriefForecast(Heading):
    """The part of a summary that a place and the total both have."""

    origin: ShownDay
    seen: dict[str, list[Any]]
    """The columns of the last six months' counts."""
    ahead: list[PeriodAhead]
    outlook: Any
    """A place's `Outlook` without its `by_day`, or the total's `Verdict`."""
    before: EarlierForecast | None


class PlaceForecast(BriefForecast):
    fitted_from: ShownDay
    converged: bool
    alarms: list[str]
    cautions: list[str]
    what_if: list[WhatIfRecord]
    reports_averted: dict[str, ReportsAverted]
    blend: str


class TotalForecast(BriefForecast):
    """`ratio` is that of a `named` total's last counts to those of the places in it."""

    named: bool
    left_out: list[str]
    summed_medians: list[float]
    ratio: float


class PlacesForecastRecord(PlacesRecord):
    places: list[PlaceForecast]
    total: TotalForecast | None
    track_summary: str | None
    hub_file: str | None


class PlaceBacktest(Heading):
    origins: int
    scores: list[RoleScores]
    by_periods_ahead: list[ScoresAhead]
    by_phase: list[PhaseScores]
    """For the total, this and `by_periods_ahead` are empty."""


class PlacesBacktestRecord(PlacesRecord, BacktestScores):
    """The scores are over the counts of all places, without the total. Each place has its own peak and origins."""

    places: list[PlaceBacktest]
    total: PlaceBacktest | None
    verdict: str


def with_total(record: Mapping[str, Any]) -> list[Any]:
    """The summary of each place, and then that of any total."""
    return [*record["places"], *([record["total"]] if record["total"] else [])]
