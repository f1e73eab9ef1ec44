"""How good forecasts were: beside the flat forecast of the same counts, or on the periods that a fit held back."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hsSIR.arrays import Columns, Floats, select
from hsSIR.config.fits.fit import FitConfig
from hsSIR.inference.answers.forecast import QUANTILES, periods_to_predict
from hsSIR.inputs.cases.completeness import is_final
from hsSIR.inputs.cases.series import Series
from hsSIR.results.records import HeldBackScores, ReportsTotal, RoleScores

SCORES = ("relative_score", "relative_log_score", "coverage_50", "coverage_95")
_LEVELS = {"median": 0.5, "low": 0.025, "high": 0.975, "low_50": 0.25, "high_50": 0.75}


def at_level(quantiles: Floats, level: float) -> Floats:
    """One of the QUANTILES, from a row of them for each period."""
    return quantiles[:, np.argmin(np.abs(QUANTILES - level))]


def in_quantile_order(rows: Columns) -> bool:
    """Whether each forecast count has its rows together, one for each of the QUANTILES in turn, as all tables do."""
    levels = rows["quantile"]
    return len(levels) % len(QUANTILES) == 0 and np.allclose(levels.reshape(-1, len(QUANTILES)), QUANTILES)


def by_forecast(rows: Columns) -> Columns:
    """A row per forecast count, whose `value` is a row of all its quantiles."""
    assert in_quantile_order(rows)
    once = select(rows, slice(None, None, len(QUANTILES)))
    del once["quantile"]
    return once | {"value": rows["value"].reshape(-1, len(QUANTILES))}


def intervals(forecasts: Columns) -> Columns:
    """The median and the ends of the 95% and 50% intervals, from a row per forecast count."""
    return {name: at_level(forecasts["value"], level) for name, level in _LEVELS.items()}


def weighted_interval_score(quantiles: Floats, observed: Floats) -> Floats:
    """Twice the mean pinball loss over the QUANTILES (Bracher and others, PLOS Comput. Biol. 17, e1008618, 2021)."""
    errors = observed - quantiles
    return 2 * np.mean(np.maximum(QUANTILES[:, None] * errors, (QUANTILES[:, None] - 1) * errors), axis=0)


def _mean_scores(forecasts: Columns) -> tuple[float, float]:
    """The mean score, and the same on the log scale."""
    quantiles, cases = forecasts["value"].T, forecasts["cases"]
    on_logs = weighted_interval_score(np.log1p(quantiles), np.log1p(cases))
    return float(weighted_interval_score(quantiles, cases).mean()), float(on_logs.mean())


def _coverage(forecasts: Columns, low: str, high: str) -> float:
    ends = intervals(forecasts)
    return float(np.mean((ends[low] <= forecasts["cases"]) & (forecasts["cases"] <= ends[high])))


def score_roles(forecasts: Columns) -> list[RoleScores]:
    """A row per role, over the counts that are known."""
    known = select(forecasts, np.isfinite(forecasts["cases"]))
    by_role = {role: select(known, known["role"] == role) for role in dict.fromkeys(known["role"].tolist())}
    rows: list[RoleScores] = []
    for role, issued in by_role.items():
        yardstick = by_role["flat"]
        if role == "pooled":  # which early origins may lack
            yardstick = select(yardstick, np.isin(yardstick["origin"], issued["origin"]))
        (score, log_score), (flat, log_flat) = _mean_scores(issued), _mean_scores(yardstick)
        rows.append(
            {
                "role": role,
                "relative_score": score / flat if flat else None,
                "relative_log_score": log_score / log_flat if log_flat else None,
                "coverage_50": _coverage(issued, "low_50", "high_50"),
                "coverage_95": _coverage(issued, "low", "high"),
                "score": score,
                "log_score": log_score,
                "counts": len(issued["cases"]),
            }
        )
    return rows


def of_blend(scores: list[RoleScores]) -> RoleScores:
    """The row of the role `forecast`."""
    return next(row for row in scores if row["role"] == "forecast")


def score_by(forecasts: Columns, labels: NDArray[Any]) -> list[tuple[Any, RoleScores]]:
    """Each label with each role's scores on the forecasts that bear it."""
    distinct = dict.fromkeys(labels.tolist())
    return [(label, row) for label in distinct for row in score_roles(select(forecasts, labels == label))]


def shares_below(forecasts: Columns) -> Floats:
    """The share of counts below each quantile, with a tie as half. Calibrated forecasts give the QUANTILES."""
    known = select(forecasts, np.isfinite(forecasts["cases"]))
    return np.mean(np.sign(known["value"] - known["cases"][:, None]) + 1, axis=0) / 2


def score_held_back(config: FitConfig, reports: Floats) -> tuple[HeldBackScores | None, ReportsTotal | None]:
    """A fit's scores on the periods that were held back, and the total by their end or else by the horizon."""
    series = periods_to_predict(config)
    ahead = np.arange(len(series)) >= config.fitted
    series = replace(series, cases=np.where(ahead & ~is_final(series.complete), np.nan, series.cases))
    held_back = ahead & np.isfinite(series.cases)
    scores: HeldBackScores | None = None
    if held_back.any():
        forecasts = {"value": np.quantile(reports[:, held_back], QUANTILES, axis=0).T, "cases": series.cases[held_back]}
        scores = {
            "periods": int(held_back.sum()),
            "weighted_interval_score": _mean_scores(forecasts)[0],
            "coverage_50": _coverage(forecasts, "low_50", "high_50"),
            "coverage_95": _coverage(forecasts, "low", "high"),
        }
    if not ahead.any() or config.observes == "infectious":
        return scores, None
    periods = np.flatnonzero(held_back)[-1] + 1 if held_back.any() else len(series)
    return scores, _total(series.only(slice(periods)), config.fitted, reports[:, :periods])


def _total(series: Series, fitted: int, reports: Floats) -> ReportsTotal:
    """The sum over all periods of the fitted counts as they came, and the model's for all that has yet to come."""
    counted = np.isfinite(series.cases)
    known = counted & (np.arange(len(series)) < fitted)
    scored = bool(counted[fitted:].any())
    to_come = np.where(known, 1 - series.complete, 1)
    low, median, high = np.quantile(series.cases[known].sum() + reports @ to_come, [0.025, 0.5, 0.975]).tolist()
    return {
        "low": low,
        "median": median,
        "high": high,
        "from": None if series.open_start else series.calendar.show(series.first[0]),
        "by": series.calendar.show(series.last[-1]),
        "observed": float(np.nansum(series.cases)) if scored else None,
        "incomplete": int(np.sum(known & ~is_final(series.complete))),
        "missing": int(np.sum(~counted[: len(series) if scored else fitted])),
    }
