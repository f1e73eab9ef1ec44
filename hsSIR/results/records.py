"""What fit.json and backtest.json hold, and the one function that brings an older record up to that.

The types whose names end in `Numbers` are what the calculation gives. A record adds the sentences made from them.
"""

from collections.abc import Mapping
from typing import Any, Literal, NotRequired, TypedDict, overload

FEWEST_RECENT_CASES, VERY_LIKELY = 10, 0.9
"""A verdict needs so many cases, and is "very likely" from that chance on: in the headline, and when it is scored."""
ShownDay = str | int
"""A date as YYYY-MM-DD, or a day's number if the data have no dates."""


class Interval(TypedDict):
    """A median, with the interval from `low` to `high` that holds 95%."""

    low: float
    median: float
    high: float


class CountBesideModel(Interval):
    first: ShownDay
    last: ShownDay
    cases: float


class LastCounts(CountBesideModel):
    disagree: str | None


class LongestRun(TypedDict):
    periods: int
    first: ShownDay | None
    last: ShownDay | None
    side: str | None


class FitCheck(TypedDict):
    poor: bool
    failed: list[str]
    chances: dict[str, float]
    periods: int
    outside_95: int
    longest_run: LongestRun
    worst: CountBesideModel


class DayInterval(TypedDict):
    """A median day with its 95% interval. None stands for a day that never came."""

    low: ShownDay | None
    median: ShownDay | None
    high: ShownDay | None


class Peak(DayInterval):
    chance_past: float


class Growth(TypedDict):
    r_now: float
    chance_growing: float


class Regrowth(TypedDict):
    day: ShownDay
    measure: str | None
    measure_ends: ShownDay | None


class Verdict(TypedDict):
    """The next `span_days` beside the last. A record from before there was a verdict has None throughout."""

    chance_rising: float | None
    """The chance that the next span has more reports than the last."""
    rise: list[float] | None
    """The 25%, 50% and 75% quantiles of (the next span's reports + 1) / (the last span's + 1)."""
    span_days: int | None
    recent_cases: float | None
    """The last span's count, once all its reports are in."""
    rose_twice: bool | None
    """Whether each of the last two weeks, or longer periods, had more cases than the one before."""
    days_without_cases: int | None
    """The days since the last period with a case, or None if there has been no case."""
    column: NotRequired[str]
    """The header of the counts in the data, which tells what they are of."""


class Outlook(Growth, Verdict):
    now: ShownDay
    background_share: float | None
    """The background's share of the last period's expected reports. The reproduction number is that of the rest."""
    last_counts: LastCounts
    r_now_low: float
    r_now_high: float
    chance_over: NotRequired[float]
    saturated: Growth
    grows_again: Regrowth | None
    peak: Peak
    by_day: dict[str, list[Any]]


class MeasureDays(TypedDict):
    """A measure's first and last day, and the interval of a start that was not known beforehand."""

    name: str
    first: ShownDay | None
    last: ShownDay | None
    first_low: NotRequired[ShownDay | None]
    first_high: NotRequired[ShownDay | None]


class ParameterEstimate(Interval):
    role: str
    parameter: str
    mean: float
    sd: float
    prior: str
    narrowed: bool
    at_edge: str | None
    effective_draws: int
    r_hat: float


class SamplingNumbers(TypedDict):
    converged: bool
    log_evidence: float
    log_evidence_se: float
    log_evidence_by_chain: list[float]
    particles: int | None


class ModelNumbers(SamplingNumbers):
    check: FitCheck | None
    measures: list[MeasureDays]
    outlook: NotRequired[Outlook]
    """Only the baseline has it here. The scenario's outlook stands at the top of the record."""


class HeldBackScores(TypedDict):
    periods: int
    weighted_interval_score: float
    coverage_50: float
    coverage_95: float


_Since = TypedDict("_Since", {"from": ShownDay | None})


class ReportsTotal(Interval, _Since):
    by: ShownDay
    observed: float | None
    incomplete: int
    missing: int


class ModelRecord(ModelNumbers):
    doubts: list[str]
    scores: HeldBackScores | None
    total: ReportsTotal | None
    forecasts_agree: bool | None
    """Whether the runs give the same forecast, which a fit does not ask."""


class WhatIfNumbers(TypedDict):
    what_if: str
    infections_averted: float
    infections_averted_low: float
    infections_averted_high: float
    share_averted: float
    share_averted_low: float
    share_averted_high: float
    infections_averted_by_horizon: float
    infections_averted_by_horizon_low: float
    infections_averted_by_horizon_high: float
    infections_without: float
    """The fitted epidemic's own total, which is the same for every what-if."""
    infections_compared: NotRequired[float]
    """The mean of the twins without the what-if. In the abm they are run afresh from where they part."""
    rebound_from: float | None
    started: float | None
    counted_until: NotRequired[ShownDay]
    """The last day whose infections count, where that is not the epidemic's: with habits, waning or `run_days`."""


class WhatIfRecord(WhatIfNumbers):
    changes: str


class ReportsAverted(TypedDict):
    """The sum of a forecast's medians `without` a what-if, and how much lower it is with it."""

    averted: float
    without: float


class Assumed(TypedDict):
    name: str
    value: Any
    prior: str | None
    default: bool


class Stated(TypedDict):
    """The assumptions and notes that are told before the work begins."""

    assumptions: list[str]
    assumed: list[Assumed]
    notes: list[str]


class Caution(TypedDict):
    """A stored warning, with the fields of a `Finding`."""

    kind: str
    gist: str
    words: str
    remedy: str


class FitRecord(Stated):
    converged: bool
    poor_fit: bool
    warnings: list[str]
    cautions: list[Caution]
    scenario: ModelRecord
    baseline: NotRequired[ModelRecord]
    log_bayes_factor: float | None
    log_bayes_factor_se: float | None
    parameters: list[ParameterEstimate]
    what_if: list[WhatIfRecord]
    history: dict[str, str]
    """What each measure does, and when."""
    horizon_ends: ShownDay | None
    outlook: Outlook | None
    questions: dict[str, Any]
    config: dict[str, Any]


class RoleScores(TypedDict):
    """A role's scores. It has no relative ones if the flat forecast was perfect."""

    role: str
    relative_score: float | None
    relative_log_score: float | None
    coverage_50: float
    coverage_95: float
    score: float
    log_score: float
    counts: int


class ScoresAhead(RoleScores):
    periods_ahead: int


class PhaseScores(RoleScores):
    phase: str
    origins: int


class TrackNumbers(TypedDict):
    track_record: list[dict[str, Any]]
    """Rows with the `origin`, `first`, `last` and `cases` of a period, and the intervals that were forecast."""
    track_scores: list[RoleScores]


class ForecastRecord(FitRecord, TrackNumbers):
    name: str
    place: str | None
    """The values that `where` chose."""
    origin: ShownDay
    blend: str
    track_summary: str | None
    hub_file: str | None
    """The path of the file for a hub, within the folder."""


class VerdictScores(TypedDict):
    """The scores of `chance_rising`, over the origins with enough recent cases whose outcome is known."""

    origins: int
    brier_score: float | None
    very_likely: int
    """How often it was at least 90% sure either way."""
    very_likely_wrong: int


class BacktestScores(TypedDict):
    verdict_scores: VerdictScores | None
    scores: list[RoleScores]
    by_periods_ahead: list[ScoresAhead]
    by_phase: list[PhaseScores]


class BacktestNumbers(BacktestScores):
    origins: int
    unscored: int
    peak: ShownDay
    peaked: bool


class BacktestRecord(BacktestNumbers, Stated):
    verdict: str
    name: str
    blend: str
    observes: str
    series: dict[str, list[Any]]


def models_in(record: FitRecord) -> dict[str, ModelRecord]:
    """The scenario and any baseline, by role."""
    return {"scenario": record["scenario"]} | ({"baseline": record["baseline"]} if "baseline" in record else {})


def assumed_values(rows: list[Assumed]) -> dict[str, Any]:
    """Each parameter's value by name, or its prior in words if it was fitted."""
    return {row["name"]: row["prior"] or row["value"] for row in rows}


def fixed_values(rows: list[Assumed]) -> dict[str, Any]:
    """The same without the parameters that were fitted."""
    return assumed_values([row for row in rows if not row["prior"]])


@overload
def upgrade(stored: Mapping[str, Any], command: Literal["fit"]) -> FitRecord: ...
@overload
def upgrade(stored: Mapping[str, Any], command: Literal["forecast"]) -> ForecastRecord: ...
@overload
def upgrade(stored: Mapping[str, Any], command: Literal["backtest"]) -> BacktestRecord: ...
@overload
def upgrade(stored: Mapping[str, Any], command: None = None) -> dict[str, Any]: ...
def upgrade(stored: Mapping[str, Any], command: str | None = None) -> Any:
    """A record of any release with all of today's keys, as that of the `command` given, or else of its own.

    This is the only place where a sentence is read back.
    """
    if "places" in stored and "verdict" in stored:
        return {"by_periods_ahead": [], "by_phase": [], "verdict_scores": None, **stored}
    if "places" in stored:
        return {"track_summary": None, **stored, "places": [{"reports_averted": {}} | row for row in stored["places"]]}
    if "verdict" in stored:
        checksums = {"backtest": stored.get("checksum")}
        return {"command": "backtest", "checksums": checksums, "peaked": True, "verdict_scores": None, **stored}
    parted = [text.partition(" Give values under") for text in stored["warnings"]]
    record: dict[str, Any] = {
        "command": "forecast" if "blend" in stored else "fit",
        "place": None,
        "hub_file": None,
        "poor_fit": False,
        "cautions": [
            {"kind": "older", "gist": words, "words": words, "remedy": (mark + rest).strip()}
            for words, mark, rest in parted
        ],
        "history": {},
        "horizon_ends": None,
        "outlook": None,
        "assumed": [],
        "notes": [],
        **stored,
        "what_if": [{"rebound_from": None, "started": None, "changes": ""} | row for row in stored["what_if"]],
    }
    if record["outlook"]:
        record["outlook"] = dict.fromkeys([*Verdict.__annotations__, "background_share"]) | record["outlook"]
    for role in stored.keys() & {"scenario", "baseline"}:
        total = stored[role]["total"] and {"from": None, "incomplete": 0, "missing": 0} | stored[role]["total"]
        record[role] = {"check": None, "measures": [], "forecasts_agree": None} | stored[role] | {"total": total}
    for measure in record["scenario"]["measures"] if "history" not in stored else ():
        head = f"History: {measure['name']} "
        lines = (line.removeprefix(head)[:-1] for line in stored["assumptions"] if line.startswith(head))
        record["history"][measure["name"]] = next(lines, "takes effect")
    return record
