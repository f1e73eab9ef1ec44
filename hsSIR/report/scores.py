"""Sentences on how past forecasts did: a folder's track record, and a backtest's verdict."""

from collections.abc import Mapping
from operator import itemgetter
from typing import Any

from hsSIR.forecasting.hindsight import PHASES, Misses
from hsSIR.forecasting.scores import of_blend
from hsSIR.inputs.cases.completeness import AS_GOOD_AS_FINAL
from hsSIR.report.words import counted, period, with_interval
from hsSIR.results.records import BacktestNumbers, BacktestScores, RoleScores, ScoresAhead, TrackNumbers

_FEWEST_ORIGINS, _FEWEST_TRACKED = 5, 5
_CLEARLY_BETTER, _LEAST_COVERAGE = 0.9, 0.85
_NEARLY_ALL, _FEWEST_COUNTS = 0.85, 4
TRUSTED = "On these data the forecast deserves trust"


def _against_flat(ratio: float) -> str:
    return f"{abs(1 - ratio):.0%} {'smaller' if ratio <= 1 else 'larger'}"


def _how_it_did(scores: RoleScores, whose: str) -> str:
    held = f"{whose} 95% intervals held {scores['coverage_95']:.0%} of the counts"
    if scores["relative_score"] is None or scores["relative_log_score"] is None:
        return f"the counts never changed, so nothing could beat assuming no change, and {held}"
    return (
        f"{whose} errors were {_against_flat(scores['relative_score'])} than those of assuming no change "
        f"({_against_flat(scores['relative_log_score'])} on the log scale), and {held}"
    )


def track_summary(track: TrackNumbers, reports_lag: bool) -> str:
    """How a folder's earlier forecasts did, or when they will be scored."""
    if not track["track_scores"]:
        rule = (
            f"an estimated {AS_GOOD_AS_FINAL:.0%} of its reports are in" if reports_lag else "its count is in the data"
        )
        return f"No period of an earlier forecast has its final count yet. Each will be scored once {rule}."
    scores = of_blend(track["track_scores"])
    checked = f"Earlier forecasts can be checked on {counted(scores['counts'], 'count')}."
    if scores["counts"] < _FEWEST_TRACKED:
        return f"{checked} That is too few to judge them: it takes at least {_FEWEST_TRACKED}."
    return f"{checked} So far {_how_it_did(scores, 'their')}."


def as_it_came(row: Mapping[str, Any], cases: float, whose: str = "The") -> str:
    """A sentence that sets an earlier forecast of a period beside its count."""
    days = period(row["first"], row["last"])
    return f"{whose} last forecast for {days} was {with_interval(row, 'median')}; {cases:,.0f} came."


def track_in_short(track: TrackNumbers, summary: str | None) -> str:
    """The `summary`, or while there are too few counts to judge by, how the latest of them came out."""
    if not 0 < len(track["track_record"]) < _FEWEST_TRACKED:
        return summary or ""
    row = max(track["track_record"], key=itemgetter("last", "origin"))
    return as_it_came(row, row["cases"])


def _lean(misses: Misses) -> tuple[str, str, int] | None:
    """If nearly all the blend's medians missed on one side: how they ran, where the counts lay, and how many did."""
    sides = ("low", "above", misses.above), ("high", "below", misses.below)
    enough = misses.counts >= _FEWEST_COUNTS
    return next((side for side in sides if enough and side[2] >= _NEARLY_ALL * misses.counts), None)


def trust(scores: RoleScores, origins: int, misses: Misses) -> str:
    """The clause that says how much trust these scores deserve."""
    ratios = scores["relative_score"] or 1, scores["relative_log_score"] or 1
    if origins < _FEWEST_ORIGINS:
        return (
            f"With under {_FEWEST_ORIGINS} forecast dates it is too early to say whether this forecast deserves trust"
        )
    if min(ratios) >= 1:
        return "On these data the forecast does not deserve trust"
    if max(ratios) > _CLEARLY_BETTER:
        return "On these data the forecast deserves little more trust than assuming no change"
    if scores["coverage_95"] < _LEAST_COVERAGE:
        return "On these data the forecast deserves some trust, but its intervals are too narrow"
    if lean := _lean(misses):
        return f"On these data the forecast ran too {lean[0]}, but deserves some trust"
    return TRUSTED


def _furthest_ahead(overall: RoleScores, by_periods_ahead: list[ScoresAhead]) -> str:
    """A clause, if good coverage as a whole hides poor coverage at the longest horizon."""
    furthest = max((row for row in by_periods_ahead if row["role"] == "forecast"), key=itemgetter("periods_ahead"))
    if not furthest["coverage_95"] < _LEAST_COVERAGE <= overall["coverage_95"]:
        return ""
    return (
        f", but only {furthest['coverage_95']:.0%} of those {furthest['periods_ahead']} periods ahead, so trust it "
        "less that far out"
    )


def _one_sided(misses: Misses) -> str:
    """A sentence, if nearly all the blend's medians missed on the same side."""
    if not (lean := _lean(misses)):
        return ""
    side, where, number = lean
    return f" The forecasts ran too {side}: {number:,} of the {misses.counts:,} counts lay {where} the median."


def _untested(numbers: BacktestScores) -> str:
    """A sentence, if the forecasts that were scored all come from before the highest count."""
    phases = {row["phase"] for row in numbers["by_phase"]}
    return " No forecast from after the peak was tested." if phases == {PHASES[0]} else ""


def verdict_on(numbers: BacktestScores, origins: int, misses: Misses, exceptions: str = "") -> str:
    """Whether the forecast deserves trust on these data, with any `exceptions`, and why."""
    scores = of_blend(numbers["scores"])
    why = _how_it_did(scores, "its") + _furthest_ahead(scores, numbers["by_periods_ahead"])
    return f"{trust(scores, origins, misses)}{exceptions}: {why}.{_one_sided(misses)}{_untested(numbers)}"


def backtest_verdict(numbers: BacktestNumbers, misses: Misses) -> str:
    return verdict_on(numbers, numbers["origins"], misses)
