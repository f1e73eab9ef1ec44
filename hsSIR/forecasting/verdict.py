"""What a backtest says: its scores as a whole and in parts, and whether the forecast deserves trust."""

from operator import itemgetter
from typing import Any

import numpy as np

from hsSIR.arrays import Columns
from hsSIR.errors import InputError
from hsSIR.forecasting.outcomes import day_numbers
from hsSIR.forecasting.recent import usable
from hsSIR.forecasting.scores import at_level, by_forecast, score_by, score_roles
from hsSIR.inputs.cases.series import Series

PHASES = ("before the peak", "after the peak")
_FEWEST_ORIGINS = 5
_CLEARLY_BETTER, _LEAST_COVERAGE = 0.9, 0.85
_NEARLY_ALL, _FEWEST_COUNTS = 0.85, 4


def peak_day(series: Series) -> int:
    """The last day of the period with the most cases a day. Shorter periods are first averaged over a week."""
    rates = np.nan_to_num(usable(series) / series.lengths)
    window = min(max(1, round(7 / series.step)), len(series))
    return int(series.last[np.argmax(np.convolve(rates, np.ones(window), "same"))])


def has_peaked(series: Series) -> bool:
    """Not while the highest week, or longer period, reaches the last usable count."""
    last = series.last[np.isfinite(usable(series))].max(initial=series.last[0])
    return bool(last - peak_day(series) > 3)  # a week of daily counts is dated by its middle


def labelled(rows: Columns, series: Series) -> Columns:
    """A row per forecast count, with its `periods_ahead` and the `phase` of its origin."""
    forecasts = by_forecast(rows)
    origin = day_numbers(forecasts["origin"])
    return forecasts | {
        "periods_ahead": np.ceil((day_numbers(forecasts["last"]) - origin) / series.step).astype(int),
        "phase": np.where(origin < peak_day(series), *PHASES),
    }


def _against_flat(ratio: float) -> str:
    return f"{abs(1 - ratio):.0%} {'smaller' if ratio <= 1 else 'larger'}"


def how_it_did(row: dict[str, Any]) -> str:
    """From a role's scores."""
    held = f"its 95% intervals held {row['coverage_95']:.0%} of the counts"
    if row["relative_score"] is None:
        return f"the counts never changed, so nothing could beat repeating the last one, and {held}"
    return (
        f"its errors were {_against_flat(row['relative_score'])} than those of simply repeating the last count "
        f"({_against_flat(row['relative_log_score'])} on the log scale), and {held}"
    )


def trust(row: dict[str, Any], origins: int) -> str:
    ratios = row["relative_score"] or 1, row["relative_log_score"] or 1
    if origins < _FEWEST_ORIGINS:
        return (
            f"With under {_FEWEST_ORIGINS} forecast dates it is too early to say whether this forecast deserves trust"
        )
    if min(ratios) >= 1:
        return "On these data the forecast does not deserve trust"
    if max(ratios) > _CLEARLY_BETTER:
        return "On these data the forecast deserves little more trust than the last count"
    if row["coverage_95"] < _LEAST_COVERAGE:
        return "On these data the forecast deserves some trust, but its intervals are too narrow"
    return "On these data the forecast deserves trust"


def _furthest_ahead(overall: dict[str, Any], by_periods_ahead: list[dict[str, Any]]) -> str:
    """A clause, if good coverage as a whole hides poor coverage at the longest horizon."""
    furthest = max((row for row in by_periods_ahead if row["role"] == "forecast"), key=itemgetter("periods_ahead"))
    if not furthest["coverage_95"] < _LEAST_COVERAGE <= overall["coverage_95"]:
        return ""
    return (
        f", but only {furthest['coverage_95']:.0%} of those {furthest['periods_ahead']} periods ahead, so trust it "
        "less that far out"
    )


def _one_sided(forecasts: Columns) -> str:
    """A sentence, if nearly all the blend's medians missed on the same side."""
    ours = (forecasts["role"] == "forecast") & np.isfinite(forecasts["cases"])
    errors = at_level(forecasts["value"], 0.5)[ours] - forecasts["cases"][ours]
    for side, where, misses in (("low", "above", np.sum(errors < 0)), ("high", "below", np.sum(errors > 0))):
        if len(errors) >= _FEWEST_COUNTS and misses >= _NEARLY_ALL * len(errors):
            return f" The forecasts ran too {side}: {misses:,} of the {len(errors):,} counts lay {where} the median."
    return ""


def judge(rows: Columns, series: Series) -> dict[str, Any]:
    """For backtest.json."""
    forecasts = labelled(rows, series)
    scored = np.isfinite(forecasts["cases"])
    if not scored.any():
        raise InputError(
            "data: no period that was forecast has a final count. If reports are still coming in (see `complete` in "
            "--dry-run), wait for more. If the periods are of unequal length, sum them into equal ones with `every`."
        )
    scores, origins = score_roles(forecasts), len(set(forecasts["origin"][scored].tolist()))
    by_periods_ahead = score_by(forecasts, "periods_ahead")
    caveat = _furthest_ahead(scores[0], by_periods_ahead)
    origins_in = {
        phase: len(np.unique(forecasts["origin"][scored & (forecasts["phase"] == phase)])) for phase in PHASES
    }
    return {
        "origins": origins,
        "unscored": int(np.sum(~scored & (forecasts["role"] == "forecast"))),
        "peak": series.calendar.show(peak_day(series)),
        "peaked": has_peaked(series),
        "scores": scores,
        "by_periods_ahead": by_periods_ahead,
        "by_phase": [row | {"origins": origins_in[row["phase"]]} for row in score_by(forecasts, "phase")],
        "verdict": f"{trust(scores[0], origins)}: {how_it_did(scores[0])}{caveat}.{_one_sided(forecasts)}",
    }
