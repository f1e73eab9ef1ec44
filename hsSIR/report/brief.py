"""What the brief says, and the template that lays it out."""

import datetime
import re
from importlib.resources import files
from typing import Any

import jinja2
import numpy as np

from hsSIR.arrays import Columns, select
from hsSIR.forecasting.scores import by_forecast, intervals
from hsSIR.report.findings import checks, findings, main_findings, measures_in_words
from hsSIR.report.outlook import few_periods, grounds, has_spread, in_the_end, peak, reproduction, trend, what_if_basis
from hsSIR.report.words import period, rounded
from hsSIR.results.records import ForecastRecord, ShownDay
from hsSIR.results.tables import rows_of
from hsSIR.version import __version__

PeriodRow = dict[str, Any]
"""A row of forecast.parquet, with the ends of its intervals."""
_MOST_ROWS = 12
"""Of earlier forecasts."""


def _count(value: float) -> str:
    return rounded(value).replace("-", "−")


def _date(time: ShownDay, year: bool = True) -> str:
    if isinstance(time, int):
        return f"day {time}"
    date = datetime.date.fromisoformat(time)
    return f"{date.day}\N{NO-BREAK SPACE}{date:%b}" + (f" {date.year}" if year else "")


def _dates(text: str) -> str:
    """One of our own sentences, with its dates as people write them."""
    return re.sub(r"\d{4}-\d\d-\d\d", lambda found: _date(found[0]), text)


def _period(row: PeriodRow) -> str:
    if row["first"] == row["last"] or isinstance(row["first"], int):
        return _dates(period(row["first"], row["last"]))
    return f"{_date(row['first'], year=False)} to {_date(row['last'], year=False)}"


def _periods(rows: Columns) -> list[PeriodRow]:
    forecasts = by_forecast(rows)
    return rows_of(forecasts | intervals(forecasts))


def _during(row: PeriodRow) -> str:
    if row["first"] == row["last"]:
        return f"on {_date(row['last'])}"
    return f"from {_date(row['first'], year=False)} to {_date(row['last'], year=False)}"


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
        f"{count} {change}: it will probably end at {_count(latest['final_low'])} to {_count(latest['final_high'])}, "
        f"with {_count(latest['cases'] / latest['complete'])} as the best guess, if delays stay as they were."
    )


def _counted(record: ForecastRecord) -> str:
    return "people infectious" if record["config"]["observes"] == "infectious" else "cases"


def _expected(record: ForecastRecord, ahead: list[PeriodRow]) -> str:
    """A sentence on the first period ahead, and on the last."""
    first, last = ahead[0], ahead[-1]
    later = f", and about {_count(last['median'])} {_during(last)}" if len(ahead) > 1 else ""
    return f"Expect about {_count(first['median'])} {_counted(record)} {_during(first)}{later}."


def _percent(share: float) -> str:
    return f"{round(100 * share):,}%".replace("-", "−")


def _disease(record: ForecastRecord) -> list[str]:
    """The assumptions that such a reader can judge, where they were fixed and not fitted."""
    values = {row["name"]: row["value"] for row in record["assumed"]}
    sentences = {
        "population": "There are {:,} people at risk.",
        "latent_days": "People become infectious about {:g} days after infection.",
        "infectious_days": "A case is infectious for about {:g} days.",
    }
    told = [words.format(values[name]) for name, words in sentences.items() if values.get(name)]
    immunity = "Immunity fades." if "immune_days" in values else "Nobody is infected twice."
    return [*(sentence.replace(" 1 days", " a day") for sentence in told), immunity]


def brief_page(record: ForecastRecord, rows: Columns, pictures: dict[str, str]) -> str:
    """The page, from fit.json and forecast.parquet. Whatever came from the user's files is escaped, and stays text."""
    seen = _periods(select(rows, (rows["role"] == "scenario") & rows["fitted"]))
    ahead = _periods(select(rows, rows["role"] == "forecast"))
    outlook, earlier = record["outlook"], record["track_record"]
    assert outlook is not None
    in_front = main_findings(record)
    content: dict[str, Any] = {
        "record": record,
        "title": ", ".join(name for name in (record["place"], record["name"]) if name not in (None, "unnamed")),
        "first_day": seen[0]["first"],
        "trend": trend(outlook),
        "answer": [*grounds(outlook, _date), _latest(record, seen), _expected(record, ahead)],
        "built_in": [_dates(finding.gist) for finding in in_front if finding.kind == "measure"],
        "doubts": list(dict.fromkeys(finding.gist for finding in in_front if finding.kind != "measure")),
        "in_the_end": in_the_end(record, _date),
        "few_ahead": few_periods(ahead),
        "ahead": ahead,
        "pictures": pictures,
        "growth": [_dates(reproduction(outlook)), _dates(peak(outlook))] if has_spread(outlook) else [],
        "past_measures": {name: _dates(words) for name, words in measures_in_words(record, ended=True).items()},
        "basis": what_if_basis(record),
        "earlier": sorted(earlier, key=lambda row: (row["last"], row["origin"]), reverse=True)[:_MOST_ROWS],
        "warnings": list(dict.fromkeys(finding.text for finding in findings(record) if finding.kind != "measure")),
        "disease": _disease(record),
        "checks": checks(record),
        "version": __version__,
    }
    return rendered("brief.html", content)


def rendered(template: str, content: dict[str, Any]) -> str:
    """A page from one of this package's templates, with all its text escaped."""
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"rounded": _count, "date": _date, "period": _period, "percent": _percent}
    return environment.from_string((files(__package__) / template).read_text(encoding="utf-8")).render(content)
