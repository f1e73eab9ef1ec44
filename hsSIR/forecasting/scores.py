"""How good forecasts were, beside the flat forecast of the same counts."""

from typing import Any

import numpy as np

from hsSIR.arrays import Columns, Flags, Floats, select
from hsSIR.inference.answers.forecast import QUANTILES
from hsSIR.inference.answers.held_back import weighted_interval_score

INTERVALS = {50: (0.25, 0.75), 95: (0.025, 0.975)}
SCORES = ("relative_score", "relative_log_score", "coverage_50", "coverage_95")


def at_level(quantiles: Floats, level: float) -> Floats:
    """One of the QUANTILES, from a row of them for each period."""
    return quantiles[:, np.argmin(np.abs(QUANTILES - level))]


def by_forecast(rows: Columns) -> Columns:
    """From a row per quantile to a row per forecast count, whose `value` is a row of all its quantiles."""
    once = select(rows, slice(None, None, len(QUANTILES)))
    del once["quantile"]
    return once | {"value": rows["value"].reshape(-1, len(QUANTILES))}


def _mean_scores(forecasts: Columns) -> tuple[float, float]:
    quantiles, cases = forecasts["value"].T, forecasts["cases"]
    on_logs = weighted_interval_score(np.log1p(quantiles), np.log1p(cases))
    return float(weighted_interval_score(quantiles, cases).mean()), float(on_logs.mean())


def _inside(forecasts: Columns, interval: int) -> Flags:
    low, high = (at_level(forecasts["value"], level) for level in INTERVALS[interval])
    return (low <= forecasts["cases"]) & (forecasts["cases"] <= high)


def score_roles(forecasts: Columns) -> list[dict[str, Any]]:
    """A row per role, over the counts that are known. There is no relative score if the flat forecast was perfect."""
    known = select(forecasts, np.isfinite(forecasts["cases"]))
    roles = {role: select(known, known["role"] == role) for role in dict.fromkeys(known["role"].tolist())}
    rows = []
    for role, own in roles.items():
        (score, log_score), (flat, log_flat) = _mean_scores(own), _mean_scores(roles["flat"])
        rows.append(
            {
                "role": role,
                "relative_score": score / flat if flat else None,
                "relative_log_score": log_score / log_flat if log_flat else None,
                **{f"coverage_{interval}": float(_inside(own, interval).mean()) for interval in INTERVALS},
                "score": score,
                "log_score": log_score,
                "counts": len(own["cases"]),
            }
        )
    return rows


def score_by(forecasts: Columns, column: str) -> list[dict[str, Any]]:
    """The same for each value of a column."""
    return [
        {column: value} | row
        for value in dict.fromkeys(forecasts[column].tolist())
        for row in score_roles(select(forecasts, forecasts[column] == value))
    ]


def shares_below(forecasts: Columns) -> Floats:
    """The share of counts below each quantile, with a tie as half. Calibrated forecasts give the QUANTILES."""
    known = select(forecasts, np.isfinite(forecasts["cases"]))
    return np.mean(np.sign(known["value"] - known["cases"][:, None]) + 1, axis=0) / 2
