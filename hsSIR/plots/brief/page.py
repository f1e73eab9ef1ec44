"""What the brief says, and the template that lays it out."""

import datetime
import re
from importlib.resources import files
from typing import Any

import jinja2
import numpy as np
import pyarrow as pa

from hsSIR.arrays import Columns, select
from hsSIR.plots.brief.pictures import forecast_picture, reproduction_picture
from hsSIR.report import findings as fit_words
from hsSIR.report import history as history_words
from hsSIR.report import outlook as outlook_words
from hsSIR.report.findings import Record
from hsSIR.results.tables import columns_of
from hsSIR.version import __version__

_LEVELS = {"low": 0.025, "low_50": 0.25, "median": 0.5, "high_50": 0.75, "high": 0.975}
_MOST_ROWS = 12
"""Of earlier forecasts."""
_MOST_WHAT_IFS = 3
"""In the opening lines."""


def _count(value: float) -> str:
    """Three digits at most, as a forecast is no surer than that."""
    return f"{round(float(f'{value:.3g}')):,}".replace("-", "−")


def _date(time: str | int, year: bool = True) -> str:
    if isinstance(time, int):
        return f"day {time}"
    date = datetime.date.fromisoformat(time)
    return f"{date.day}\N{NO-BREAK SPACE}{date:%b}" + (f" {date.year}" if year else "")


def _dates(text: str) -> str:
    """In our own sentences, as people write them."""
    return re.sub(r"\d{4}-\d\d-\d\d", lambda found: _date(found[0]), text)


def _period(row: Record) -> str:
    if row["first"] == row["last"] or isinstance(row["first"], int):
        return _dates(fit_words.period(row["first"], row["last"]))
    return f"{_date(row['first'], year=False)} to {_date(row['last'], year=False)}"


def _periods(rows: Columns) -> list[Record]:
    """A row for each, with the ends of its intervals."""
    ends = {name: rows["value"][np.isclose(rows["quantile"], level)] for name, level in _LEVELS.items()}
    columns = select(rows, rows["quantile"] == 0.5) | ends
    lists = {name: own.tolist() for name, own in columns.items()}
    periods = [dict(zip(lists, values, strict=True)) for values in zip(*lists.values(), strict=True)]
    return [row | {end: str(row[end]) for end in ("first", "last") if not isinstance(row[end], int)} for row in periods]


def _during(row: Record) -> str:
    if row["first"] == row["last"]:
        return f"on {_date(row['last'])}"
    return f"from {_date(row['first'], year=False)} to {_date(row['last'], year=False)}"


def _still_coming(row: Record) -> str:
    if row["complete"] <= 0.2 or not np.isfinite(row.get("final_low", np.nan)):
        return "Reports are still coming in, so it will rise."
    return (
        f"Reports are still coming in: it will probably end at {_count(row['final_low'])} to "
        f"{_count(row['final_high'])}, with {_count(row['cases'] / row['complete'])} as the best guess. That supposes "
        "that reporting delays stay as they were. If reports now come faster it will end lower, and if slower, higher."
    )


def _answer(record: Record, seen: list[Record], ahead: list[Record]) -> list[str]:
    """The latest count, and the first and the last of those to come."""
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


def _what_if(row: Record) -> str:
    averted, low, high = (row[f"infections_averted{end}"] for end in ("", "_low", "_high"))
    verb = "averts"
    if averted < 0:
        verb, averted, low, high = "adds", -averted, -high, -low
    return (
        f"What if “{row['what_if']}”? Over the whole epidemic that {verb} about {_count(averted)} infections, reported "
        f"or not ({_percent(abs(row['share_averted']))} of the total). The possible range is {_count(low)} to "
        f"{_count(high)}."
    )


def _what_ifs(record: Record) -> list[str]:
    rows = record["what_if"]
    lines = [*map(_what_if, rows[:_MOST_WHAT_IFS])]
    if len(rows) > _MOST_WHAT_IFS:
        lines.append(f"All {len(rows)} what-ifs are in the table below.")
    if rows and outlook_words.unproven_hotspot(record):
        lines[-1] += " Any effect at the hot spot rests on assumptions that these counts do not confirm."
    return lines


def _trust(outlook: Record) -> str:
    check = "The command “hssir backtest” checks how such forecasts would have done on these data."
    if outlook["peak"]["chance_past"] >= 0.5:
        return check
    return (
        "The outbreak has probably not peaked. At that stage of past outbreaks, this method did little better than "
        f"repeating the last count. {check}"
    )


def _doubts(record: Record) -> list[str]:
    """Those that a reader must know before acting, without the modeller's terms."""
    doubts = []
    if not record["scenario"].get("forecasts_agree", record["scenario"]["converged"]):
        doubts.append("The calculation did not settle on an answer, so do not rely on these numbers.")
    elif record["what_if"] and not record["scenario"]["converged"]:
        doubts.append("The calculation settled on the forecast but not on its causes, so the what-ifs are rough.")
    if record.get("poor_fit"):
        doubts.append("The model fits the past counts poorly, so its estimates may be far off.")
    if side := record.get("outlook", {}).get("last_counts", {}).get("disagree"):
        doubts.append(f"The latest counts run {side} than the model expects, so its trend may be out of date.")
    return doubts


def _disease(record: Record) -> list[str]:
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


def brief_page(record: Record, forecast: pa.Table) -> str:
    """From fit.json and forecast.parquet. Whatever came from the user's files is escaped, and stays text."""
    rows = columns_of(forecast)
    model = select(rows, rows["role"] == "scenario")
    answer = select(
        rows, (rows["role"] == ("forecast" if "forecast" in rows["role"] else "scenario")) & ~rows["fitted"]
    )
    seen, ahead = _periods(select(model, model["fitted"])), _periods(answer)
    outlook, earlier = record["outlook"], record.get("track_record", [])
    content: dict[str, Any] = {
        "record": record,
        "first_day": seen[0]["first"],
        "now": outlook["now"],
        "trend": outlook_words.trend(outlook),
        "answer": _answer(record, seen, ahead) + outlook_words.regrowth(outlook, _date),
        "built_in": history_words.built_in(record, _dates),
        "past_measures": history_words.past_measures(record, _dates),
        "what_ifs": _what_ifs(record),
        "basis": outlook_words.what_if_basis(record),
        "trust": _trust(outlook),
        "doubts": _doubts(record),
        "ahead": ahead,
        "reproduction": _dates(outlook_words.reproduction(outlook)),
        "peak": _dates(outlook_words.peak(outlook)),
        "forecast_picture": forecast_picture(record, model, answer),
        "reproduction_picture": reproduction_picture(record),
        "earlier": sorted(earlier, key=lambda row: (row["last"], row["origin"]), reverse=True)[:_MOST_ROWS],
        "warnings": fit_words.cautions(record) + outlook_words.what_if_cautions(record),
        "unproven": outlook_words.unproven_hotspot(record),
        "disease": _disease(record),
        "checks": fit_words.checks(record),
        "version": __version__,
    }
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"rounded": _count, "date": _date, "period": _period, "percent": _percent}
    return environment.from_string((files(__package__) / "brief.html").read_text(encoding="utf-8")).render(content)
