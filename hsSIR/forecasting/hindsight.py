"""Past forecasts beside the counts that came: a folder's track record, and a backtest's scores."""

import datetime
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hsSIR.arrays import Columns, Counts, concatenate, select
from hsSIR.config.fits.fit import FitConfig
from hsSIR.errors import InputError, collected_notes
from hsSIR.forecasting.recent import usable
from hsSIR.forecasting.roles import ahead, origin_of
from hsSIR.forecasting.scores import at_level, by_forecast, intervals, score_by, score_roles
from hsSIR.inference.answers.rising import Comparison
from hsSIR.inputs.cases.history import History
from hsSIR.inputs.cases.options import Reading
from hsSIR.inputs.cases.series import Series
from hsSIR.results.records import (
    FEWEST_RECENT_CASES,
    VERY_LIKELY,
    BacktestNumbers,
    TrackNumbers,
    Verdict,
    VerdictScores,
)
from hsSIR.results.tables import rows_of

PHASES = ("before the peak", "after the peak")


def history_of(reading: Reading) -> History:
    """The file's history, read without the notes that reading the config has already given."""
    with collected_notes(quiet=True):
        return History(reading)


def day_numbers(shown: NDArray[Any]) -> Counts:
    """The series' own numbers for a table's column of dates, or of days."""
    distinct, where = np.unique(shown, return_inverse=True)
    days = [datetime.date.fromisoformat(day).toordinal() if isinstance(day, str) else day for day in distinct.tolist()]
    return np.array(days, dtype=np.int64)[where]


def with_outcomes(issued: Columns, history: History) -> Columns:
    """The same rows with the final `cases` of each period, where they are known."""
    periods = np.column_stack([day_numbers(issued["first"]), day_numbers(issued["last"])])
    distinct, where = np.unique(periods, axis=0, return_inverse=True)
    return issued | {"cases": history.final(distinct[:, 0], distinct[:, 1])[where]}


def earlier_than(config: FitConfig, issued: list[Columns]) -> list[Columns]:
    """The forecasts from before this origin. Of several from one origin, the last to be issued counts."""
    standing = {int(day_numbers(rows["origin"])[0]): rows for rows in issued}
    return [standing[origin] for origin in sorted(standing) if origin < config.seen.last[-1]]


def track_record(past: list[Columns], config: FitConfig, history: History) -> TrackNumbers:
    """The periods of `past` forecasts that now have their count, and the scores on them."""
    if not past:
        return {"track_record": [], "track_scores": []}
    forecasts = by_forecast(with_outcomes(concatenate(past), history))
    came = np.isfinite(forecasts["cases"]) & (day_numbers(forecasts["last"]) <= config.seen.last[-1])
    blend = select(forecasts, came & (forecasts["role"] == "forecast"))
    columns = {name: blend[name] for name in ("origin", "first", "last", "cases")} | intervals(blend)
    return {"track_record": rows_of(columns), "track_scores": score_roles(select(forecasts, came))}


def require_outcomes(configs: list[FitConfig], history: History) -> None:
    """Refuse a backtest from these origins if it would have nothing to be scored on."""
    if not any(np.isfinite(history.final(periods.first, periods.last)).any() for periods in map(ahead, configs)):
        raise InputError(
            "data: no period that was forecast has a final count. If reports are still coming in (see `complete` in "
            "--dry-run), wait for more. If the periods are of unequal length, sum them into equal ones with `every`."
        )


def peak_day(series: Series) -> int:
    """The last day of the period with the most cases a day. Shorter periods are first averaged over a week."""
    rates = np.nan_to_num(usable(series) / series.lengths)
    window = min(max(1, round(7 / series.step)), len(series))
    return int(series.last[np.argmax(np.convolve(rates, np.ones(window), "same"))])


def has_peaked(series: Series) -> bool:
    """Whether the highest week, or longer period, lies before the last usable count."""
    last = series.last[np.isfinite(usable(series))].max(initial=series.last[0])
    return bool(last - peak_day(series) > 3)  # a week of daily counts is dated by its middle


def verdict_rows(configs: list[FitConfig], verdicts: list[Verdict], history: History) -> Columns:
    """A row for each origin's verdict. `rose` is 1 or 0 by the final counts, or NaN if one of those is not known."""
    rows = []
    for config, verdict in zip(configs, verdicts, strict=True):
        compared, rose = Comparison.of(config), np.nan
        before, after = (history.final(side.first, side.last).sum() for side in (compared.before, compared.after))
        if len(compared.after) and np.isfinite(before + after):
            rose = float(compared.ratios(before, after) > 1)
        numbers = [verdict["chance_rising"], rose, verdict["recent_cases"], *(verdict["rise"] or [np.nan] * 3)]
        rows.append(np.array(numbers, dtype=float))
    names = ("chance_rising", "rose", "recent_cases", "rise_low_50", "rise", "rise_high_50")
    return {"origin": np.array(list(map(origin_of, configs))), **dict(zip(names, np.transpose(rows), strict=True))}


def score_verdicts(verdicts: Columns) -> VerdictScores:
    """The Brier score is the mean of (chance − outcome)². Always saying "even odds" scores 0.25."""
    scored = select(verdicts, np.isfinite(verdicts["rose"]) & (verdicts["recent_cases"] >= FEWEST_RECENT_CASES))
    chance, errors = scored["chance_rising"], np.abs(scored["chance_rising"] - scored["rose"])
    sure = np.maximum(chance, 1 - chance) >= VERY_LIKELY
    return {
        "origins": len(errors),
        "brier_score": float(np.mean(errors**2)) if len(errors) else None,
        "very_likely": int(sure.sum()),
        "very_likely_wrong": int(np.sum(errors[sure] > 0.5)),
    }


def judge(rows: Columns, verdicts: Columns, series: Series) -> BacktestNumbers:
    """The scores of a backtest's rows, as a whole and in parts."""
    forecasts = by_forecast(rows)
    origin, scored = day_numbers(forecasts["origin"]), np.isfinite(forecasts["cases"])
    periods_ahead = np.ceil(series.periods_between(origin, day_numbers(forecasts["last"]))).astype(int)
    phases = np.where(origin < peak_day(series), *PHASES)
    return {
        "verdict_scores": score_verdicts(verdicts),
        "origins": len(np.unique(origin[scored])),
        "unscored": int(np.sum(~scored & (forecasts["role"] == "forecast"))),
        "peak": series.calendar.show(peak_day(series)),
        "peaked": has_peaked(series),
        "scores": score_roles(forecasts),
        "by_periods_ahead": [{"periods_ahead": steps, **row} for steps, row in score_by(forecasts, periods_ahead)],
        "by_phase": [
            {"phase": phase, **row, "origins": len(np.unique(origin[scored & (phases == phase)]))}
            for phase, row in score_by(forecasts, phases)
        ],
    }


class Misses(NamedTuple):
    """How many of so many `counts` lay above the blend's median, and how many below."""

    above: int
    below: int
    counts: int


def misses_of_median(rows: Columns) -> Misses:
    blend = by_forecast(select(rows, (rows["role"] == "forecast") & np.isfinite(rows["cases"])))
    errors = blend["cases"] - at_level(blend["value"], 0.5)
    return Misses(int(np.sum(errors > 0)), int(np.sum(errors < 0)), len(errors))
