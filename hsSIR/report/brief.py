"""What the brief says, and the template that lays it out."""

import datetime
import re
from importlib.resources import files
from typing import Any

import jinja2
import numpy as np

from hsSIR.arrays import Columns, select
from hsSIR.forecasting.scores import by_forecast, intervals
from hsSIR.report import outlook as outlook_words
from hsSIR.report.findings import checks, findings, measures_in_words
from hsSIR.report.words import period
from hsSIR.results.records import ForecastRecord, Outlook, ShownDay, WhatIfRecord
from hsSIR.results.tables import rows_of
from hsSIR.version import __version__

Period = dict[str, Any]
"""A row of forecast.parquet, with the ends of its intervals."""
_MOST_ROWS = 12
"""Of earlier forecasts."""
_MOST_WHAT_IFS = 3
"""In the opening lines."""


def _count(value: float) -> str:
    """The value to three digits at most, as a forecast is no surer than that."""
    return f"{round(float(f'{value:.3g}')):,}".replace("-", "−")


def _date(time: ShownDay, year: bool = True) -> str:
    if isinstance(time, int):
        return f"day {time}"
    date = datetime.date.fromisoformat(time)
    return f"{date.day}\N{NO-BREAK SPACE}{date:%b}" + (f" {date.year}" if year else "")


def _dates(text: str) -> str:
    """One of our own sentences, with its dates as people write them."""
    return re.sub(r"\d{4}-\d\d-\d\d", lambda found: _date(found[0]), text)


def _period(row: Period) -> str:
    if row["first"] == row["last"] or isinstance(row["first"], int):
        return _dates(period(row["first"], row["last"]))
    return f"{_date(row['first'], year=False)} to {_date(row['last'], year=False)}"


def _periods(rows: Columns) -> list[Period]:
    forecasts = by_forecast(rows)
    return rows_of(forecasts | intervals(forecasts))


def _during(row: Period) -> str:
    if row["first"] == row["last"]:
        return f"on {_date(row['last'])}"
    return f"from {_date(row['first'], year=False)} to {_date(row['last'], year=False)}"


def _still_coming(row: Period) -> str:
    if row["complete"] <= 0.2 or not np.isfinite(row.get("final_low", np.nan)):
        return "Reports are still coming in, so it will rise."
    return (
        f"Reports are still coming in: it will probably end at {_count(row['final_low'])} to "
        f"{_count(row['final_high'])}, with {_count(row['cases'] / row['complete'])} as the best guess. That supposes "
        "that reporting delays stay as they were. If reports now come faster it will end lower, and if slower, higher."
    )


def _answer(record: ForecastRecord, seen: list[Period], ahead: list[Period]) -> list[str]:
    """Sentences on the latest count, and on the first and the last of those to come."""
    what = "people infectious" if record["config"]["observes"] == "infectious" else "cases"
    latest = next(row for row in reversed(seen) if np.isfinite(row["cases"]))
    sentences = [f"The latest count is {latest['cases']:,.0f} {what}, {_during(latest)}."]
    if latest.get("complete", 1) < 0.98:
        sentences[0] += f" {_still_coming(latest)}"
    for row in ahead[:1] + ahead[1:][-1:]:
        sentences.append(
            f"Expect about {_count(row['median'])} {what} {_during(row)}; anything from {_count(row['low'])} to "
            f"{_count(row['high'])} would be no surprise."
        )
    return sentences


def _percent(share: float) -> str:
    return f"{round(100 * share):,}%".replace("-", "−")


def _what_if(row: WhatIfRecord) -> str:
    averted, low, high = row["infections_averted"], row["infections_averted_low"], row["infections_averted_high"]
    verb = "averts"
    if averted < 0:
        verb, averted, low, high = "adds", -averted, -high, -low
    span = outlook_words.counted_span(row)
    return (
        f"What if “{row['what_if']}”? {span[0].upper()}{span[1:]} that {verb} about {_count(averted)} infections, "
        f"reported or not ({_percent(abs(row['share_averted']))} of the total). The possible range is {_count(low)} "
        f"to {_count(high)}."
    )


def _what_ifs(record: ForecastRecord) -> list[str]:
    rows = record["what_if"]
    lines = [*map(_what_if, rows[:_MOST_WHAT_IFS])]
    if len(rows) > _MOST_WHAT_IFS:
        lines.append(f"All {len(rows)} what-ifs are in the table below.")
    for finding in findings(record, "what_if"):
        lines[-1] += f" {finding.plainly}".rstrip()
    return lines


def _trust(outlook: Outlook) -> str:
    check = "The command “hssir backtest” checks how such forecasts would have done on these data."
    if outlook["peak"]["chance_past"] >= 0.5:
        return check
    return (
        "The outbreak has probably not peaked. At that stage of past outbreaks, this method did little better than "
        f"repeating the last count. {check}"
    )


def _disease(record: ForecastRecord) -> list[str]:
    """The assumptions that such a reader can judge, where they were fixed and not fitted."""
    values = {row["name"]: row["value"] for row in record["assumed"]}
    sentences = {
        "population": "There are {:,} people at risk.",
        "latent_days": "People become infectious about {:g} days after infection.",
        "infectious_days": "A case is infectious for about {:g} days.",
    }
    return [
        words.format(values[name]).replace(" 1 days", " a day") for name, words in sentences.items() if values.get(name)
    ]


def brief_page(record: ForecastRecord, rows: Columns, pictures: dict[str, str]) -> str:
    """The page, from fit.json and forecast.parquet. Whatever came from the user's files is escaped, and stays text."""
    seen = _periods(select(rows, (rows["role"] == "scenario") & rows["fitted"]))
    ahead = _periods(select(rows, rows["role"] == "forecast"))
    outlook, earlier = record["outlook"], record["track_record"]
    assert outlook is not None
    content: dict[str, Any] = {
        "record": record,
        "first_day": seen[0]["first"],
        "now": outlook["now"],
        "trend": outlook_words.trend(outlook),
        "answer": _answer(record, seen, ahead) + outlook_words.regrowth(outlook, _date),
        "built_in": [_dates(finding.words) for finding in findings(record, "assumption")],
        "past_measures": {name: _dates(words) for name, words in measures_in_words(record, ended=True).items()},
        "what_ifs": _what_ifs(record),
        "in_the_end": next(
            (outlook_words.counted_span(row) for row in record["what_if"] if "counted_until" in row), "in the end"
        ),
        "basis": outlook_words.what_if_basis(record),
        "trust": _trust(outlook),
        "doubts": [finding.plainly for finding in findings(record, "alarm", "caution") if finding.plainly],
        "ahead": ahead,
        "reproduction": _dates(outlook_words.reproduction(outlook)),
        "peak": _dates(outlook_words.peak(outlook)),
        "pictures": pictures,
        "earlier": sorted(earlier, key=lambda row: (row["last"], row["origin"]), reverse=True)[:_MOST_ROWS],
        "warnings": [finding.text for finding in findings(record, "alarm", "caution", "what_if")],
        "unproven": [finding.words for finding in findings(record, "what_if") if finding.kind == "unproven_hotspot"],
        "disease": _disease(record),
        "checks": checks(record),
        "version": __version__,
    }
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"rounded": _count, "date": _date, "period": _period, "percent": _percent}
    return environment.from_string((files(__package__) / "brief.html").read_text(encoding="utf-8")).render(content)
