"""Filling in a brief's template, with numbers and dates as people write them."""

import datetime
import re
from collections.abc import Mapping
from typing import Any

import jinja2

from hsSIR.report.outlook import stray_means, with_share
from hsSIR.report.words import chance, counted, period, rounded
from hsSIR.results.records import ShownDay
from hsSIR.version import __version__


def _signed(value: float) -> str:
    return rounded(value).replace("-", "−")


def written_date(time: ShownDay, year: bool = True) -> str:
    if isinstance(time, int):
        return f"day {time}"
    date = datetime.date.fromisoformat(time)
    return f"{date.day}\N{NO-BREAK SPACE}{date:%b}" + (f" {date.year}" if year else "")


def with_written_dates(text: str) -> str:
    """One of our own sentences, with its dates as people write them."""
    return re.sub(r"\d{4}-\d\d-\d\d", lambda found: written_date(found[0]), text)


def _period(row: Mapping[str, Any]) -> str:
    if row["first"] == row["last"] or isinstance(row["first"], int):
        return with_written_dates(period(row["first"], row["last"]))
    return f"{written_date(row['first'], year=False)} to {written_date(row['last'], year=False)}"


def _percent(share: float) -> str:
    return f"{round(100 * share):,}%".replace("-", "−")


def rendered(template: str, content: dict[str, Any]) -> str:
    """A page from one of this package's templates. Whatever came from the user's files is escaped, and stays text."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("hsSIR.report", ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"rounded": _signed, "date": written_date, "period": _period, "percent": _percent}
    environment.filters["with_share"] = lambda reports: with_share(reports).replace("-", "−")
    environment.filters |= {"dates_written": with_written_dates, "stray_means": stray_means}
    return environment.get_template(template).render(content, version=__version__, chance=chance, counted=counted)
