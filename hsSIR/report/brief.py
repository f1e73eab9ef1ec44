"""What the brief of one place says. brief.html lays it out."""

from typing import Any

import numpy as np

from hsSIR.arrays import Columns, select
from hsSIR.forecasting.averted import reports_averted
from hsSIR.forecasting.scores import by_forecast, intervals
from hsSIR.report.findings import checks, findings, main_findings, measures_in_words
from hsSIR.report.outlook import (
    few_periods,
    grounds,
    has_spread,
    in_the_end,
    peak,
    reproduction,
    trend,
    turn_ahead,
    what_if_basis,
    what_is_counted,
)
from hsSIR.report.pages import rendered, with_written_dates, written_date
from hsSIR.report.words import rounded
from hsSIR.results.records import ForecastRecord, assumed_values, fixed_values
from hsSIR.results.tables import rows_of

PeriodRow = dict[str, Any]
"""A row of forecast.parquet, with the ends of its intervals."""
_MOST_EARLIER = 12


def _periods(rows: Columns) -> list[PeriodRow]:
    forecasts = by_forecast(rows)
    return rows_of(forecasts | intervals(forecasts))


def _during(row: PeriodRow) -> str:
    if row["first"] == row["last"]:
        return f"on {written_date(row['last'])}"
    return f"from {written_date(row['first'], year=False)} to {written_date(row['last'], year=False)}"


def _latest(record: ForecastRecord, seen: list[PeriodRow]) -> str:
    """Sentences on the latest count, and on where it will end if reports are still coming in."""
    latest = next(row for row in reversed(seen) if np.isfinite(row["cases"]))
    count = f"The latest count is {latest['cases']:,.0f} {_counted(record)}, {_during(latest)}."
    if abs(latest.get("complete", 1) - 1) < 0.02:
        return count
    change = "Reports are still coming in" if latest["complete"] < 1 else "Counts like it have fallen on revision"
    if latest["complete"] <= 0.2 or not np.isfinite(latest.get("final_low", np.nan)):
        return f"{count} {change}, so it will probably {'rise' if latest['complete'] < 1 else 'fall'}."
    return (
        f"{count} {change}: it will probably end at {rounded(latest['final_low'])} to {rounded(latest['final_high'])}, "
        f"with {rounded(latest['cases'] / latest['complete'])} as the best guess, if delays stay as they were."
    )


def _counted(record: ForecastRecord) -> str:
    return what_is_counted(record["outlook"], record["config"]["observes"])


def _expected(record: ForecastRecord, ahead: list[PeriodRow]) -> str:
    """A sentence on the first period ahead, and on the last."""
    first, last = ahead[0], ahead[-1]
    later = f", and about {rounded(last['median'])} {_during(last)}" if len(ahead) > 1 else ""
    return f"Expect about {rounded(first['median'])} {_counted(record)} {_during(first)}{later}."


def brief_page(record: ForecastRecord, rows: Columns, pictures: dict[str, str], what_ifs: Columns | None = None) -> str:
    """The page, from fit.json, forecast.parquet and what_if.parquet."""
    seen = _periods(select(rows, (rows["role"] == "scenario") & rows["fitted"]))
    ahead = _periods(select(rows, rows["role"] == "forecast"))
    outlook, earlier = record["outlook"], record["track_record"]
    assert outlook is not None
    in_front = main_findings(record)
    turn = map(with_written_dates, turn_ahead(outlook, ahead))
    content: dict[str, Any] = {
        "record": record,
        "title": ", ".join(name for name in (record["place"], record["name"]) if name not in (None, "unnamed")),
        "now": outlook["now"],
        "first_day": seen[0]["first"],
        "trend": trend(outlook),
        "answer": [*grounds(outlook, written_date), *turn, _latest(record, seen), _expected(record, ahead)],
        "built_in": [with_written_dates(finding.gist) for finding in in_front if finding.kind == "measure"],
        "doubts": list(dict.fromkeys(finding.gist for finding in in_front if finding.kind != "measure")),
        "in_the_end": in_the_end(record, written_date),
        "what": _counted(record),
        "averted": reports_averted(rows, what_ifs, record["config"]["observes"]),
        "few_ahead": few_periods(ahead),
        "ahead": ahead,
        "pictures": pictures,
        "growth": [with_written_dates(reproduction(outlook)), with_written_dates(peak(outlook))]
        if has_spread(outlook)
        else [],
        "past_measures": {
            name: with_written_dates(words) for name, words in measures_in_words(record, ended=True).items()
        },
        "basis": what_if_basis(record),
        "earlier": sorted(earlier, key=lambda row: (row["last"], row["origin"]), reverse=True)[:_MOST_EARLIER],
        "warnings": list(dict.fromkeys(finding.text for finding in findings(record) if finding.kind != "measure")),
        "fixed": fixed_values(record["assumed"]),
        "waning": "immune_days" in assumed_values(record["assumed"]),
        "checks": checks(record),
    }
    return rendered("brief.html", content)
