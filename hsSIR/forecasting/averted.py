"""The reported counts that each what-if takes off a forecast."""

from hsSIR.arrays import Columns, select
from hsSIR.forecasting.scores import by_forecast, intervals
from hsSIR.results.records import ReportsAverted


def _summed_medians(rows: Columns) -> float:
    return float(intervals(by_forecast(rows))["median"].sum())


def reports_averted(forecast: Columns, what_ifs: Columns | None, observes: str) -> dict[str, ReportsAverted]:
    """By what-if, from forecast.parquet and what_if.parquet. Head counts do not add up, so they get none."""
    if what_ifs is None or observes == "infectious":
        return {}
    without = _summed_medians(select(forecast, forecast["role"] == "forecast"))
    return {
        name: {"averted": without - _summed_medians(select(what_ifs, what_ifs["what_if"] == name)), "without": without}
        for name in dict.fromkeys(what_ifs["what_if"].tolist())
    }
